// Codes one byte through the mixer, a symbol of its spelling at a time.
#pragma once

#include <vector>

#include "engine/bytes/features.hpp"
#include "engine/bytes/tree.hpp"
#include "engine/mixing/mixing_coder.hpp"

namespace nextbit::engine {

// Hides the loop sizes, so that only this part of the byte model is compiled once for each.
class ByteCoder {
 public:
  virtual ~ByteCoder() = default;

  // Starts to fetch what the next byte will need. The match model's features are still to come.
  virtual void expect(const Features& features) = 0;

  // `expected` says that `expect` was just called. The match model has `confidence` in `predicted`.
  // A decoder's `byte` means nothing.
  virtual int code(RangeCoder& coder, const Features& features, bool expected, int predicted,
                   int confidence, int byte) = 0;

  virtual bool spells(ByteView data) const = 0;
  virtual void settle() = 0;
  virtual void restore(const ByteCoder& original) = 0;
  virtual std::vector<double> weights() const = 0;
};

template <class V, class Sizes>
class SizedByteCoder final : public ByteCoder {
 public:
  SizedByteCoder(const Recipe& recipe, const SymbolTree& tree)
      : tree_(tree),
        mixing_(recipe, 1),
        outgrows_cache_(recipe.outgrows_cache()),
        counters_read_match_(features_read(recipe.counters) & feature_set(kMatch, kLoose)) {}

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

  bool spells(ByteView data) const override { return tree_.spells(data); }
  void settle() override { mixing_.settle(); }
  void restore(const ByteCoder& original) override {
    mixing_.restore(dynamic_cast<const SizedByteCoder&>(original).mixing_);
  }
  std::vector<double> weights() const override { return mixing_.weights(); }

 private:
  // They would come too late otherwise. A decoder can only guess the byte.
  NEXTBIT_INLINE void prefetch_second_slots(int byte) const {
    const int node = tree_.child(0, tree_.spelling(0)[byte] & 15) - SymbolTree::kFirstNode;
    if (node > 0) mixing_.prefetch_slots(static_cast<uint64_t>(node));
  }

  SymbolTree tree_;
  MixingCoder<V, Sizes> mixing_;
  bool outgrows_cache_, counters_read_match_;
};

}  // namespace nextbit::engine
