// Spots the decisions of text that need no thought: those that have always gone one way in some
// context, where habits of the same kind have seldom been broken.
#pragma once

#include "context_mix/buffer.hpp"
#include "context_mix/slots.hpp"

namespace nextbit::mixing {

struct Habit {
  uint32_t kind = 0;  // 0 if there is no habit
  uint32_t side = 0, slot = 0;
  uint64_t* bucket = nullptr;  // of the widest context that has it
};

class Habits {
 public:
  // The lanes that are asked, which must be those of rising orders.
  static constexpr uint32_t kFirstLane = 2, kLanes = 4, kLastLane = kFirstLane + kLanes - 1;

  explicit Habits(bool is_used) : records_(is_used ? kKinds : 0) {
    for (TwoFloats& record : records_) record[kBreaks] = kPriorBreaks;
  }

  bool is_used() const { return records_.size(); }

  // A habit's kind is made of its age, its widest context, how many contexts have been seen, and
  // whether a repeat agrees.
  NEXTBIT_INLINE static Habit find(uint64_t* const* buckets, uint32_t slot, bool has_repeat,
                                   uint32_t expected) {
    buckets += kFirstLane;
    const auto low_of = [&](uint32_t lane) { return uint32_t(buckets[lane][slot]); };
    const FourWords lows{low_of(0), low_of(1), low_of(2), low_of(3)};
    const uint32_t seen = bits_of(lows != 0);
    const uint32_t one_sided = bits_of(Slots::are_one_sided(lows)) & seen;
    const uint32_t widest = uint32_t(std::countr_zero(one_sided | 1 << (kLanes - 1)));
    const uint32_t low = low_of(widest), side = low >> 31;
    const uint32_t age = kAges[low & Slots::kMostVisits];
    const uint32_t opinion = uint32_t(has_repeat) << (expected == side);
    const uint32_t kind =
        ((age * kLanes + widest) * kLanes + kOthersSeen[seen]) * kOpinions + opinion;
    return {kind & -uint32_t(one_sided != 0), side, slot, buckets[widest]};
  }

  NEXTBIT_INLINE bool is_firm(const Habit& habit) const {
    const TwoFloats record = records_[habit.kind];
    return (habit.kind != 0) & (record[kBreaks] < kMostDoubt * record[kTrials]);
  }

  // The odds of a 1, for a habit that is firm.
  NEXTBIT_INLINE float odds(const Habit& habit) const {
    const float* record = floats_of(records_) + 2 * habit.kind;
    return record[habit.side] / record[1 - habit.side];
  }

  // Old trials fade, and the prior breaks do not.
  NEXTBIT_INLINE void learn(const Habit& habit, uint32_t side) {
    static constexpr TwoFloats kAdded[2] = {{kPriorBreaks * kFading, 1}, {1, 1}};
    records_[habit.kind] = records_[habit.kind] * (1 - kFading) + kAdded[side ^ habit.side];
  }

  void archive(Archive& archive) {
    for (size_t kind = 0; kind < records_.size(); ++kind) {
      float* record = floats_of(records_) + 2 * kind;
      archive_float(archive, record[kTrials], 0, 2 / kFading);
      if (record[kTrials]) archive_float(archive, record[kBreaks], kPriorBreaks / 2, 2 / kFading);
    }
  }

 private:
  enum : size_t { kBreaks, kTrials };

  static constexpr uint32_t kOldest = 7, kOpinions = 3;
  static constexpr uint32_t kKinds = (kOldest + 1) * kLanes * kLanes * kOpinions;
  static constexpr float kMostDoubt = 0.02f, kPriorBreaks = 0.3f, kFading = 0x1p-12f;

  static constexpr auto kAges = [] {  // by visits
    std::array<uint8_t, Slots::kMostVisits + 1> ages{};
    for (uint32_t visits = 0; visits < ages.size(); ++visits)
      ages[visits] = uint8_t(std::min<uint32_t>(std::bit_width(visits), kOldest));
    return ages;
  }();
  static constexpr uint8_t kOthersSeen[] = {0, 0, 0, 1, 0, 1, 1, 2, 0, 1, 1, 2, 1, 2, 2, 3};

  Buffer<TwoFloats> records_;
};

}  // namespace nextbit::mixing
