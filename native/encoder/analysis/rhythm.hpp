// Finds where arrays of numbers begin and end in binary data, or shift their alignment.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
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

  bool clashes_with(const Beat& other) const {
    if (!is_strong() || !other.is_strong()) return is_strong() != other.is_strong();
    const int apart = distance(other, 0);
    for (size_t shift = 1; shift < kWord; ++shift) {
      if (apart > kWhole && apart > 2 * distance(other, shift)) return true;
    }
    return apart > 5 * kWhole / 2;
  }

 private:
  static constexpr int kFewWords = 48;
  static constexpr int kWhole = 256;  // the distance of one place that is wholly different

  int contrast() const { return std::ranges::max(alike_) - std::ranges::min(alike_); }

  int distance(const Beat& other, size_t shift) const {
    int sum = 0;
    for (size_t i = 0; i < kWord; ++i) {
      sum += std::abs(alike_[i] * other.words_ - other.alike_[(i + shift) % kWord] * words_);
    }
    return sum * kWhole / (words_ * other.words_);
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
