// The mixer as an Estimator. Its drivers are its own, since it answers a whole path at once.
#pragma once

#include <string>

#include "context_mix/mixer.hpp"
#include "estimators/viewer.hpp"

namespace nextbit::mixing {

class ContextMix final : public Viewer {
 public:
  explicit ContextMix(Settings settings)
      : Viewer(settings.alphabet, sizeof(State), sizeof(State) + footprint_of(settings)),
        settings_(std::move(settings)) {}

  const Settings& settings() const { return settings_; }

  void construct(void* state) const override { new (state) State{start()}; }
  void construct_copy(void* state, const void* original) const override {
    new (state) State{typed(original).mixer};
  }
  void relocate(void* to, void* from, size_t count) const noexcept override {
    for (size_t i = 0; i < count; ++i) new (&typed(to, i)) State{std::move(typed(from, i).mixer)};
    destroy(from, count);
  }
  [[gnu::noinline]] void destroy(void* states, size_t count) const noexcept override {
    std::destroy_n(static_cast<State*>(states), count);
  }
  void restart(void* states, size_t count) const override {
    for (size_t i = 0; i < count; ++i) replace(typed(states, i), start());
  }
  void assign(void* state, const void* original) const override {
    replace(typed(state), Mixer(typed(original).mixer));
  }
  void archive(Archive& archive, void* state) const override {
    const size_t views =
        archived(archive, typed(state).mixer.contexts.columns(), Contexts::kMostColumns);
    if (archive.loading()) replace(typed(state), start(views));
    typed(state).mixer.archive(archive);
  }

  [[gnu::noinline]] void check_views(const void* state, size_t count) const override {
    const Mixer& mixer = typed(state).mixer;
    const size_t learnt = mixer.contexts.columns();
    if (count > Contexts::kMostColumns) {
      throw std::invalid_argument("ContextMix takes at most " +
                                  std::to_string(Contexts::kMostColumns) + " views, not " +
                                  std::to_string(count));
    }
    if (count == learnt || (!mixer.seen() && !learnt)) return;
    throw std::invalid_argument(
        "the number of views cannot change: this predictor has learnt with " +
        std::to_string(learnt) + " contexts for each symbol, and was given " +
        std::to_string(count));
  }

  // Before the first symbol the views have no lanes, which would make no difference.
  void look_at(void* state, Views views) const override {
    if (views.size() != typed(state).mixer.contexts.columns()) check_views(state, views.size());
    typed(state).mixer.look_at(views.data());
  }

  void write_row(void* state, double* out) const override {
    Mixer& mixer = typed(state).mixer;
    if (alphabet == 2) {
      *out = floored(mixer.split({})[1]);
    } else {
      mixer.write_row(out);
    }
  }

  Pair split(const void* state, Node node) const override { return looking(state).split(node); }
  Pair odds(const void* state, Node node) const override { return split(state, node); }
  double learn(void* state, Symbol symbol) const override {
    return step({state, nullptr, 1}, 0).learn(symbol);
  }
  void pass_over(void* state, Symbol symbol, Detour& detour) const override {
    History& history = typed(state).mixer.contexts.history;
    detour.keep(history.position);
    history.advance(symbol, /*keep=*/false);
  }

  void split_each(const void* states, size_t count, Node node, Pair* out) const override {
    for (size_t i = 0; i < count; ++i) out[i] = split(&typed(states, i), node);
  }
  void learn_each(void* states, size_t count, Symbol symbol, double* out) const override {
    for (size_t i = 0; i < count; ++i) out[i] = learn(&typed(states, i), symbol);
  }

  void predict(Batch batch, const Symbol* symbols, double* out) const override {
    for (size_t i = 0; i < batch.size; ++i) {
      Mixer& mixer = step(batch, i);
      if (alphabet == 2) {
        mixer.learn_telling(symbols[i],
                            [&](uint32_t, Pair halves) { out[i] = floored(halves[1]); });
      } else {
        mixer.write_row(out + i * alphabet);
        mixer.learn(symbols[i]);
      }
    }
  }

