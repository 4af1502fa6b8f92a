// Foresees which token a writer like zlib chooses at each place of a text.
//
// Places that start with the same hash form a chain. A search looks at the latest few of the chain,
// and takes the nearest match that is long enough to stop at, or else the nearest of the longest.
// The matcher follows the tokens that the stream really has, so one wrong guess causes no other.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <utility>

#include "deflate/syntax.hpp"

namespace nextbit::deflate {

// The settings of a writer. The defaults are zlib's.
struct Habits {
  static constexpr int kFewestBits = 9, kMostBits = 16;

  int hash_bits = 15;
  uint32_t reach = 32506;    // the farthest match, which is a little short of the window
  bool hashes_four = false;  // bytes, by a product, and not three by shifts
  bool is_lazy = true;       // a match gives way to a longer one at the next place
  bool is_filtered = false;  // matches of up to five bytes are passed over
  uint32_t good = 8;         // after a match of this length, a lazy search goes a quarter as far
  uint32_t patience = 16;  // lazy: a match of this length is taken at once. Otherwise: the longest
                           // match whose inner places join the chains
  uint32_t nice = 128;     // a search stops at a match of this length
  uint32_t chain = 128;    // the most places that a search looks at

  bool operator==(const Habits&) const = default;
};

inline constexpr uint32_t kLongestChain = 4096;

class Matcher {
 public:
  static constexpr uint32_t kLongestFiltered = 5;

  struct Guess {
    Token token;
    Token match;  // the same, unless a lazy writer lets it go for a longer one
  };

  // The first `history` bytes of the text came before the first token.
  void start(const Habits& habits, ByteView history, ByteView plain) {
    if (!tables_ || base_ + size_ > kMostPlaces)
      tables_ = std::make_unique<Tables>(), base_ = size_ = 0;
    habits_ = habits;
    base_ += size_;
    text_.assign(history.begin(), history.end());
    text_.insert(text_.end(), plain.begin(), plain.end());
    size_ = static_cast<uint32_t>(text_.size());
    text_.resize(size_ + kSlack);
    hash_shift_ = (habits.hash_bits + 2) / 3;
    reach_ = habits.reach;
    has_all_ = habits.is_lazy || habits.patience >= kLongestMatch;
    place_ = 0;
    chained_ = 1;  // as in zlib, where 0 marks the end of a chain
    awaited_ = {};
    // Which places a hasty writer has left out is not known, so it is guessed in the same way.
    while (!has_all_ && place_ + kLongestMatch < history.size()) advance(guess().token);
    skip(static_cast<uint32_t>(history.size()) - place_);
  }

  uint32_t left() const { return size_ - place_; }

  Guess guess() {
    const Token match = awaited_.is_match() ? awaited_ : search(place_, kShortestMatch - 1);
    awaited_ = {};
    if (habits_.is_lazy && match.is_match() && match.length < habits_.patience) {
      awaited_ = search(place_ + 1, match.length);
    }
    return {awaited_.is_match() ? Token{} : match, match};
  }

  void advance(Token token) {
    if (token.is_match()) awaited_ = {};
    if (!has_all_ && token.length > habits_.patience) {
      chain_through(place_);
      chained_ = place_ + token.length;
    }
    place_ += token.length;
  }

  // Passes over stored bytes.
  void skip(uint32_t count) {
    awaited_ = {};
    place_ += count;
  }

  // Gives `visit` the distances in this place's chain that match `length` bytes, nearest first,
  // until it returns true.
  template <class Visit>
  void visit_matches(uint32_t length, Visit visit) {
    if (left() < hashed_bytes() || place_ == 0) return;
    chain_through(place_);
    const uint8_t* const here = &text_[place_];
    const uint32_t farthest = std::min(place_, kFarthestMatch);
    uint32_t distance = 0;
    for (uint32_t count = 0; count < kMostVisited; ++count) {
      distance += tables_->links[slot(place_ - distance)].step;
      if (distance > farthest) return;
      const uint8_t* const there = here - distance;
      if (there[length - 1] != here[length - 1] || common(here, there, length) < length) continue;
      if (visit(distance)) return;
    }
  }

 private:
  static constexpr uint32_t kTooFar = 4096;  // for a lazy writer's match of three bytes
  static constexpr uint32_t kMostVisited = 1024;
  static constexpr uint32_t kSlots = 2 * kFarthestMatch, kNoStep = 0xffff;
  static constexpr uint32_t kSlack = 16;  // bytes that loads may read past the text
  static constexpr uint32_t kMostPlaces = 1u << 31;
  static constexpr uint32_t kTail = 4, kTailBits = 15;
  static constexpr uint32_t kShortChain = 8;  // no quicker with the tails
  static constexpr uint32_t kMultiplier = 2654435761;

  struct Link {
    uint16_t step;  // back to the place before it in its chain
    uint16_t rank;  // its number in that chain, modulo 2^16
  };

  // Heads count from the first text ever given, so a new text needs no clearing.
  struct Tables {
    std::array<uint32_t, 1 << Habits::kMostBits> heads;
    std::array<Link, kSlots> links;
    // A second set of chains, over four bytes. It only saves time, and changes no result.
    std::array<uint32_t, 1 << kTailBits> tail_heads;
    std::array<uint16_t, kSlots> tail_steps;
  };

  static uint32_t slot(uint32_t place) { return place % kSlots; }
  static uint32_t word(const uint8_t* bytes) { return engine::load<uint32_t>(bytes); }
  static uint32_t tail_hash(const uint8_t* bytes) {
    return word(bytes) * kMultiplier >> (32 - kTailBits);
  }

