// Finds all the content that a wanted range depends on, by following copies back to literals.
//
// Ranges are taken from the highest down and merged as they meet, so no byte is followed twice
// however many chains of copies pass through it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <queue>
#include <vector>

#include "copies/window.hpp"

namespace nextbit::copies {

class Needs {
 public:
  // Past `most` ranges, it gives up being exact, and needs everything that is earlier.
  Needs(uint64_t start, uint64_t end, size_t most) : most_(most) {
    if (start < end) open_.push({start, end});
  }

  // The end of the highest range that has not been followed, or 0 if there is none.
  uint64_t highest() const { return open_.empty() ? 0 : open_.top().end; }

  // Follows some of the ranges in `list`, and returns how many of its first literals those need.
  uint64_t follow(const CopyList& list) {
    require(highest() <= list.end(), "the list ends too early");
    uint64_t literals = 0;
    for (int turn = 0; turn < kTurnsPerCall && highest() > list.start(); ++turn) {
      const Range range = take_highest();
      size_t rank = list.rank(range.end - 1);
      const Part part = list.part_at(range.end - 1, rank);
      const uint64_t start = std::max(range.start, part.start);
      if (range.start < start) open_.push({range.start, start});
      if (part.distance) {
        open_.push({start - part.distance, range.end - part.distance});
      } else {
        literals = std::max(literals, part.literal + range.end - part.start);
      }
      if (!found_.empty() && found_.back().start == range.end) {
        found_.back().start = start;
      } else {
        found_.push_back({start, range.end});
      }
    }
    return literals;
  }

  // Makes some of the ranges that were found, up to `end`. False means that there are no more.
  bool make(Window& window, const CopyList& list, ByteView literals, uint64_t end) {
    for (uint64_t made = 0; made < kMaxPiece;) {
      if (found_.empty() || found_.back().start >= end) return false;
      Range& lowest = found_.back();
      const Range piece{lowest.start, std::min({lowest.end, end, lowest.start + kMaxPiece})};
      lowest.start = piece.end;
      if (lowest.start == lowest.end) found_.pop_back();
      window.make(list, literals, piece);
      made += piece.end - piece.start;
    }
    return true;
  }

 private:
  static constexpr int kTurnsPerCall = 1 << 18;  // so that the caller can answer signals

  struct EndsEarlier {
    bool operator()(Range one, Range other) const { return one.end < other.end; }
  };

  Range take_highest() {
    Range range = open_.top();
    if (open_.size() + found_.size() > most_) range.start = 0;
    for (; !open_.empty() && open_.top().end >= range.start; open_.pop()) {
      range.start = std::min(range.start, open_.top().start);
    }
    return range;
  }

  size_t most_;
  std::priority_queue<Range, std::vector<Range>, EndsEarlier> open_;
  std::vector<Range> found_;  // highest first
};

}  // namespace nextbit::copies
