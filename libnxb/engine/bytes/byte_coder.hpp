// Codes a byte that no shortcut has covered, a symbol of its spelling at a time.
#pragma once

#include <vector>

#include "engine/mixing/fields.hpp"
#include "engine/range_coder.hpp"

namespace nextbit::engine {

inline constexpr int kRefuted = 0;  // the confidence in a prediction that is known to be wrong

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

  // A coder that a model inlines has its own, which is told the direction at compile time.
  int code_inline(RangeCoder& coder, const Features& features, bool expected, int predicted,
                  int confidence, int byte, bool /*decoding*/) {
    return code(coder, features, expected, predicted, confidence, byte);
  }

  virtual void settle() = 0;
  virtual void restore(const ByteCoder& original) = 0;
  virtual std::vector<double> weights() const = 0;
};

}  // namespace nextbit::engine
