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
#include <vector>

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
  bool is_thorough = false;  // places that a search leaps over do not count towards `chain`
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
    has_all_ = habits.is_lazy || habits.patience >= kLongestMatch;
    place_ = 0;
    chained_ = 1;  // as in zlib, where 0 marks the end of a chain
    awaited_ = {};
    // Which places a hasty writer has left out is not known, so it is guessed in the same way.
    while (!has_all_ && place_ + kLongestMatch < history.size()) take_guess();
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

  Token take_guess() {
    const Token token = guess().token;
    advance(token);
    return token;
  }

  // Passes over stored bytes.
  void skip(uint32_t count) {
    awaited_ = {};
    place_ += count;
  }

  // The records at this place: the matches that are longer than all nearer ones, nearest first.
  void list_records(std::vector<Token>& records) {
    records.clear();
    const uint32_t most = std::min(left(), kLongestMatch);
    if (most < hashed_bytes() || place_ == 0) return;
    chain_through(place_);
    Walk walk{place_, std::min(kFarthestMatch + 1, place_), step(place_), kLongestChain, true};
    if (walk.distance >= walk.reach) return;
    for (uint32_t best = hashed_bytes() - 1;
         (best = next_longer(walk, &text_[place_], best, most));) {
      records.push_back({static_cast<uint16_t>(best), static_cast<uint16_t>(walk.distance)});
      if (best == most || !step_on(walk)) return;
    }
  }

  // Gives `visit` the distances in this place's chain that match `length` bytes, nearest first,
  // until it returns true.
  template <class Visit>
  void visit_matches(uint32_t length, Visit visit) {
    if (left() < hashed_bytes() || place_ == 0) return;
    chain_through(place_);
    const uint8_t* const here = &text_[place_];
    const uint32_t farthest = std::min(place_ - 1, kFarthestMatch);
    uint32_t distance = 0;
    for (uint32_t count = 0; count < kMostVisited; ++count) {
      distance += step(place_ - distance);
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
  static constexpr uint32_t kMostPlaces = 1u << 30;
  static constexpr uint32_t kBatch = 512;   // places that join their chains together
  static constexpr uint32_t kLongWalk = 8;  // after this many misses, a rarer chain is sought
  static constexpr uint32_t kMultiplier = 2654435761;

  struct Head {
    uint32_t place, rank;
  };

  // Heads count from the first text ever given. So a step into an earlier text leads past the
  // start of this one, where every walk ends, and a new text needs no clearing.
  struct Tables {
    std::array<Head, 1 << Habits::kMostBits> heads;
    std::array<uint16_t, kSlots> steps;  // from a place, back to the one before it in its chain
    std::array<uint16_t, kSlots> ranks;  // its number in that chain, modulo 2^16
  };

  // Along the chain of one place.
  struct Walk {
    uint32_t place, reach, distance, chain;
    bool is_thorough;
    uint32_t looked = 0;
  };

  static uint32_t slot(uint32_t place) { return place % kSlots; }
  static uint32_t word(const uint8_t* bytes) { return engine::load<uint32_t>(bytes); }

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

  uint32_t step(uint32_t place) const { return tables_->steps[slot(place)]; }

  // If all places join, so do those that a match from `last` may cover.
  NEXTBIT_INLINE void chain_through(uint32_t last) {
    const uint32_t end = std::min(last + 1 + (has_all_ ? kLongestMatch : 0), size_);
    while (chained_ < end) {
      chain_next(std::min(kBatch - chained_ % kBatch, (has_all_ ? size_ : end) - chained_));
    }
  }

  // In three loops, of which a compiler makes vectors of two.
  [[gnu::noinline]] void chain_next(uint32_t count) {
    uint16_t hashes[kBatch];
    const uint8_t* const bytes = &text_[chained_];
    if (habits_.hashes_four) {
      const int dropped = 32 - habits_.hash_bits;
      for (size_t i = 0; i < count; ++i)
        hashes[i] = static_cast<uint16_t>(word(bytes + i) * kMultiplier >> dropped);
    } else {
      const auto mask = static_cast<uint16_t>((1u << habits_.hash_bits) - 1);
      const auto once = static_cast<uint16_t>(1u << (habits_.hash_bits + 2) / 3);
      const auto twice = static_cast<uint16_t>(once * once);
      for (size_t i = 0; i < count; ++i)
        hashes[i] = (bytes[i] * twice ^ bytes[i + 1] * once ^ bytes[i + 2]) & mask;
    }
    Head* const heads = tables_->heads.data();
    uint16_t* const steps = &tables_->steps[slot(chained_)];
    uint16_t* const ranks = &tables_->ranks[slot(chained_)];
    const uint32_t first = base_ + chained_;
    uint32_t earlier[kBatch];
#pragma GCC unroll 4
    for (size_t i = 0; i < count; ++i) {
      Head& head = heads[hashes[i]];
      earlier[i] = std::exchange(head.place, first + static_cast<uint32_t>(i));
      ranks[i] = static_cast<uint16_t>(++head.rank);
    }
    for (uint32_t i = 0; i < count; ++i)
      steps[i] = static_cast<uint16_t>(std::min<int32_t>(first + i - earlier[i], kNoStep));
    chained_ += count;
  }

  // A match that is longer than `beaten`, or else a literal.
  NEXTBIT_INLINE Token search(uint32_t place, uint32_t beaten) {
    const uint32_t most = std::min(size_ - place, kLongestMatch);
    if (most < hashed_bytes() || most <= beaten || place == 0) return {};
    chain_through(place);
    if (step(place) > std::min(habits_.reach, place - 1)) return {};
    const Token match = longest(place, beaten, most);
    const bool is_poor = habits_.is_filtered
                             ? match.length <= kLongestFiltered
                             : match.length == kShortestMatch && match.distance > kTooFar;
    return habits_.is_lazy && is_poor ? Token{} : match;
  }

  Token longest(uint32_t place, uint32_t best, uint32_t most) const {
    const bool is_good = habits_.is_lazy && best >= habits_.good;
    Walk walk{place, std::min(habits_.reach, place), step(place),
              is_good ? std::max(habits_.chain / 4, 1u) : habits_.chain, habits_.is_thorough};
    const uint8_t* const here = &text_[place];
    const uint32_t nice = std::min(habits_.nice, most);
    best = std::max(best, hashed_bytes() - 1);
    Token found;
    while (const uint32_t length = next_longer(walk, here, best, most)) {
      best = length;
      found = {static_cast<uint16_t>(length), static_cast<uint16_t>(walk.distance)};
      if (length >= nice || !step_on(walk)) break;
    }
    return found;
  }

  NEXTBIT_INLINE bool step_on(Walk& walk) const {
    walk.distance += step(walk.place - walk.distance);
    return ++walk.looked < walk.chain && walk.distance < walk.reach;
  }

  // Walks on to a match that is longer than `best`, and gives its length, or 0 if there is none.
  //
  // Such a match is also in the chain of each later place that it covers. One of those is walked
  // side by side with the proper one, and the shorter ends the search.
  NEXTBIT_INLINE uint32_t next_longer(Walk& walk, const uint8_t* here, uint32_t best,
                                      uint32_t most) const {
    const uint32_t tail_start = std::max(best, 3u) - 3, mask = best < 3 ? 0xffffff : ~0u;
    const uint32_t tail = word(here + tail_start) & mask;
    uint32_t length = 0;
    const auto is_longer = [&](uint32_t distance) {
      return (word(here + tail_start - distance) & mask) == tail &&
             (length = common(here, here - distance, most)) > best;
    };
    if (is_longer(walk.distance)) return length;

    const uint32_t place = walk.place, last = place + best + 1 - hashed_bytes();
    uint32_t side = last, side_distance = has_all_ ? step(side) : 0;
    for (uint32_t misses = 1; step_on(walk); ++misses) {
      if (is_longer(walk.distance)) return length;
      if (!has_all_) continue;
      if (misses == kLongWalk && last > place + 1) {
        side = rarest(place + 1, last);
        side_distance = step(side);
      }
      if (side_distance >= walk.reach) break;
      if (side_distance > walk.distance && is_longer(side_distance)) {
        const auto& ranks = tables_->ranks;
        walk.distance = side_distance;
        if (walk.is_thorough) return length;
        walk.looked =
            static_cast<uint16_t>(ranks[slot(place)] - ranks[slot(place - side_distance)] - 1);
        return walk.looked < walk.chain ? length : 0;
      }
      side_distance += step(side - side_distance);
    }
    return 0;
  }

  // The place whose chain starts with the longest step.
  uint32_t rarest(uint32_t first, uint32_t last) const {
    uint32_t greatest = 0;
    for (uint32_t place = first; place <= last; ++place)
      greatest = std::max(greatest, step(place) << 16 | (place - first));
    return first + (greatest & 0xffff);
  }

  Habits habits_;
  bool has_all_ = true;  // every place joins its chain
  Bytes text_;
  uint32_t base_ = 0, size_ = 0, place_ = 0;
  uint32_t chained_ = 0;  // the first place that has neither joined its chain nor been left out
  Token awaited_;         // the match at the next place, for which a lazy writer has waited
  std::unique_ptr<Tables> tables_;
};

}  // namespace nextbit::deflate
