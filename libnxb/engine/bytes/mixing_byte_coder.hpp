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
  MixingByteCoder(const Recipe& recipe, const SymbolTree& tree)
      : tree_(tree),
        mixing_(recipe, 1),
        outgrows_cache_(recipe.outgrows_cache()),
        counters_read_match_(features_read(recipe.counters) & kMatchFeatures) {}

  static bool fits(const Recipe& recipe) { return Sizes::fits(recipe); }

  void expect(const Features& features) override {
    mixing_.observe_counters(features);
    mixing_.prefetch_slots(0);
  }

  int code(RangeCoder& coder, const Features& features, bool expected, int predicted,
           int confidence, int byte) override {
    if (!expected || counters_read_match_) mixing_.observe_counters(features);
    mixing_.observe_others(features);
    if (outgrows_cache_) prefetch_second_slots(coder.decoding() ? predicted : byte);
    for (int node = 0;;) {
      const uint8_t* const spelling = tree_.spelling(node);
      const SymbolHints hints{.node = static_cast<uint64_t>(node),
                              .stage = node != 0,
                              .expected = spelling[predicted],
                              .confidence = confidence,
                              .spelling = spelling,
                              .prior = &tree_.prior(node)};
      const V vote = V::load(kVotes[hints.expected]);
      const int child = tree_.child(node, mixing_.code(coder, hints, &vote, spelling[byte] & 15));
      if (child < SymbolTree::kFirstNode) return child;
      node = child - SymbolTree::kFirstNode;
    }
  }

  void settle() override { mixing_.settle(); }
  void restore(const ByteCoder& original) override {
    mixing_.restore(dynamic_cast<const MixingByteCoder&>(original).mixing_);
  }
  std::vector<double> weights() const override { return mixing_.weights(); }

 private:
  // They would come too late otherwise. A decoder can only guess the byte.
  NEXTBIT_INLINE void prefetch_second_slots(int byte) const {
    const int node = tree_.second_node(byte);
    if (node > 0) mixing_.prefetch_slots(static_cast<uint64_t>(node));
  }

  SymbolTree tree_;
  MixingCoder<V, Sizes> mixing_;
  bool outgrows_cache_, counters_read_match_;
};

}  // namespace nextbit::engine
