// Drivers for estimators that spend their time in exp and log. One step after another, each call
// waits for the last. Over a stretch of bits, most of them can be worked out side by side, with the
// same results. Such an estimator has all that erased.hpp asks for, and
//
//   bool takes_stretches() const;                      never above two symbols
//
// and one or both of these, for up to kStretch steps:
//
//   void trace(State&, Bits, Trace&, Wanted) const;    as Estimator::trace
//   void follow(State&, size_t count, Choose) const;   learns from choose(prediction) at each step
//
// `follow` is not given the bits ahead, so it serves for decoding too.
#pragma once

#include <algorithm>
#include <memory>

#include "estimators/erased.hpp"

namespace nextbit {

template <class Plain>
class Stretched final : public Erased<Plain> {
  using Stepwise = Erased<Plain>;
  using Stepwise::plain_;
  using Stepwise::typed;

 public:
  using Stepwise::Stepwise;

  void trace(void* state, Bits bits, Trace& out, Wanted wanted) const override {
    const Batch batch{state, nullptr, bits.size()};
    if (!suits(batch)) return Stepwise::trace(state, bits, out, wanted);
    if constexpr (kTraces) {
      plain_.trace(*typed(state), bits, out, wanted);
    } else {
      replay(batch, bits.data(), wanted,
             [&](size_t i, Pair p, double) { out.record(i, p, bits[i]); });
    }
  }

  void predict(Batch batch, const Symbol* symbols, double* out) const override {
    if (!suits(batch)) return Stepwise::predict(batch, symbols, out);
    replay(batch, symbols, Wanted::kAll, [&](size_t i, Pair p, double) { out[i] = floored(p[1]); });
  }

  void score(Batch batch, const Symbol* symbols, double* out) const override {
    if (!suits(batch)) return Stepwise::score(batch, symbols, out);
    replay(batch, symbols, Wanted::kScores, [&](size_t i, Pair, double score) { out[i] = score; });
  }

  void measure(Batch batch, const Symbol* symbols, CodeLength& total) const override {
    if (!suits(batch)) return Stepwise::measure(batch, symbols, total);
    if constexpr (kTraces) {
      each_trace(batch, symbols, Wanted::kScores, [&](const Trace& said, size_t, size_t count) {
        total.add_all({said.scores, count});
      });
    } else {
      CodeLength local = total;
      replay(batch, symbols, Wanted::kScores,
             [&](size_t, Pair, double score) { local.add(score); });
      total = local;
    }
  }

  void encode(Batch batch, const Symbol* symbols, RangeEncoder& encoder) const override {
    if (!suits(batch)) return Stepwise::encode(batch, symbols, encoder);
    encoder.write(batch.size, [&](RangeWriter& writer) {
      replay(batch, symbols, Wanted::kAll,
             [&](size_t i, Pair p, double) { writer.encode(symbols[i], chance(p)); });
    });
  }

  void decode(Batch batch, RangeDecoder& decoder, Symbol* out) const override {
    if constexpr (kFollows) {
      if (suits(batch)) {
        RangeDecoder reader = decoder;
        follow(batch, [&](size_t i, Pair p) {
          return out[i] = Symbol(reader.decode_guessing(chance(p)));
        });
        decoder = reader;
        return;
      }
    }
    Stepwise::decode(batch, decoder, out);
  }

 private:
  static constexpr size_t kShortest = 8;  // fewer steps do not repay the preparation
  static constexpr bool kTraces = requires { &Plain::trace; };
  static constexpr bool kFollows = requires { &Plain::template follow<Symbol (*)(Pair)>; };

  bool suits(Batch batch) const {
    return !batch.slots && batch.size >= kShortest && plain_.takes_stretches();
  }

  // What Erased hands to the coder for this prediction.
  static Chance chance(Pair p) { return Stepwise::kBinary ? p[1] : p[1] / (p[0] + p[1]); }

  // Takes the bit of step i from choose(i, prediction).
  template <class Choose>
  [[gnu::always_inline]] void follow(Batch batch, Choose choose) const {
    for (size_t i = 0; i < batch.size;) {
      plain_.follow(*typed(batch.states), std::min(kStretch, batch.size - i),
                    [&](Pair p) { return choose(i++, p); });
    }
  }

  // Calls use(its trace, start, count) for each stretch.
  template <class Use>
  [[gnu::always_inline]] void each_trace(Batch batch, const Symbol* symbols, Wanted wanted,
                                         Use use) const {
    const auto said = std::make_unique<Trace>();
    for (size_t start = 0; start < batch.size; start += kStretch) {
      const size_t count = std::min(kStretch, batch.size - start);
      plain_.trace(*typed(batch.states), {symbols + start, count}, *said, wanted);
      use(*said, start, count);
    }
  }

  // Calls use(i, prediction, score) for each step. A prediction that is not wanted means nothing.
  template <class Use>
  [[gnu::always_inline]] void replay(Batch batch, const Symbol* symbols, Wanted wanted,
                                     Use use) const {
    if constexpr (kTraces) {
      each_trace(batch, symbols, wanted, [&](const Trace& said, size_t start, size_t count) {
        for (size_t i = 0; i < count; ++i) use(start + i, said.at(i), said.scores[i]);
      });
    } else {
      follow(batch, [&](size_t i, Pair p) {
        use(i, p, floored(p[symbols[i]]));
        return symbols[i];
      });
    }
  }
};

template <class Plain>
EstimatorPtr erase_stretched(Plain plain) {
  return std::make_shared<Stretched<Plain>>(std::move(plain));
}

}  // namespace nextbit
