// How much a column tells by itself: the nats that counting under its values has saved against the
// base rate, on the label or on whether the last label comes again.
#pragma once

#include "forecasting/basics.hpp"

namespace nextbit::forecasting {

struct Merit {
  std::array<float, 2> saved{};

  float of_label() const { return saved[0]; }
  float best() const { return std::max(saved[0], saved[1]); }
};

class Merits {
 public:
  // The two things that an event's columns are asked about, and how likely they were beforehand.
  struct Answers {
    std::array<uint64_t, 2> values;
    std::array<double, 2> chances;
  };

  explicit Merits(size_t memory)
      : most_(std::bit_floor(std::clamp<size_t>(memory / sizeof(uint16_t), 1 << 10, 1 << 18))) {}

  // Counting takes time, so after the first events it is done only now and then.
  static bool is_open(uint64_t seen) { return seen < 4096 || seen % 16384 < 1024; }

  void learn(Merit& merit, uint64_t key, const Answers& answers) {
    counts_.resize(most_);
    uint16_t& visits = count(key, 0);
    for (size_t i = 0; i < 2; ++i) {
      uint16_t& hits = count(key, 2 * answers.values[i] + i + 1);
      const double ratio = (std::min(hits, visits) / answers.chances[i] + kLean) / (visits + kLean);
      if (visits == UINT16_MAX) return;
      merit.saved[i] += float(portable::log(ratio));
      hits += hits < UINT16_MAX;
    }
    ++visits;
  }

  void archive(Archive& archive) {
    archive_list(archive, counts_, most_, [&](uint16_t& count) { archive_count(archive, count); });
  }

 private:
  static constexpr double kLean = 8;  // the base rate counts as so many visits

  uint16_t& count(uint64_t key, uint64_t item) {
    return counts_[(joined(key, item) >> 40) & (most_ - 1)];
  }

  size_t most_;
  Vector<uint16_t> counts_;
};

}  // namespace nextbit::forecasting
