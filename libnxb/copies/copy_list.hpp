// The copies of a stretch of content, checked and placed, so that any byte's source can be found.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

#include "copies/copy_coder.hpp"
#include "copies/ring.hpp"

namespace nextbit::copies {

// Content from `start` to `end` that has one source.
struct Part {
  uint64_t start, end;
  uint64_t distance;  // 0 for literals
  uint64_t literal;   // if so, the index of the first
};

class CopyList {
 public:
  // No copy may reach further than `reach`, nor before position 0.
  CopyList(uint64_t start, uint64_t reach) : start_(start), end_(start), reach_(reach) {
    require(start <= kMaxPosition && reach <= kMaxReach, "a position out of range");
  }

  uint64_t start() const { return start_; }
  uint64_t end() const { return end_; }
  uint64_t reach() const { return reach_; }

  // Adds `length` bytes of content, which are `count` coded copies among `literals` bytes.
  // The first gap counts from the end of the `unlisted` first literals.
  void extend(ByteView coded, size_t count, uint64_t length, uint64_t literals, uint64_t unlisted) {
    require(literals <= length && length <= kMaxPosition - end_, "a length out of range");
    require(unlisted <= literals, "a copy beyond its block");
    uint64_t copied = length - literals;
    add_literals(unlisted);
    literals -= unlisted;
    if (count) {
      RangeCoder coder;
      coder.start_decoding(coded);
      const auto steps = std::make_unique<CopyCoder>();
      if (copies_.empty()) copies_.reserve(count);
      while (count--) {
        const Step step = steps->code(coder, {});
        require(step.gap <= literals && step.length <= copied, "a copy beyond its block");
        add_literals(step.gap);
        require(step.distance && step.distance <= std::min(reach_, end_), "a copy out of reach");
        copies_.push_back({end_, end_ + step.length, step.distance, literals_});
        end_ += step.length;
        literals -= step.gap;
        copied -= step.length;
      }
    }
    require(copied == 0, "copies that do not add up");
    add_literals(literals);
  }

  // Lowers the reach to what these copies need, and returns it. No more may be added.
  uint64_t shorten_reach() {
    uint64_t farthest = std::min(reach_, kMaxPiece);  // leaves a short pattern room to double
    for (const Copy& copy : copies_) farthest = std::max(farthest, copy.distance);
    return reach_ = farthest;
  }

  // How many copies start at or before `position`.
  size_t rank(uint64_t position) const {
    return std::ranges::upper_bound(copies_, position, {}, &Copy::start) - copies_.begin();
  }

  // The part that holds `position`. `rank` must not be above that position's, and is raised to it.
  Part part_at(uint64_t position, size_t& rank) const {
    while (rank < copies_.size() && copies_[rank].start <= position) ++rank;
    const uint64_t next = rank < copies_.size() ? copies_[rank].start : end_;
    if (rank == 0) return {start_, next, 0, 0};
    const Copy& copy = copies_[rank - 1];
    return position < copy.end ? part_of(copy, position) : Part{copy.end, next, 0, copy.literals};
  }

 private:
  static constexpr uint64_t kMaxPosition = uint64_t{3} << 62;

  struct Copy {
    uint64_t start, end, distance;
    uint64_t literals;  // before it
  };

  void add_literals(uint64_t count) {
    end_ += count;
    literals_ += count;
  }

  // A copy that overlaps its source repeats a pattern, so any multiple of the distance will do.
  // It is cut into parts that double in length and distance, none of which overlaps its source.
  Part part_of(const Copy& copy, uint64_t position) const {
    uint64_t start = copy.start, distance = copy.distance;
    while (position - start >= distance && 2 * distance <= reach_) {
      start += distance;
      distance *= 2;
    }
    if (position - start >= distance) start = position - (position - start) % distance;
    return {start, std::min(copy.end, start + distance), distance, 0};
  }

  uint64_t start_, end_, reach_;
  uint64_t literals_ = 0;
  std::vector<Copy> copies_;
};

}  // namespace nextbit::copies
