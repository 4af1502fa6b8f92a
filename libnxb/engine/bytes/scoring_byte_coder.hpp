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
  ScoringByteCoder(const Recipe& recipe, const SymbolTree& tree, bool /*is_alone*/)
      : scores_(recipe),
        tree_(tree),
        reads_match_(features_read(recipe.scores) & kMatchFeatures),
        outgrows_cache_(recipe.outgrows_cache()) {}

  static bool fits(const Recipe& recipe) {
    return recipe.counters.empty() && (kCount == kAny || kCount == std::ssize(recipe.scores));
  }

  // Its rows come soon enough for one strand, which is all that it serves.
  void expect(const Features& features) override { expect_inline<Allowance{}>(features); }

  template <Allowance kAllowed>
  NEXTBIT_INLINE void expect_inline(const Features& features) {
    scores_.template observe<kAllowed.observed == 0>(features, homes_);
    scores_.prefetch(homes_, 0);
  }

  void begin(const Spelling& spelling, const Features& features, bool expected) override {
    begin_inline<Allowance{}>(spelling, features, expected, true);
  }

  template <Allowance kAllowed>
  NEXTBIT_INLINE void begin_inline(const Spelling& spelling, const Features& features,
                                   bool expected, bool decoding) {
    if (!expected || (kAllowed.observed & kMatchFeatures && reads_match_))
      scores_.template observe<kAllowed.observed == 0>(features, homes_);
    // The rows of nodes 0 to 3 fill two cache lines. A decoder cannot know where others lie.
    if (kAllowed.early_fetching && outgrows_cache_)
      scores_.prefetch(homes_, decoding ? 2 : tree_.second_node(spelling.byte));
  }

  void step(RangeCoder& coder, Spelling& spelling) override {
    step_inline(coder, spelling, coder.decoding());
  }

  NEXTBIT_INLINE void step_inline(RangeCoder& coder, Spelling& spelling, bool decoding) {
    const size_t node = spelling.node;
    const uint8_t* const symbols = tree_.spelling(node);
    Row& hint = hints_[spelling.confidence / kConfidenceStep][node][symbols[spelling.predicted]];
    typename Scores<V, kCount>::Found found;
    const V left = coding_.squash(scores_.sum(homes_, node, V::load(hint), found));
    const size_t symbol = coding_.code(coder, left, symbols[spelling.byte] % kLanes, decoding);
    const V error = error_along(symbol, left);
    scores_.learn(error, found, scores_.roll());
    V::load(hint).plus(error.scaled(V::load(hint_step_))).store(hint);
    spelling.go_to(tree_.child(node, symbol));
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
  using Hints = std::array<std::array<Row, kNoSymbol + 1>, SymbolTree::kMaxNodes>;

  Scores<V, kCount> scores_;
  typename Scores<V, kCount>::Homes homes_{};
  QuickCoding<V> coding_;
  Row hint_step_ = constant_row<100>;  // in Q11
  SymbolTree tree_;
  Table<Hints> hints_{kConfidences / kConfidenceStep};
  bool reads_match_, outgrows_cache_;
};

}  // namespace nextbit::engine
