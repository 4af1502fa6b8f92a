// Turns a plain estimator into an Estimator. The drivers are written here once, so each estimator
// gets loops with its own arithmetic inlined. A plain estimator has
//
//   struct State;                                   copyable; anything that grows is a Vector
//   State start() const;
//   void archive(Archive&, State&) const;
//   double footprint() const;                       if a new State owns memory: how many bytes
//   void pass_over(State&, Symbol, Detour&) const;  if it or a child looks at the last symbols
//
// and, if it knows two symbols only,
//
//   Pair predict(const State&) const;               the floor is applied here, not there
//   void update(State&, Symbol) const;              or `learn`, if updating needs the prediction
//   Chance chance(const State&) const;              if it has P(1) in integers
//
// or else, for any alphabet, and keeping to the floor by itself,
//
//   uint32_t alphabet;
//   Pair split(const State&, Node) const;
//   double learn(State&, Symbol) const;
//   Pair odds(const State&, Node) const;            if cheaper than split
//   DigitMasses odds(const State&, Digit) const;    if it can; symbols are then coded by digits
//                                                   (or DigitUnits, if it works in integers)
//
// The drivers inline all that they call. So mark rare paths, such as growing and throwing, as
// noinline, or each is compiled again for every driver of every estimator. The same goes for steps
// that take tens of nanoseconds, beside which a call is nothing.
#pragma once

#include <bit>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>

#include "coding/symbol_coder.hpp"
#include "estimators/estimator.hpp"

namespace nextbit {

template <class T>
inline constexpr bool kFitsRegisters = std::is_trivially_copyable_v<T> && sizeof(T) <= 64;

template <class Plain>
class Erased : public Estimator {
 protected:
  using State = typename Plain::State;
  static constexpr bool kBinary =
      requires(const Plain& plain, State& state) { plain.predict(state); };
  static_assert(alignof(State) <= __STDCPP_DEFAULT_NEW_ALIGNMENT__);

 public:
  explicit Erased(Plain plain)
      : Estimator(alphabet_of(plain), sizeof(State), sizeof(State) + owned_by(plain)),
        plain_(std::move(plain)) {}

  void construct(void* state) const override { new (state) State(fresh()); }
  void construct_copy(void* state, const void* original) const override {
    new (state) State(*typed(original));
  }
  void relocate(void* to, void* from, size_t count) const noexcept override {
    std::uninitialized_move_n(typed(from), count, typed(to));
    destroy(from, count);
  }
  void destroy(void* states, size_t count) const noexcept override {
    std::destroy_n(typed(states), count);
  }
  void restart(void* states, size_t count) const override {
    for (size_t i = 0; i < count; ++i) typed(states)[i] = fresh();
  }
  // Copies first, so that running out of memory leaves the old state whole.
  void assign(void* state, const void* original) const override {
    *typed(state) = State(*typed(original));
  }
  [[gnu::cold]] void archive(Archive& archive, void* state) const override {
    plain_.archive(archive, *typed(state));
  }

  Pair split(const void* state, Node node) const override {
    return split_of(plain_, *typed(state), node);
  }
  Pair odds(const void* state, Node node) const override { return odds_of(*typed(state), node); }
  double learn(void* state, Symbol symbol) const override {
    return learn_from(plain_, *typed(state), symbol);
  }
  void pass_over(void* state, Symbol symbol, Detour& detour) const override {
    if constexpr (requires { &Plain::pass_over; }) plain_.pass_over(*typed(state), symbol, detour);
  }
  void split_each(const void* states, size_t count, Node node, Pair* out) const override {
    for (size_t i = 0; i < count; ++i) out[i] = split_of(plain_, typed(states)[i], node);
  }
  void learn_each(void* states, size_t count, Symbol symbol, double* out) const override {
    for (size_t i = 0; i < count; ++i) out[i] = learn_from(plain_, typed(states)[i], symbol);
  }

  void trace(void* state, Bits bits, Trace& out, Wanted wanted) const override {
    if constexpr (kBinary && kFitsRegisters<State>) {  // for others, the calls cost little
      if (wanted == Wanted::kAll) {
        return drive({state, nullptr, bits.size()}, [&](const Plain& plain, State& own, size_t i) {
          const Pair p = plain.predict(own);
          const double score = learn_from(plain, own, bits[i]);
          out.record(i, p, bits[i]);
          if constexpr (requires { plain.learn(own, bits[i]); }) out.scores[i] = score;
        });
      }
    }
    Estimator::trace(state, bits, out, wanted);
  }

  void predict(Batch batch, const Symbol* symbols, double* out) const override {
    const uint32_t size = kBinary ? 2 : alphabet;
    const size_t stride = size == 2 ? 1 : size;
    drive(batch, [&](const Plain& plain, State& state, size_t i) {
      if constexpr (kBinary) {
        out[i] = floored(plain.predict(state)[1]);
      } else {
        const auto split = [&](Node node) { return plain.split(state, node); };
        write_prediction(size, split, out + i * stride);
      }
      learn_from(plain, state, symbols[i]);
    });
  }

