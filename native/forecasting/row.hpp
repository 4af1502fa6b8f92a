// An event as the forecaster reads it: a sorted list of entries, which depends on nothing that has
// been learnt. So equal events are equal bytes, and a row can wait for its label anywhere.
#pragma once

#include <string_view>
#include <vector>

#include "forecasting/basics.hpp"

namespace nextbit::forecasting {

// The first four are mixing::Kind.
enum class Sort : uint8_t { kCategory, kNumber, kGroup, kTime, kBaseline, kWord, kPhrase, kPiece };

inline constexpr double kAbsent = -2 * kHuge;  // below every number

struct Entry {
  uint64_t name;  // a hash, with the sort in its low bits
  double value;   // a number, or a category's hash

  Entry() = default;
  Entry(uint64_t hash, Sort sort, double number)
      : name((hash & ~kSortBits) | uint64_t(sort)), value(std::clamp(number, -kHuge, kHuge)) {}

  static double category(uint64_t hash) { return double(joined(hash, 0) >> 11); }

  Sort sort() const { return Sort(name & kSortBits); }
  uint64_t key() const { return key_of(name, value); }
  auto operator<=>(const Entry&) const = default;

  static constexpr uint64_t kSortBits = 7;
};

using Row = std::vector<Entry>;

// There is one of each at most, so their names are their sorts.
inline constexpr uint64_t kGroupName = uint64_t(Sort::kGroup),
                          kBaselineName = uint64_t(Sort::kBaseline);

inline const Entry* find(const Row& row, uint64_t name) {
  const auto found = std::ranges::lower_bound(row, name, {}, &Entry::name);
  return found != row.end() && found->name == name ? &*found : nullptr;
}

inline void put_in_order(Row& row) {
  std::sort(row.begin(), row.end());
  row.erase(std::unique(row.begin(), row.end()), row.end());
}

// Adds the words of case-folded UTF-8, its pairs of words, and its pieces of 3 and 5 bytes.
inline void add_text(Row& row, uint64_t name, std::string_view text) {
  constexpr size_t kLongestForWords = 8192, kLongestForPieces = 512;
  const auto add = [&](Sort sort, uint64_t hash) {
    row.emplace_back(name, sort, Entry::category(hash));
  };
  const auto is_digit = [](uint8_t byte) { return byte >= '0' && byte <= '9'; };
  const auto is_letter = [&](uint8_t byte) {
    return (byte >= 'a' && byte <= 'z') || byte >= 128 || is_digit(byte);
  };
  text = text.substr(0, kLongestForWords);
  uint64_t last = 0;
  for (size_t i = 0; i < text.size();) {
    const uint8_t first = uint8_t(text[i++]);
    if (first <= ' ') continue;
    uint64_t word = joined(0, first);
    while (is_letter(first) && i < text.size() && is_letter(uint8_t(text[i])))
      word = joined(word, uint8_t(text[i++]));
    add(Sort::kWord, word);
    add(Sort::kPhrase, word);
    add(Sort::kPhrase, joined(std::exchange(last, word), 1) + word);
  }
  if (!last) return;
  add(Sort::kPhrase, joined(last, 1));
  text = text.substr(0, kLongestForPieces);
  uint64_t window = ' ';
  for (size_t i = 0; i <= text.size(); ++i) {
    const uint8_t byte = i < text.size() ? uint8_t(text[i]) : ' ';
    window = window << 8 | (is_digit(byte) ? '0' : byte);
    if (i >= 1) add(Sort::kPiece, window & 0xff'ffff);
    if (i >= 3) add(Sort::kPiece, window & 0xff'ffff'ffff);
  }
}

}  // namespace nextbit::forecasting
