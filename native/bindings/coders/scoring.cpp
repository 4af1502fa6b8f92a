// Using a predictor without teaching it: scoring symbols, and drawing them.
#include <map>

#include "bindings/coders/stream.hpp"

namespace nextbit {
namespace {

template <class T>
using OneEach = nb::ndarray<T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

// Calls step(state, i) for each of `total` steps, and passes over the symbol that it returns.
template <class Step>
void run_unchanged(Predictor& predictor, size_t total, const Contexts& contexts, bool is_sampling,
                   Step step) {
  const Estimator& estimator = predictor.estimator();
  const Viewer* viewer = predictor.viewer();
  predictor.use([&](ContextStates& known) {
    std::vector<uint64_t> views(viewer && contexts ? contexts->shape(1) : 0);
    if (viewer) viewer->check_views(known.states.data(), views.size());
    std::map<uint64_t, States> strangers;  // for contexts that the predictor has not met
    Detour detour(is_sampling);
    const auto state_of = [&](size_t i) {
      uint64_t context = 0;
      if (contexts && !viewer) read_contexts(*contexts, i, 1, &context);
      const uint32_t slot = known.find(context);
      if (slot != KeyIndex::kAbsent) return known.states.data(slot);
      if (!strangers.contains(context)) {
        strangers.emplace(context, States::of_context(estimator, context));
      }
      return strangers.at(context).data();
    };
    in_slices(total, predictor.calls_python(), [&](size_t start, size_t count) {
      for (size_t i = start; i < start + count; ++i) {
        void* state = state_of(i);
        if (!views.empty()) read_views(*contexts, i, 1, views.data());
        if (viewer) viewer->look_at(state, views);
        estimator.pass_over(state, step(state, i), detour);
      }
    });
  });
}

void score_frozen(Predictor& predictor, const Column& symbols, const Contexts& contexts,
                  OneEach<double> out) {
  const Estimator& estimator = predictor.estimator();
  run_unchanged(predictor, out.size(), contexts, /*is_sampling=*/false, [&](void* state, size_t i) {
    Symbol symbol;
    read_symbols(symbols, i, 1, estimator.alphabet, &symbol);
    out.data()[i] = estimator.split(state, Node::parent_of(symbol))[symbol & 1];
    return symbol;
  });
}

// Each symbol is the one in whose share of [0, 1) its uniform number lies.
void sample(Predictor& predictor, OneEach<const double> uniforms, const Contexts& contexts,
            SymbolsOut out) {
  const Estimator& estimator = predictor.estimator();
  run_unchanged(predictor, out.size(), contexts, /*is_sampling=*/true, [&](void* state, size_t i) {
    double place = uniforms.data()[i];
    Node node = Node::root(estimator.alphabet);
    while (node.half) {
      const Pair odds = node.divides(estimator.alphabet) ? estimator.odds(state, node) : Pair{1, 0};
      const double lower = odds[0] / (odds[0] + odds[1]);
      const uint32_t side = lower < 1 && place >= lower;
      place = side ? (place - lower) / (1 - lower) : place / lower;
      node = node.child(side);
    }
    write_symbols(&node.first, i, 1, out);
    return Symbol(node.first);
  });
}

}  // namespace

void bind_scoring(nb::module_& module) {
  using nb::literals::operator""_a;
  module.def("score_frozen", &score_frozen, "predictor"_a, "symbols"_a, "contexts"_a.none(),
             "out"_a.noconvert());
  module.def("sample", &sample, "predictor"_a, "uniforms"_a, "contexts"_a.none(),
             "out"_a.noconvert());
}

}  // namespace nextbit
