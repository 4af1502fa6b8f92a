// The stream's own past: keys for its last few symbols, and the longest repeat that ends here.
#pragma once

#include <array>
#include <span>

#include "context_mix/table.hpp"
#include "estimators/alphabet.hpp"

namespace nextbit::mixing {

inline constexpr uint32_t kHighestOrder = 32;

// All that moves on with a symbol even when nothing is learnt.
struct Position {
  std::array<uint64_t, kHighestOrder + 1> orders{};  // a key for the last k symbols, at k
  uint64_t word = 0;                   // and for the letters since the last other byte
  uint32_t second_last = 0, last = 0;  // symbols plus one, or 0 before the first
  uint64_t recent = 0;                 // a key for the symbols that a repeat must share
  uint64_t match = 0;                  // where the symbol lies that followed last time
  uint32_t matched = 0, misses = 0;
};

class History {
 public:
  static constexpr uint32_t kLongestMatch = 1023;

  History(uint32_t highest_order, size_t memory)
      : highest_order_(highest_order),
        most_symbols_(std::bit_floor(std::clamp<size_t>(memory / 4, kFewest, kPlaces))),
        symbols_(kFewest),
        ends_(kFewest / 2) {}

  Position position;

  // The symbol that followed last time, and a grade below 16 for the repeat's length and misses.
  struct Repeat {
    uint32_t symbol, grade;  // the grade is 0 if there is no repeat
  };

  Repeat repeat() const {
    const uint32_t length = uint32_t(std::bit_width(position.matched));  // 10 at most
    return {at(position.match), length && position.misses ? 10 + std::min(length, 5u) : length};
  }

  // The shortest repeat that is looked for has about 40 bits, so it is seldom there by chance.
  void set_symbol_bits(uint32_t bits) {
    shortest_ = std::clamp(kMatchBits / bits, 5u, 32u);
    fading_ = (63 + shortest_) / shortest_;
  }

  // All that was kept, or none if the first have been overwritten.
  std::span<const Symbol> all_symbols() const {
    return {symbols_.data(), length_ <= symbols_.size() ? length_ : 0};
  }

  void make_room() {
    if (length_ < symbols_.size() || symbols_.size() == most_symbols_) return;
    Buffer<uint32_t> ends(2 * ends_.size());
    for (size_t i = 0; i < ends.size(); ++i) ends[i] = ends_[i / 2];
    symbols_.grow_to(2 * symbols_.size());
    ends_ = std::move(ends);
  }

  void prefetch() const { fetch(&last_end()); }

  // Moves on by a symbol, and with `keep` adds it to the past in which repeats are found.
  void advance(Symbol symbol, bool keep) {
    Position& now = position;
    // The index is asked about the symbols before this one, so that its entry could be prefetched.
    // An entry is a place, below a few more bits of its key.
    uint32_t& end = last_end();
    const uint32_t entry = uint32_t((joined(now.recent, 0) & -kPlaces) + length_ % kPlaces);
    if (now.matched) follow_match(symbol);
    if ((end ^ entry) < kPlaces && now.matched < shortest_) {
      const size_t distance = (entry - end) % kPlaces;
      if (distance - 1 < std::min(length_, symbols_.size() - 1))
        try_match(length_ - distance, symbol, keep);
    }
    if (keep) {
      end = entry;
      symbols_[length_++ & (symbols_.size() - 1)] = symbol;
    }
    if (now.match >= length_) now.matched = 0;

    const uint32_t item = symbol + 1u;
    for (uint32_t k = highest_order_; k > 0; --k) {
      now.orders[k] = (now.orders[k - 1] + item) * 0x9e3779b97f4a7c15;
    }
    now.recent = (now.recent << fading_) + item * 0x9e3779b97f4a7c15;
    const bool is_letter = uint32_t((symbol | 32) - 'a') < 26 || symbol >= 128;
    now.word = is_letter ? joined(now.word, symbol < 128 ? symbol | 32 : symbol) : 0;
    now.second_last = std::exchange(now.last, item);
  }

  void archive(Archive& archive) {
    for (uint64_t& key : position.orders) archive_count(archive, key);
    archive_count(archive, position.word);
    archive_count(archive, position.recent);
    archive_count(archive, position.second_last);
    archive_count(archive, position.last);
    archive_count(archive, position.match, Archive::kMostSteps);
    archive_count(archive, position.matched, kLongestMatch);
    archive_count(archive, position.misses, kMostMisses);
    archive_count(archive, length_, Archive::kMostSteps);
    const size_t size = archive.length(symbols_.size(), most_symbols_);
    archive.require(std::has_single_bit(size) && size >= kFewest);
    archive.require(length_ <= size || size == most_symbols_);
    symbols_.grow_to(size);
    ends_.grow_to(size / 2);
    for (Symbol& symbol : symbols_) archive_count(archive, symbol);
    for (uint32_t& end : ends_) archive_count(archive, end);
  }

 private:
  static constexpr size_t kFewest = 256, kPlaces = 1 << 24;
  static constexpr uint32_t kMatchBits = 40;
  static constexpr uint32_t kMostMisses = 8;
  static constexpr uint32_t kLongestChecked = 32;

  Symbol at(uint64_t place) const { return symbols_[place & (symbols_.size() - 1)]; }

  uint32_t& last_end() const {
    return ends_[joined(position.recent, 0) >> (64 - std::countr_zero(ends_.size()))];
  }

  // A repeat outlives a few wrong symbols, as where one field of a record differs.
  void follow_match(Symbol symbol) {
    Position& now = position;
    if (at(now.match++) == symbol) {
      now.matched = std::min(now.matched + 1, kLongestMatch);
      if (now.matched > 2 * kMostMisses) now.misses = 0;
    } else {
      now.matched = now.misses < kMostMisses;
      now.misses += now.matched;
    }
  }

  // `place` is where the symbols before this one last ended. Symbols that were not kept cannot be
  // compared, so then the key is trusted.
  void try_match(uint64_t place, Symbol symbol, bool is_kept) {
    if (at(place) != symbol) return;
    uint32_t length = is_kept ? 1 : shortest_;
    while (is_kept && length < kLongestChecked && length <= place &&
           at(place - length) == at(length_ - length)) {
      ++length;
    }
    if (length < shortest_) return;
    position.match = place + 1;
    position.matched = length;
    position.misses = 0;
  }

  uint32_t highest_order_, shortest_ = 5, fading_ = 13;
  size_t most_symbols_, length_ = 0;
  Buffer<Symbol> symbols_;  // a ring, once it has its full size
  Buffer<uint32_t> ends_;
};

}  // namespace nextbit::mixing
