// Finds where arrays of numbers begin and end in binary data, or shift their alignment.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "engine/bits.hpp"

namespace nextbit::analysis {

using namespace engine;

// The high bytes of numbers are like those of their neighbours, and the low bytes are not. So an
// array has a beat: for each place in a word, how often its byte is near that of the word before.
class Beat {
 public:
  static constexpr size_t kWord = 8, kGlance = 2048;

  explicit Beat(ByteView data) {
    for (size_t at = kWord; at + kWord <= std::min(data.size(), kGlance); at += kWord) {
      if (load<uint64_t>(&data[at]) == load<uint64_t>(&data[at - kWord])) continue;
      ++words_;
      for (size_t i = 0; i < kWord; ++i) {
        alike_[i] += static_cast<uint8_t>(data[at + i] - data[at + i - kWord] + 2) <= 4;
      }
    }
  }

  bool is_blank() const { return words_ < kFewWords; }
  bool is_strong() const { return 2 * contrast() > words_; }
  bool is_faint() const { return 6 * contrast() < words_; }

  // Two arrays have one alignment if the places that are most alike in one stand out in the other.
  bool clashes_with(const Beat& other) const {
    if (is_strong() && other.is_strong()) return !leads(other) && !other.leads(*this);
    return (is_strong() && other.is_faint()) || (is_faint() && other.is_strong());
  }

 private:
  static constexpr int kFewWords = 48;

  int contrast() const { return std::ranges::max(alike_) - std::ranges::min(alike_); }

  bool leads(const Beat& other) const {
    const int top = std::ranges::max(alike_) - contrast() / 8;
    const int high = std::ranges::max(other.alike_) - other.contrast() / 2;
    for (size_t i = 0; i < kWord; ++i) {
      if (alike_[i] >= top && other.alike_[i] < high) return false;
    }
    return true;
  }

  std::array<int, kWord> alike_{};
  int words_ = 0;
};

struct BeatChange {
  size_t place;
  bool is_array;
};

// The first is at 0, and all are at multiples of a word. A change must last for `least` bytes.
inline std::vector<BeatChange> beat_changes(ByteView data, size_t least) {
  constexpr size_t kStep = 8192;
  std::vector<BeatChange> changes;
  std::optional<Beat> present, rival;
  size_t rival_start = 0;
  for (size_t at = 0; at < data.size(); at += kStep) {
    const Beat beat(data.subspan(at));
    if (beat.is_blank() || !(beat.is_strong() || beat.is_faint())) continue;
    if (present && !beat.clashes_with(*present)) {
      rival.reset();
    } else if (!rival || beat.clashes_with(*rival)) {
      rival = beat;
      rival_start = at;
    } else if (at + kStep - rival_start >= least) {
      const bool is_first = changes.empty() && rival_start < least;
      if (changes.empty() && !is_first) changes.push_back({0, false});
      changes.push_back({is_first ? 0 : rival_start, rival->is_strong()});
      present = std::exchange(rival, std::nullopt);
    }
  }
  if (changes.empty()) changes.push_back({0, false});
  return changes;
}

}  // namespace nextbit::analysis
