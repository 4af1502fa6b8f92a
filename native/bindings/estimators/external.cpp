// A model written in Python, as an estimator: interpreted, in which case its predictors keep the
// GIL, or compiled. The two give the same bits, and save their states alike.
#include <algorithm>
#include <bit>
#include <cmath>

#include "bindings/core/bindings.hpp"
#include "bindings/gil.hpp"
#include "estimators/state/budget.hpp"
#include "numeric/exact_sum.hpp"

namespace nextbit {
namespace {

// A prediction as a heap of partial sums.
class RowSums {
 public:
  // If it has been forgotten, fill(row) writes it.
  template <class Fill>
  Pair split(uint32_t alphabet, Node node, Fill fill) {
    const size_t leaves = std::bit_ceil(alphabet);
    if (!is_known_) {
      sums_.resize(2 * leaves);
      const std::span<double> row(sums_.data() + leaves, alphabet);
      fill(row);
      for (double& entry : row) entry = floored(entry);
      for (size_t i = leaves - 1; i > 0; --i) sums_[i] = sums_[2 * i] + sums_[2 * i + 1];
      is_known_ = true;
    }
    const size_t lower = (leaves + node.first) / node.half;
    return {sums_[lower], sums_[lower + 1]};
  }

  void forget() { is_known_ = false; }

 private:
  Vector<double> sums_;
  bool is_known_ = false;
};

// It cannot tell its history from what it has learnt, so a sample moves both and a score neither.
void pass_over_by_learning(const auto& model, auto& state, Symbol symbol, Detour& detour) {
  if (!detour.is_sampling) return;
  detour.keep(state);
  model.learn(state, symbol);
}

// Saves `value` through the hooks and returns it, or else returns the one that they load.
nb::object archived(Archive& archive, const nb::object& hooks, const nb::object& value) {
  std::vector<uint8_t> bytes;
  if (!archive.loading()) {
    const auto saved = nb::cast<nb::bytes>(call_python(hooks.attr("save"), value));
    bytes.assign(saved.c_str(), saved.c_str() + saved.size());
  }
  bytes.resize(archive.length(bytes.size()));
  for (uint8_t& byte : bytes) archive.integer(byte, 0, 255);
  if (!archive.loading()) return value;
  return call_python(hooks.attr("load"), nb::bytes(bytes.data(), bytes.size()));
}

struct External {
  nb::object hooks;
  uint32_t alphabet;

  struct State {
    nb::object value;
    nb::object copier;
    mutable RowSums sums;

    State(nb::object initial, nb::object copy) : value(initial), copier(copy) {}
    State(const State& other) : State(call_python(other.copier, other.value), other.copier) {}
    State(State&&) = default;
    State& operator=(State&&) = default;
  };

  State start() const { return {call_python(hooks.attr("start")), hooks.attr("copy")}; }

  [[gnu::noinline]] Pair split(const State& state, Node node) const {
    return state.sums.split(alphabet, node, [&](std::span<double> row) {
      const auto said = nb::cast<std::vector<double>>(call_python(hooks.attr("row"), state.value));
      std::ranges::copy(said, row.begin());
    });
  }

  [[gnu::noinline]] double learn(State& state, Symbol symbol) const {
    const double probability = split(state, Node::parent_of(symbol))[symbol & 1];
    state.value = call_python(hooks.attr("update"), state.value, symbol);
    state.sums.forget();
    return probability;
  }

  void pass_over(State& state, Symbol symbol, Detour& detour) const {
    pass_over_by_learning(*this, state, symbol, detour);
  }

  void archive(Archive& archive, State& state) const {
    state.value = archived(archive, hooks, state.value);
  }
};

// `function` is that of models/compiling/entry_point.py. With kLone it gives P(1) alone.
template <bool kLone>
struct Compiled {
  nb::object hooks;
  int (*function)(const void*, const void*, const Symbol*, double*, int, int);
  std::vector<uint64_t> attributes, initial;
  uint32_t alphabet;

  struct State {
    Vector<uint64_t> memory;
    mutable RowSums sums;
  };

  double footprint() const { return double(initial.size() * sizeof(uint64_t)); }
  State start() const { return {{initial.begin(), initial.end()}, {}}; }

  // In doubles, P(0) and P(1) always sum to exactly 1. So a coder that is given P(1) alone writes
  // what it would for External's split.
  Pair predict(const State& state) const
    requires kLone
  {
    double p1;
    run(state, nullptr, &p1, 0, 1);
    return {1 - p1, p1};
  }

