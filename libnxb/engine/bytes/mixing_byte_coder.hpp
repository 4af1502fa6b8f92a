// Codes a byte through the mixer.
#pragma once

#include <vector>

#include "engine/bytes/byte_coder.hpp"
#include "engine/bytes/features.hpp"
#include "engine/bytes/tree.hpp"
#include "engine/mixing/mixing_coder.hpp"

namespace nextbit::engine {

template <class V, class Sizes>
class MixingByteCoder final : public ByteCoder {
 public:
  MixingByteCoder(const Recipe& recipe, const SymbolTree& tree, bool is_alone)
      : tree_(tree),
        mixing_(recipe, 1),
        is_alone_(is_alone),
        counters_read_match_(features_read(recipe.counters) & kMatchFeatures) {}

  static bool fits(const Recipe& recipe) { return Sizes::fits(recipe); }

  void expect(const Features& features) override {
    mixing_.observe_counters(features, keys_[0]);
    mixing_.prefetch_slots(keys_[0], 0);
  }

  void begin(const Spelling& spelling, const Features& features, bool expected) override {
    auto& keys = keys_[spelling.strand];
    if (!expected || counters_read_match_) mixing_.observe_counters(features, keys);
    mixing_.observe_others(features, keys);
    mixing_.aim(keys, 0, 0);
    // With no other strand to work on, the second slots would come too late.
    if (is_alone_) {
      if (const int node = tree_.second_node(spelling.byte)) mixing_.prefetch_slots(keys, node);
    }
  }

  void step(RangeCoder& coder, Spelling& spelling) override {
    const int node = spelling.node;
    auto& keys = keys_[spelling.strand];
    const uint8_t* const symbols = tree_.spelling(node);
    const SymbolHints hints{.node = static_cast<uint64_t>(node),
                            .stage = node != 0,
                            .expected = symbols[spelling.predicted],
                            .confidence = static_cast<int>(spelling.confidence),
                            .spelling = symbols,
                            .prior = &tree_.prior(node)};
    const V vote = V::load(kVotes[hints.expected]);
    const int symbol = mixing_.code(coder, keys, hints, &vote, symbols[spelling.byte] % kLanes);
    spelling.go_to(tree_.child(node, symbol));
    if (!spelling.is_done()) mixing_.aim(keys, static_cast<uint64_t>(spelling.node), 1);
  }

  void settle() override { mixing_.settle(); }
  void restore(const ByteCoder& original) override {
    mixing_.restore(dynamic_cast<const MixingByteCoder&>(original).mixing_);
  }
  std::vector<double> weights() const override { return mixing_.weights(); }

 private:
  SymbolTree tree_;
  MixingCoder<V, Sizes> mixing_;
  MixingKeys keys_[kMaxStrands];
  bool is_alone_, counters_read_match_;
};

}  // namespace nextbit::engine