  void score(Batch batch, const Symbol* symbols, double* out) const override {
    drive(batch, [&](const Plain& plain, State& state, size_t i) {
      out[i] = learn_from(plain, state, symbols[i]);
    });
  }

  [[gnu::flatten]] void measure(Batch batch, const Symbol* symbols,
                                CodeLength& total) const override {
    CodeLength local = total;
    drive(batch, [&](const Plain& plain, State& state, size_t i) {
      local.add(learn_from(plain, state, symbols[i]));
    });
    total = local;
  }

  [[gnu::flatten]] void encode(Batch batch, const Symbol* symbols,
                               RangeEncoder& encoder) const override {
    encoder.write(batch.size * size_t(std::bit_width(alphabet - 1)), [&](RangeWriter& writer) {
      drive(batch, [&](const Plain& plain, State& state, size_t i) {
        learn_from(plain, state, code_symbol(plain, state, SymbolWriter{writer, symbols[i]}));
      });
    });
  }

  [[gnu::flatten]] void decode(Batch batch, RangeDecoder& decoder, Symbol* out) const override {
    RangeDecoder reader = decoder;
    drive(batch, [&](const Plain& plain, State& state, size_t i) {
      const Symbol symbol = code_symbol(plain, state, SymbolReader{reader});
      learn_from(plain, state, out[i] = symbol);
    });
    decoder = reader;
  }

 protected:
  static State* typed(void* state) { return static_cast<State*>(state); }
  static const State* typed(const void* state) { return static_cast<const State*>(state); }

  State fresh() const { return kFitsRegisters<State> ? plain_.start() : fresh_out_of_line(); }
  [[gnu::noinline]] State fresh_out_of_line() const { return plain_.start(); }

  static uint32_t alphabet_of(const Plain& plain) {
    if constexpr (kBinary) {
      return 2;
    } else {
      return plain.alphabet;
    }
  }

  static double owned_by(const Plain& plain) {
    if constexpr (requires { plain.footprint(); }) {
      return plain.footprint();
    } else {
      return 0;
    }
  }

  static Pair split_of(const Plain& plain, const State& state, Node node) {
    if constexpr (kBinary) {
      const Pair pair = plain.predict(state);
      return {floored(pair[0]), floored(pair[1])};
    } else {
      return plain.split(state, node);
    }
  }

  Pair odds_of(const State& state, Node node) const {
    if constexpr (requires { plain_.odds(state, node); }) {
      return plain_.odds(state, node);
    } else {
      return split_of(plain_, state, node);
    }
  }

  static double learn_from(const Plain& plain, State& state, Symbol symbol) {
    if constexpr (!kBinary) {
      return plain.learn(state, symbol);
    } else if constexpr (requires { plain.learn(state, symbol); }) {
      return floored(plain.learn(state, symbol));
    } else {
      const Pair pair = plain.predict(state);
      plain.update(state, symbol);
      return floored(pair[symbol]);
    }
  }

  // Walks from the root to a symbol, with `coder` writing or reading each step.
  template <class Coder>
  Symbol code_symbol(const Plain& plain, const State& state, Coder coder) const {
    if constexpr (requires { plain.chance(state); }) {
      return Symbol(coder.bit(plain.chance(state)));
    } else if constexpr (kBinary) {
      return Symbol(coder.side(Node{}, plain.predict(state)[1]));
    } else if constexpr (requires(Digit digit) { plain.odds(state, digit); }) {
      Digit digit = Digit::top(alphabet);
      while (digit.shift >= 0) {
        digit = digit.child(coder.value(digit, digit.count(alphabet), plain.odds(state, digit)));
      }
      return Symbol(digit.first);
    } else {
      Node node = Node::root(alphabet);
      while (node.half) {
        const bool divides = node.divides(alphabet);
        const Pair pair = divides ? odds_of(state, node) : Pair{};
        node = node.child(divides ? coder.side(node, pair[1] / (pair[0] + pair[1])) : 0);
      }
      return Symbol(node.first);
    }
  }

  template <class Step>
  [[gnu::always_inline]] void drive(Batch batch, Step step) const {
    State* states = typed(batch.states);
    if constexpr (kFitsRegisters<State>) {
      if (!batch.slots) {
        // Through pointers, each step would wait on a store and load the parameters again.
        std::conditional_t<kFitsRegisters<Plain>, const Plain, const Plain&> plain = plain_;
        State state = *states;
        for (size_t i = 0; i < batch.size; ++i) step(plain, state, i);
        // Else GCC makes a vector of two integers, and takes it apart again at every step.
        if constexpr (std::is_same_v<State, std::array<uint32_t, 2>>) {
          asm("" : "+r"(state[0]), "+r"(state[1]));
        }
        *states = state;
        return;
      }
    }
    for (size_t i = 0; i < batch.size; ++i) {
      step(plain_, states[batch.slots ? batch.slots[i] : 0], i);
    }
  }

  Plain plain_;
};

template <class Plain>
EstimatorPtr erase(Plain plain) {
  return std::make_shared<Erased<Plain>>(std::move(plain));
}

}  // namespace nextbit
