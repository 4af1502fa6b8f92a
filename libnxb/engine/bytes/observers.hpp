// Keeps the byte model's features up to date, running only the observers that a recipe reads.
//
// An observer follows one kind of structure. It sees every byte, and writes the features in its
// kWrites.
#pragma once

#include "engine/bytes/filters.hpp"
#include "engine/bytes/match.hpp"
#include "engine/bytes/observers/binary.hpp"
#include "engine/bytes/observers/lines.hpp"
#include "engine/bytes/observers/loose_match.hpp"
#include "engine/bytes/observers/markup.hpp"
#include "engine/bytes/observers/values.hpp"
#include "engine/bytes/observers/words.hpp"
#include "engine/bytes/observers/x86.hpp"
#include "engine/bytes/trusting_match.hpp"
#include "engine/mixing/recipe.hpp"

namespace nextbit::engine {

class Observers {
 public:
  // The features that take work each time that they are asked for.
  static constexpr FeatureSet kOnRequest =
      feature_set(kOlder) | kMatchFeatures | ValueObserver::kWrites;

  Observers(const Recipe& recipe, const ByteSettings& settings)
      : used_(recipe.features_used()),
        fields_(settings.separator),
        echo_(table_bits<EchoObserver>(settings, 14)),
        followers_(table_bits<FollowerObserver>(settings, 16)),
        rows_(static_cast<uint32_t>(settings.stride)),
        instructions_(used_ & InstructionObserver::kWrites),
        values_(settings, used_),
        loose_(used_ & LooseMatchObserver::kWrites ? settings.capacity : 0,
               table_bits<LooseMatchObserver>(settings, 22)) {}

  static void name_fields(FieldList& fields) {
    // oN is the last N bytes, cN the Nth last, and hN the high nibble of that.
    fields.add_last(kRecent, "o", 8, {0, 1, 2, 3, 4, 5, 6, 7, 8});
    fields.add_last(kRecent, "bits", 1, {2, 4, 12});
    fields.add_bytes(kRecent, {"c1", "c2", "c3", "c4", "c5", "c6", "c7", "c8"});
    fields.add_bytes(kRecent, {"h1", "h2", "h3", "h4", "h5", "h6", "h7", "h8"}, 0xf0);
    fields.add(
        kOlder,
        {{"older4", kLowHalf}, {"older8", lowest(64)}, {"c12", in_byte(3)}, {"c16", in_byte(7)}});
    fields.add(kPosition, {{"mod2", 1}, {"mod4", 3}, {"mod8", 7}});
    MatchModel::name_fields(fields);
    WordObserver::name_fields(fields);
    ClassObserver::name_fields(fields);
    LineObserver::name_fields(fields);
    FieldObserver::name_fields(fields);
    EchoObserver::name_fields(fields);
    NestingObserver::name_fields(fields);
    ReadObserver::name_fields(fields);
    FollowerObserver::name_fields(fields);
    RowObserver::name_fields(fields);
    InstructionObserver::name_fields(fields);
    ValueObserver::name_fields(fields);
    LooseMatchObserver::name_fields(fields);
    TrustingMatch::name_fields(fields);
  }

  // Call after `byte` has joined the history. A caller that knows which features a recipe
  // may read is spared the tests for the others.
  template <FeatureSet kMayRead = kEveryFeature>
  NEXTBIT_INLINE void update(const History& history, uint8_t byte) {
    const FeatureSet used = used_ & kMayRead;
    if (used >> kWord == 0) return;
    run(words_, used, history, byte);
    run(classes_, used, history, byte);
    if (used >> kLine == 0) return;
    run(followers_, used, history, byte);
    update_far_sighted(used, history, byte);
  }

  // Has the history repeat `count` bytes from `position`. Observers that look only at the last few
  // bytes see only those.
  NEXTBIT_INLINE void leap(History& history, uint32_t position, uint32_t count) {
    const uint32_t far = count - (are_idle() ? 0 : std::min(count, kNearSight));
    if (used_ & kFarSighted) {
      for (uint32_t i = 0; i < far; ++i) {
        const uint8_t byte = history[position + i];
        history.push(byte);
        update_far_sighted(used_, history, byte);
      }
    } else {
      history.repeat(position, far);
    }
    for (uint32_t i = far; i < count; ++i) {
      const uint8_t byte = history[position + i];
      history.push(byte);
      update(history, byte);
    }
  }

  // The features that need no observer are filled in only when they are asked for.
  NEXTBIT_INLINE const Features& features(const History& history,
                                          FeatureSet wanted = kEveryFeature) {
    wanted &= used_;
    features_[kRecent] = history.recent();
    features_[kPosition] = history.end();
    if (wanted & feature_set(kOlder)) features_[kOlder] = history.before(history.end() - 8);
    if (wanted & ValueObserver::kWrites) values_.describe(history, features_);
    return features_;
  }

  // Adds those that depend on the match model.
  template <class Match>
  NEXTBIT_INLINE const Features& with_match(const History& history, const Match& match,
                                            FeatureSet wanted = kEveryFeature) {
    wanted &= used_;
    if (wanted & feature_set(kMatch)) features_[kMatch] = match.feature(history);
    if (wanted & LooseMatchObserver::kWrites) loose_.describe(features_, match.predicted(history));
    return features_;
  }

 private:
  static constexpr FeatureSet kFarSighted = ~(feature_set(kLine) - 1) & ~FollowerObserver::kWrites;
  static constexpr FeatureSet kCommonest = ValueObserver::kWrites | LooseMatchObserver::kWrites;
  static constexpr uint32_t kNearSight = 12;

  bool are_idle() const { return used_ >> kWord == 0; }

  NEXTBIT_INLINE void update_far_sighted(FeatureSet used, const History& history, uint8_t byte) {
    run(values_, used, history, byte);
    run(loose_, used, history, byte);
    if ((used & kFarSighted & ~kCommonest) == 0) return;
    run(lines_, used, history, byte);
    run(fields_, used, history, byte);
    run(echo_, used, history, byte);
    run(nesting_, used, history, byte);
    run(reads_, used, history, byte);
    run(rows_, used, history, byte);
    run(instructions_, used, history, byte);
  }

  template <class Observer>
  NEXTBIT_INLINE void run(Observer& observer, FeatureSet used, const History& history,
                          uint8_t byte) {
    if (used & Observer::kWrites) observer.update(history, byte, features_);
  }

  template <class Observer>
  int table_bits(const ByteSettings& settings, int most) const {
    return used_ & Observer::kWrites ? std::min(settings.index_bits, most) : 1;
  }

  FeatureSet used_;
  Features features_{};
  WordObserver words_;
  ClassObserver classes_;
  LineObserver lines_;
  FieldObserver fields_;
  EchoObserver echo_;
  NestingObserver nesting_;
  ReadObserver reads_;
  FollowerObserver followers_;
  RowObserver rows_;
  InstructionObserver instructions_;
  ValueObserver values_;
  LooseMatchObserver loose_;
};

}  // namespace nextbit::engine
