// Spots the stretches of text that need no thought, such as the fixed words of a log's lines: where
// a repeat expects a byte, and after the same two bytes that expectation has long been right.
#pragma once

#include "context_mix/history.hpp"

namespace nextbit::mixing {

class Routine {
 public:
  explicit Routine(bool is_used) : runs_(is_used ? size_t{1} << kBits : 0) {
    doubts_.fill(kFirstDoubt);
  }

  // The odds against the repeat at each decision, or 0 if the next byte is no routine.
  double doubt(const History& history) const {
    if (!runs_.size() || !history.position.matched) return 0;
    const uint8_t run = run_of(history);
    return run < kShortestRun ? 0 : doubts_[std::bit_width(run)] / kUsualDecisions;
  }

  // Before the history learns the byte.
  void learn(const History& history, Symbol byte) {
    if (!runs_.size() || !history.position.matched) return;
    uint8_t& run = run_of(history);
    const bool is_right = history.repeat().symbol == byte;
    float& doubt = doubts_[std::bit_width(run)];
    doubt += ((is_right ? kLeastChance : 1) - doubt) * kRate;
    run = is_right ? run + (run < UINT8_MAX) : 0;
  }

  void archive(Archive& archive) {
    for (uint8_t& run : runs_) archive_count(archive, run);
    for (float& doubt : doubts_) archive_float(archive, doubt, kLeastChance / 2, 2);
  }

 private:
  static constexpr int kBits = 14;
  static constexpr uint32_t kShortestRun = 32;
  static constexpr float kUsualDecisions = 5;
  static constexpr float kRate = 0.0005f;
  static constexpr float kFirstDoubt = 0.005f;

  uint8_t& run_of(const History& history) const {
    const Position& now = history.position;
    return runs_[joined(now.second_last << 16 | now.last,
                        uint64_t{history.repeat().symbol} << 32) >>
                 (64 - kBits)];
  }

  Buffer<uint8_t> runs_;
  std::array<float, 9> doubts_;  // by the bits of a run
};

}  // namespace nextbit::mixing
