// Codes a byte by scores alone, for recipes that have no counters.
#pragma once

#include <vector>

#include "engine/bytes/byte_coder.hpp"
#include "engine/bytes/features.hpp"
#include "engine/bytes/tree.hpp"
#include "engine/mixing/logistic.hpp"
#include "engine/mixing/quick_coding.hpp"
#include "engine/mixing/scores.hpp"

namespace nextbit::engine {

template <class V, int kCount>
class ScoringByteCoder final : public ByteCoder {
 public:
  ScoringByteCoder(const Recipe& recipe, const SymbolTree& tree)
      : scores_(recipe),
        tree_(tree),
        reads_match_(features_read(recipe.scores) & kMatchFeatures),
        outgrows_cache_(recipe.outgrows_cache()) {}

  static bool fits(const Recipe& recipe) {
    return recipe.counters.empty() && (kCount == kAny || kCount == std::ssize(recipe.scores));
  }

  NEXTBIT_INLINE void expect(const Features& features) override {
    scores_.observe(features);
    scores_.prefetch(0);
  }

  int code(RangeCoder& coder, const Features& features, bool expected, int predicted,
           int confidence, int byte) override {
    return code_inline(coder, features, expected, predicted, confidence, byte, coder.decoding());
  }

  NEXTBIT_INLINE int code_inline(RangeCoder& coder, const Features& features, bool expected,
                                 size_t predicted, size_t confidence, size_t byte, bool decoding) {
    if (!expected || reads_match_) scores_.observe(features);
    // The rows of nodes 0 to 3 fill two cache lines. A decoder cannot know where others lie.
    if (outgrows_cache_) scores_.prefetch(decoding ? 2 : tree_.second_node(byte));
    Hints* const hints = &hints_[confidence / kConfidenceStep * SymbolTree::kMaxNodes];
    for (int node = 0;;) {
      const uint8_t* const spelling = tree_.spelling(node);
      Row& hint = hints[node][spelling[predicted]];
      typename Scores<V, kCount>::Found found;
      const V left = coding_.squash(scores_.sum(node, V::load(hint), found));
      const int symbol = coding_.code(coder, left, spelling[byte] % kLanes, decoding);
      const V error = error_along(symbol, left);
      scores_.learn(error, found);
      V::load(hint).plus(error.scaled(V::load(hint_step_))).store(hint);
      const int child = tree_.child(node, symbol);
      if (child < SymbolTree::kFirstNode) return child;
      node = child - SymbolTree::kFirstNode;
    }
  }

  void settle() override {}
  void restore(const ByteCoder& coder) override {
    const auto& original = dynamic_cast<const ScoringByteCoder&>(coder);
    scores_.restore(original.scores_);
    hints_ = original.hints_;
  }
  std::vector<double> weights() const override { return {}; }

 private:
  static_assert(SymbolTree::kMaxNodes <= kScoreNodes);
  static constexpr int kConfidenceStep = 4;

  // One more row of scores, by the match's confidence, the node and the symbol that it predicts.
  using Hints = std::array<Row, kNoSymbol + 1>;

  Scores<V, kCount> scores_;
  QuickCoding<V> coding_;
  Row hint_step_ = constant_row<100>;  // in Q11
  SymbolTree tree_;
  Table<Hints> hints_{kConfidences / kConfidenceStep * SymbolTree::kMaxNodes};
  bool reads_match_, outgrows_cache_;
};

}  // namespace nextbit::engine