  static uint32_t common(const uint8_t* a, const uint8_t* b, uint32_t most) {
    for (uint32_t length = 0; length < most; length += 8) {
      const uint64_t differ =
          engine::load<uint64_t>(a + length) ^ engine::load<uint64_t>(b + length);
      if (differ)
        return std::min(length + static_cast<uint32_t>(std::countr_zero(differ)) / 8, most);
    }
    return most;
  }

  uint32_t hashed_bytes() const { return kShortestMatch + habits_.hashes_four; }
  bool uses_tails() const { return has_all_ && habits_.chain > kShortChain; }

  uint32_t step_to(uint32_t head, uint32_t place) const {
    return head <= base_ ? kNoStep : std::min(base_ + place - head, kNoStep);
  }

  NEXTBIT_INLINE void chain_through(uint32_t last) {
    Tables& tables = *tables_;
    const uint32_t mask = (1u << habits_.hash_bits) - 1, base = base_;
    const bool four = habits_.hashes_four, tails = uses_tails();
    const int shift = hash_shift_, dropped = 32 - habits_.hash_bits;
    const uint8_t* const text = text_.data();
    for (uint32_t place = chained_; place <= last; ++place) {
      const uint8_t* const bytes = text + place;
      const uint32_t hash = four ? word(bytes) * kMultiplier >> dropped
                                 : ((bytes[0] << shift ^ bytes[1]) << shift ^ bytes[2]) & mask;
      const uint32_t step = step_to(std::exchange(tables.heads[hash], base + place), place);
      const auto rank = static_cast<uint16_t>(tables.links[slot(place - step)].rank + 1);
      tables.links[slot(place)] = {static_cast<uint16_t>(step), rank};
      if (!tails) continue;
      const uint32_t head = std::exchange(tables.tail_heads[tail_hash(bytes)], base + place);
      tables.tail_steps[slot(place)] = static_cast<uint16_t>(step_to(head, place));
    }
    chained_ = std::max(chained_, last + 1);
  }

  // A match that is longer than `beaten`, or else a literal.
  NEXTBIT_INLINE Token search(uint32_t place, uint32_t beaten) {
    const uint32_t most = std::min(size_ - place, kLongestMatch);
    if (most < hashed_bytes() || most <= beaten || place == 0) return {};
    chain_through(place);
    if (tables_->links[slot(place)].step > reach_) return {};
    const Token match = longest(place, beaten, most);
    const bool is_poor = habits_.is_filtered
                             ? match.length <= kLongestFiltered
                             : match.length == kShortestMatch && match.distance > kTooFar;
    return habits_.is_lazy && is_poor ? Token{} : match;
  }

  // A longer match must hold the four bytes that end just past the best. So the chain of those is
  // walked side by side with the proper one, and whichever is shorter ends the search.
  Token longest(uint32_t place, uint32_t best, uint32_t most) const {
    const Tables& tables = *tables_;
    const uint8_t* const here = &text_[place];
    const Link own = tables.links[slot(place)];
    const uint32_t nice = std::min(habits_.nice, most);
    const bool is_good = habits_.is_lazy && best >= habits_.good;
    const uint32_t chain = is_good ? std::max(habits_.chain / 4, 1u) : habits_.chain;
    best = std::max(best, hashed_bytes() - 1);

    Token found;
    uint32_t distance = own.step, looked = 0;
    while (true) {
      // Up to the next place that agrees in its last two bytes, or in the tail.
      const uint32_t offset = best + 1 - std::min(best + 1, kTail);
      const uint32_t mask = best + 1 < kTail ? 0xffffff : ~0u, tail = word(here + offset) & mask;
      bool by_tail = uses_tails() && best + 1 >= kTail && offset <= distance;
      uint32_t tail_distance = 0;  // from place + offset
      if (by_tail) {
        const uint32_t head = tables.tail_heads[tail_hash(here + offset)];
        tail_distance = offset ? step_to(head, place + offset) : tables.tail_steps[slot(place)];
      }
      while ((word(here + offset - distance) & mask) != tail) {
        distance += tables.links[slot(place - distance)].step;
        if (++looked >= chain || distance >= reach_) return found;
        if (!by_tail) continue;
        if (tail_distance >= reach_ || tail_distance >= place) return found;
        const uint8_t* const there = here - tail_distance;
        if (tail_distance > distance && word(there + offset) == tail && word(there) == word(here)) {
          distance = tail_distance;
          looked = static_cast<uint16_t>(own.rank - tables.links[slot(place - distance)].rank - 1);
          if (looked >= chain) return found;
        } else {
          tail_distance += tables.tail_steps[slot(place + offset - tail_distance)];
        }
      }
      if (const uint32_t length = common(here, here - distance, most); length > best) {
        best = length;
        found = {static_cast<uint16_t>(length), static_cast<uint16_t>(distance)};
        if (length >= nice) return found;
      }
      distance += tables.links[slot(place - distance)].step;
      if (++looked >= chain || distance >= reach_) return found;
    }
  }

  Habits habits_;
  int hash_shift_ = 0;
  uint32_t reach_ = 0;
  bool has_all_ = true;  // every place joins its chain
  Bytes text_;
  uint32_t base_ = 0, size_ = 0, place_ = 0;
  uint32_t chained_ = 0;  // the first place that has neither joined its chain nor been left out
  Token awaited_;         // the match at the next place, for which a lazy writer has waited
  std::unique_ptr<Tables> tables_;
};

}  // namespace nextbit::deflate
