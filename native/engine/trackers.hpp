// Keeps the byte model's features up to date, running only the trackers that a recipe reads.
#pragma once

#include "engine/binary_trackers.hpp"
#include "engine/filters.hpp"
#include "engine/match.hpp"
#include "engine/text_trackers.hpp"
#include "engine/tree.hpp"
#include "engine/x86_tracker.hpp"

namespace nextbit::engine {

// What the byte model needs beside its recipe.
struct ByteSettings {
  int capacity;  // bytes it will ever see, a dictionary included
  MatchSettings match;
  int stride;     // of records or pixel rows, or 0
  int separator;  // of fields, or 0
  Filter filter;
  SymbolTree tree;

  explicit ByteSettings(Words& words)
      : capacity(words.next(0, (1 << kPositionBits) - (1 << 20))),
        match(words),
        stride(words.next(0, 65535)),
        separator(words.next(0, 255)),
        filter(static_cast<Filter>(words.next(kNoFilter, kArm64Filter))),
        tree(words) {}
};

class Trackers {
 public:
  Trackers(const Recipe& recipe, const ByteSettings& settings)
      : used_(recipe.features_used()),
        fields_(settings.separator),
        echo_(table_bits<EchoTracker>(settings, 14)),
        followers_(table_bits<FollowerTracker>(settings, 16)),
        records_(static_cast<uint32_t>(settings.stride)) {}

  // Call after `byte` has joined the history.
  NEXTBIT_INLINE void update(const History& history, uint8_t byte) {
    if (used_ >> kWord == 0) return;  // the fast levels use few trackers, and leave early
    run(words_, history, byte);
    run(shapes_, history, byte);
    if (used_ >> kLine == 0) return;
    run(lines_, history, byte);
    run(fields_, history, byte);
    run(echo_, history, byte);
    run(nesting_, history, byte);
    run(reads_, history, byte);
    run(followers_, history, byte);
    run(records_, history, byte);
    run(instructions_, history, byte);
  }

  // The features that need no tracker are filled in only when they are asked for.
  NEXTBIT_INLINE const Features& features(const History& history, const MatchModel& match) {
    features_[kRecent] = history.recent();
    features_[kPosition] = history.end();
    if (used_ & feature_set(kOlder)) features_[kOlder] = history.before(history.end() - 8);
    if (used_ & feature_set(kMatch)) features_[kMatch] = match.feature(history);
    return features_;
  }

 private:
  template <class Tracker>
  NEXTBIT_INLINE void run(Tracker& tracker, const History& history, uint8_t byte) {
    if (used_ & Tracker::kWrites) tracker.update(history, byte, features_);
  }

  template <class Tracker>
  int table_bits(const ByteSettings& settings, int most) const {
    return used_ & Tracker::kWrites ? std::min(settings.match.index_bits, most) : 1;
  }

  uint32_t used_;
  Features features_{};
  WordTracker words_;
  ShapeTracker shapes_;
  LineTracker lines_;
  FieldTracker fields_;
  EchoTracker echo_;
  NestingTracker nesting_;
  ReadTracker reads_;
  FollowerTracker followers_;
  RecordTracker records_;
  InstructionTracker instructions_;
};

}  // namespace nextbit::engine
