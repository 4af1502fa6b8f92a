// The one type-erased interface, through which combinators hold their children and Python holds
// everything. Estimators do not implement it: they are plain structs, and erased.hpp wraps them.
// An Estimator holds parameters alone and never changes, so threads may share it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "coding/range_coder.hpp"
#include "estimators/alphabet.hpp"
#include "estimators/state/archive.hpp"
#include "estimators/state/detour.hpp"
#include "estimators/trace.hpp"
#include "numeric/code_length.hpp"

namespace nextbit {

// Some steps of a driver. Step i uses states[slots[i]], or states[0] if there are no slots.
struct Batch {
  void* states;
  const uint32_t* slots;
  size_t size;
  const uint64_t* views = nullptr;  // for a Viewer: `width` of them for each step
  size_t width = 0;
};

class Estimator {
 public:
  virtual ~Estimator() = default;

  const uint32_t alphabet;
  const size_t state_size;
  const double footprint;  // bytes of a new state with all that it owns; a double cannot overflow

  // The life of a state. The class States does this for its users.
  virtual void construct(void* state) const = 0;
  virtual void construct_for(void* state, uint64_t /*context*/) const { construct(state); }
  virtual void construct_copy(void* state, const void* original) const = 0;
  virtual void relocate(void* to, void* from, size_t count) const noexcept = 0;
  virtual void destroy(void* states, size_t count) const noexcept = 0;
  virtual void restart(void* states, size_t count) const = 0;
  virtual void assign(void* state, const void* original) const = 0;
  virtual void archive(Archive& archive, void* state) const = 0;

  // The probability that the next symbol lies in each half of `node`.
  virtual Pair split(const void* state, Node node) const = 0;
  // The same up to a common factor, which can be cheaper.
  virtual Pair odds(const void* state, Node node) const = 0;
  // Updates the state, and returns the probability that it gave the symbol beforehand.
  virtual double learn(void* state, Symbol symbol) const = 0;
  // Moves the state's view of the last few symbols on, if it has one, and learns nothing.
  virtual void pass_over(void* /*state*/, Symbol, Detour&) const {}

  // `split` and `learn` for several adjacent states in one call.
  virtual void split_each(const void* states, size_t count, Node node, Pair* out) const = 0;
  virtual void learn_each(void* states, size_t count, Symbol symbol, double* out) const = 0;

  // For two symbols: learns from a stretch of bits, and records what it said before each.
  [[gnu::noinline]] virtual void trace(void* state, Bits bits, Trace& out, Wanted wanted) const {
    if (wanted == Wanted::kScores) {
      return score({state, nullptr, bits.size()}, bits.data(), out.scores);
    }
    for (size_t i = 0; i < bits.size(); ++i) {
      out.set(i, split(state, Node{}));
      out.scores[i] = learn(state, bits[i]);
    }
  }

  // The drivers. `predict` writes P(1) for two symbols, else rows; `score` writes what learn
  // returns.
  virtual void predict(Batch batch, const Symbol* symbols, double* out) const = 0;
  virtual void score(Batch batch, const Symbol* symbols, double* out) const = 0;
  virtual void measure(Batch batch, const Symbol* symbols, CodeLength& total) const = 0;
  virtual void encode(Batch batch, const Symbol* symbols, RangeEncoder& encoder) const = 0;
  virtual void decode(Batch batch, RangeDecoder& decoder, Symbol* out) const = 0;

 protected:
  Estimator(uint32_t alphabet, size_t state_size, double footprint)
      : alphabet(alphabet), state_size(state_size), footprint(footprint) {}
};

using EstimatorPtr = std::shared_ptr<Estimator>;

// Writes P(1) for two symbols, else the whole row. `split` maps a Node to its Pair.
template <class Split>
void write_prediction(uint32_t alphabet, Split split, double* out) {
  if (alphabet == 2) {
    *out = floored(split(Node{})[1]);
    return;
  }
  for (uint32_t first = 0; first < alphabet; first += 2) {
    const Pair pair = split(Node{first, 1});
    out[first] = pair[0];
    if (first + 1 < alphabet) out[first + 1] = pair[1];
  }
}

}  // namespace nextbit