  Pair split(const State& state, Node node) const {
    return state.sums.split(alphabet, node, [&](std::span<double> row) { fill(state, row); });
  }

  double learn(State& state, Symbol symbol) const {
    if constexpr (kLone) {
      double p1;
      run(state, &symbol, &p1, 0, 2);
      return Pair{1 - p1, p1}[symbol];
    } else {
      const double probability = split(state, Node::parent_of(symbol))[symbol & 1];
      state.sums.forget();
      run(state, &symbol, nullptr, 1, 2);
      return probability;
    }
  }

  bool takes_stretches() const { return true; }  // for kLone alone

  void trace(State& state, Bits bits, Trace& out, Wanted wanted) const {
    PerStep said;
    run(state, bits.data(), said, 0, 2 * int(bits.size()));
    tabulate(out.scores, bits.size(), [p1 = +said, bit = bits.data()](int i) {
      const double one = bit[i];  // selects without a branch
      return floored(one * p1[i] + (1 - one) * (1 - p1[i]));
    });
    if (wanted == Wanted::kScores) return;
    tabulate(out.p[0], bits.size(), [p1 = +said](int i) { return floored(1 - p1[i]); });
    tabulate(out.p[1], bits.size(), [p1 = +said](int i) { return floored(p1[i]); });
  }

  template <class Choose>
  void follow(State& state, size_t count, Choose choose) const {
    double p1[2];
    run(state, nullptr, &p1[1], 0, 1);
    while (count-- > 0) {
      const Symbol bit = choose(Pair{1 - p1[1], p1[1]});
      run(state, &bit, p1, 1, count > 0 ? 3 : 2);
    }
  }

  void pass_over(State& state, Symbol symbol, Detour& detour) const {
    pass_over_by_learning(*this, state, symbol, detour);
  }

  void archive(Archive& archive, State& state) const {
    const nb::bytes memory(state.memory.data(), state.memory.size() * sizeof(uint64_t));
    const std::vector<uint64_t> words =
        words_of(nb::cast<nb::bytes>(archived(archive, hooks, memory)));
    state.memory.assign(words.begin(), words.end());
  }

  static std::vector<uint64_t> words_of(const nb::bytes& bytes) {
    std::vector<uint64_t> words(bytes.size() / sizeof(uint64_t));
    std::copy_n(bytes.c_str(), bytes.size(), reinterpret_cast<char*>(words.data()));
    return words;
  }

 private:
  void run(const State& state, const Symbol* symbols, double* out, int first, int end) const {
    const int status = function(attributes.data(), state.memory.data(), symbols, out, first, end);
    if (status != 0) [[unlikely]]
      status == 1 ? raise_its_error() : refuse({out, 1});
  }

  // As external.checked_row does.
  [[gnu::noinline]] void fill(const State& state, std::span<double> row) const {
    constexpr double kTolerance = 1e-6;
    run(state, nullptr, row.data(), 0, 1);
    if (!std::ranges::all_of(row, [](double p) { return p >= 0 && p <= 1; })) refuse(row);
    const double total = exact_sum(row);
    if (std::abs(total - 1) > kTolerance) refuse(row);
    for (double& entry : row) entry /= total;
  }

  [[noreturn, gnu::noinline]] static void raise_its_error() {
    const nb::gil_scoped_acquire acquired;
    throw nb::python_error();
  }

  [[noreturn, gnu::noinline]] void refuse(std::span<const double> row) const {
    const nb::gil_scoped_acquire acquired;
    call_python(hooks.attr("refuse"), std::vector(row.begin(), row.end()));
    throw std::logic_error("a compiled model's prediction was refused without a reason");
  }
};

template <bool kLone>
EstimatorPtr compiled(nb::object hooks, uintptr_t function, nb::bytes attributes, nb::bytes initial,
                      uint32_t alphabet) {
  using Model = Compiled<kLone>;
  Model model{hooks, reinterpret_cast<decltype(Model::function)>(function),
              Model::words_of(attributes), Model::words_of(initial), alphabet};
  if constexpr (kLone)
    return erase_stretched(std::move(model));
  else
    return erase(std::move(model));
}

}  // namespace

void bind_external(nb::module_& module) {
  def_estimator<External, nb::object, uint32_t>(module, "external");
  module.def("compiled_p1", &compiled<true>);
  module.def("compiled_rows", &compiled<false>);
}

}  // namespace nextbit