  void score(Batch batch, const Symbol* symbols, double* out) const override {
    for (size_t i = 0; i < batch.size; ++i) out[i] = step(batch, i, symbols).learn(symbols[i]);
  }

  void measure(Batch batch, const Symbol* symbols, CodeLength& total) const override {
    for (size_t i = 0; i < batch.size; ++i) total.add(step(batch, i, symbols).learn(symbols[i]));
  }

  void encode(Batch batch, const Symbol* symbols, RangeEncoder& encoder) const override {
    encoder.write(batch.size * size_t(std::bit_width(alphabet - 1)), [&](RangeWriter& writer) {
      for (size_t i = 0; i < batch.size; ++i) {
        step(batch, i, symbols).learn_telling(symbols[i], [&](uint32_t side, Pair halves) {
          writer.encode(side, upper_share(halves));
        });
      }
    });
  }

  void decode(Batch batch, RangeDecoder& decoder, Symbol* out) const override {
    run_widest([&]() NEXTBIT_INLINED {
      for (size_t i = 0; i < batch.size; ++i) {
        out[i] = step(batch, i).learn_chosen(
            [&](Pair halves) { return decoder.decode(upper_share(halves)); },
            /*is_followed=*/i + 1 < batch.size && !batch.slots);
      }
    });
  }

 private:
  // Predicting changes only the mixer's notes on the symbol at hand, which are not saved.
  struct State {
    Mixer mixer;
  };

  static State& typed(const void* states, size_t i = 0) {
    return static_cast<State*>(const_cast<void*>(states))[i];
  }

  [[gnu::noinline]] static Mixer bare_mixer(const Settings& settings, size_t views = 0) {
    using enum Mixer::Reads;
    return Mixer(settings, settings.alphabet,
                 settings.alphabet != 256 ? kEvents
                 : views                  ? kText
                                          : kPlainText);
  }

  static double footprint_of(const Settings& settings) {
    Budget budget(SIZE_MAX);
    const Budget::Scope scope(budget);
    const Mixer mixer = bare_mixer(settings);
    double bytes = double(budget.used());
    for (const EstimatorPtr& other : settings.counters.others) {
      bytes += double(Buckets::words_for(settings.alphabet)) * other->footprint;
    }
    return bytes;
  }

  static double upper_share(Pair halves) { return halves[1] / (halves[0] + halves[1]); }

  [[gnu::noinline]] Mixer start(size_t views = 0) const {
    Mixer mixer = bare_mixer(settings_, views);
    for (size_t view = 0; view < views; ++view) mixer.add_column(Kind::kCategory);
    mixer.start_counters();
    return mixer;
  }

  [[gnu::noinline]] void replace(State& state, Mixer&& mixer) const {
    State fresh{std::move(mixer)};
    destroy(&state, 1);
    new (&state) State{std::move(fresh.mixer)};
  }

  // Inside a combinator there are no views, and nobody calls look_at.
  Mixer& looking(const void* state) const {
    if (!typed(state).mixer.contexts.columns()) typed(state).mixer.look_at(nullptr);
    return typed(state).mixer;
  }

  // The mixer, ready to learn step `i`. The symbols are given if they are known.
  [[gnu::noinline]] Mixer& step(Batch batch, size_t i, const Symbol* symbols = nullptr) const {
    State& state = typed(batch.states, batch.slots ? batch.slots[i] : 0);
    if (batch.width != state.mixer.contexts.columns()) {
      check_views(&state, batch.width);
      replace(state, start(batch.width));
    }
    state.mixer.look_at(batch.views + i * batch.width);
    if (symbols && i + 1 < batch.size && !batch.slots) state.mixer.expect(symbols[i + 1]);
    return state.mixer;
  }

  Settings settings_;
};

}  // namespace nextbit::mixing
