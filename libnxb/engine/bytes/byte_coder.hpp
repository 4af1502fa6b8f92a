// Codes a byte that no shortcut has covered, a symbol of its spelling at a time.
#pragma once

#include <vector>

#include "engine/bytes/features.hpp"
#include "engine/bytes/tree.hpp"
#include "engine/mixing/recipe.hpp"
#include "engine/range_coder.hpp"

namespace nextbit::engine {

inline constexpr int kRefuted = 0;  // the confidence in a prediction that is known to be wrong

// What a main loop is compiled to allow for. The less that is, the faster it runs.
struct Allowance {
  FeatureSet observed = kEveryFeature;  // the features beside the last bytes
  bool hit_contexts = true;
  bool early_fetching = true;
  bool long_key = true;
  bool unflagged = true;  // whether a byte may be spelled that no flag has refuted

  constexpr FeatureSet features() const { return observed | feature_set(kRecent); }

  bool covers(const Recipe& recipe, const TrustSettings& trust) const {
    return !(recipe.features_used() & ~features()) && (hit_contexts || recipe.hits.empty()) &&
           (early_fetching || !recipe.outgrows_cache()) && (long_key || !trust.has_long_key) &&
           (unflagged || trust.flag_chance == 0);
  }
};

// A byte that is being spelled. Its strand may let others go on between its symbols.
struct Spelling {
  static constexpr int kDone = -1;

  int strand = 0;
  int node = kDone;
  uint32_t predicted = 0, confidence = 0;  // of the match model
  uint32_t byte = 0;                       // a decoder's is its best guess, until it is done

  bool is_done() const { return node == kDone; }

  NEXTBIT_INLINE void go_to(int child) {
    if (child < SymbolTree::kFirstNode) {
      node = kDone;
      byte = static_cast<uint32_t>(child);
    } else {
      node = child - SymbolTree::kFirstNode;
    }
  }
};

// Hides the loop sizes, so that only this part of the byte model is compiled once for each.
class ByteCoder {
 public:
  virtual ~ByteCoder() = default;

  // Starts to fetch what a lone strand's next byte may need. The match model's features are still
  // to come.
  virtual void expect(const Features& features) = 0;

  // Starts to fetch what the first symbol needs. `expected` says that `expect` was just called.
  virtual void begin(const Spelling& spelling, const Features& features, bool expected) = 0;

  // Codes one symbol, and starts to fetch what the next needs.
  virtual void step(RangeCoder& coder, Spelling& spelling) = 0;

  // A coder that a model inlines has its own of these, which know more at compile time.
  template <Allowance>
  void expect_inline(const Features& features) {
    expect(features);
  }
  template <Allowance>
  void begin_inline(const Spelling& spelling, const Features& features, bool expected, bool) {
    begin(spelling, features, expected);
  }
  void step_inline(RangeCoder& coder, Spelling& spelling, bool /*decoding*/) {
    step(coder, spelling);
  }

  virtual void settle() = 0;
  virtual void restore(const ByteCoder& original) = 0;
  virtual std::vector<double> weights() const = 0;
};

}  // namespace nextbit::engine
