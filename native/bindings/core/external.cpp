// A model written in Python, as an estimator. Predictors that hold one keep the GIL.
#include <bit>

#include "bindings/core/bindings.hpp"
#include "bindings/gil.hpp"
#include "state/budget.hpp"

namespace nextbit {
namespace {

struct External {
  nb::object hooks;
  uint32_t alphabet;

  struct State {
    nb::object value;
    nb::object copier;
    // The prediction as a heap of partial sums, or empty until it is asked for.
    mutable Vector<double> sums;

    State(nb::object initial, nb::object copy) : value(initial), copier(copy) {}
    State(const State& other) : State(call_python(other.copier, other.value), other.copier) {}
    State(State&&) = default;
    State& operator=(State&&) = default;
  };

  State start() const { return {call_python(hooks.attr("start")), hooks.attr("copy")}; }

  [[gnu::noinline]] Pair split(const State& state, Node node) const {
    const size_t leaves = std::bit_ceil(alphabet);
    if (state.sums.empty()) {
      const auto row = nb::cast<std::vector<double>>(call_python(hooks.attr("row"), state.value));
      state.sums.resize(2 * leaves);
      for (size_t x = 0; x < alphabet; ++x) state.sums[leaves + x] = floored(row[x]);
      for (size_t i = leaves - 1; i > 0; --i)
        state.sums[i] = state.sums[2 * i] + state.sums[2 * i + 1];
    }
    const size_t lower = (leaves + node.first) / node.half;
    return {state.sums[lower], state.sums[lower + 1]};
  }

  [[gnu::noinline]] double learn(State& state, Symbol symbol) const {
    const double probability = split(state, Node::parent_of(symbol))[symbol & 1];
    state.value = call_python(hooks.attr("update"), state.value, symbol);
    state.sums.clear();
    return probability;
  }

  void pass_over(State& state, Symbol symbol, Detour& detour) const {
    // It cannot tell its history from what it has learnt, so a sample moves both and a score
    // neither.
    if (!detour.is_sampling) return;
    detour.keep(state);
    learn(state, symbol);
  }

  void archive(Archive& archive, State& state) const {
    std::vector<uint8_t> bytes;
    if (!archive.loading()) {
      const auto saved = nb::cast<nb::bytes>(call_python(hooks.attr("save"), state.value));
      bytes.assign(saved.c_str(), saved.c_str() + saved.size());
    }
    bytes.resize(archive.length(bytes.size()));
    for (uint8_t& byte : bytes) archive.integer(byte, 0, 255);
    if (archive.loading()) {
      state.value = call_python(hooks.attr("load"), nb::bytes(bytes.data(), bytes.size()));
    }
  }
};

}  // namespace

void bind_external(nb::module_& module) {
  def_estimator<External, nb::object, uint32_t>(module, "external");
}

}  // namespace nextbit
