// The context mixer: predicts a symbol as a path of binary decisions down the alphabet's tree.
//
// Three experts give each symbol a probability: KT, the network's summed logits, and its mixed
// prediction. They are averaged by Bayes' rule, so the whole is never more than a few bits behind
// KT, however useless the contexts are.
#pragma once

#include "mixing/network.hpp"

namespace nextbit::mixing {

struct Settings {
  uint32_t alphabet;
  std::vector<uint32_t> orders;  // rising, and without 0
  size_t memory;
  Counters counters;
};

// The weights of a plain expert and of the network's two.
struct Experts {
  static constexpr double kSwitching = 0.25;

  double plain = 0.25;
  TwoDoubles network = {0.25, 0.5};

  double blend(double of_plain, TwoDoubles of_network) const {
    return plain * of_plain + sum(network * of_network);
  }

  // Given what each said of the outcome of step `count`, returns the blend and reweighs them. A
  // little is shared out, so that one that has fallen behind can return.
  double learn(double of_plain, TwoDoubles of_network, uint64_t count) {
    const double probability = blend(of_plain, of_network);
    const double shared = kSwitching / double(int64_t(count + 1)),
                 kept = (1 - shared) / probability;
    plain = plain * of_plain * kept + shared / 3;
    network = network * of_network * kept + shared / 3;
    return probability;
  }

  [[gnu::noinline]] void archive(Archive& archive) {
    double weights[3] = {plain, network[0], network[1]};
    for (double& weight : weights) archive.number(weight, kTrace, 2);
    plain = weights[0];
    network = TwoDoubles{weights[1], weights[2]};
  }
};

class Mixer {
 public:
  // Text is bytes, and has a lane for words. Without views it is mixed by a lean network.
  enum class Reads { kEvents, kText, kPlainText };

  // The tree has the symbols below `known`, and can grow to the alphabet. The settings must outlive
  // it.
  Mixer(const Settings& settings, uint32_t known, Reads reads)
      : contexts(settings.orders, settings.alphabet, reads != Reads::kEvents, settings.memory),
        network_(settings.counters, settings.alphabet, settings.memory / 2),
        is_lean_(reads == Reads::kPlainText) {
    set_known(known);
  }

  Contexts contexts;

  uint64_t seen() const { return seen_; }
  uint32_t known() const { return known_; }

  // Counters other than the packed ones get their first states here, so that the size of the rest
  // can be measured without them.
  void start_counters() { network_.buckets.start_others(); }

  void add_column(Kind kind) {
    contexts.add_column(kind);
    set_known(known_);
  }

  // Once symbols have been learnt, the tree grows by `learn_new` alone.
  [[gnu::noinline]] void set_known(uint32_t known) {
    const uint32_t levels = uint32_t(std::bit_width(std::max(known, 2u) - 1));
    tallies_.grow_to(size_t{1} << levels);
    network_.fit(contexts.lanes(), levels, is_lean_);
    contexts.history.set_levels(levels);
    known_ = known;
  }

  // Sets the event that the next calls are about. After learning, it must be set again.
  void look_at(const uint64_t* cells) {
    if (std::exchange(is_ahead_, false)) return;
    contexts.history.prefetch();
    contexts.look_at(cells);
    network_.buckets.forget();
  }

  // Says which symbol will be learnt after the one at hand, with nothing in between. Its buckets
  // are then fetched from memory while this one is learnt. It changes no result.
  void expect(Symbol symbol) { next_ = contexts.columns() ? kNone : symbol; }

  // The probability of each half of `node`.
  [[gnu::noinline]] Pair split(Node node) {
    ask_path(node.first, node.half);
    if (!node.divides(known_)) return {mass(reach_of(length_), node.first, node.half), 0};
    return halves(reach_of(length_ - 1), path_[length_ - 1]);
  }

  double probability(Symbol symbol) {
    ask_path(symbol);
    return mass(reach_of(length_), symbol, 1);
  }

  // Returns the probability that the symbol had.
  double learn(Symbol symbol) {
    ask_path(symbol);
    return learn_asked(symbol);
  }

  // The same, if the last call was `probability(symbol)`. Nothing is learnt before a path's end,
  // since a symbol's probability is made with one state.
  [[gnu::noinline]] double learn_asked(Symbol symbol, bool was_predicted = true) {
    const uint32_t next = std::exchange(next_, kNone);
    const Reach reach = reach_of(length_);
    const double of_kt = kt(symbol, 1);
    uint32_t sides = 0;
    for (const Fork& fork : path()) sides |= fork.step == kUnasked ? 0 : fork.side << fork.step;
    network_.open(contexts, steps_);
    contexts.learn(symbol);
    Buckets& buckets = network_.buckets;
    if (next != kNone) look_at(nullptr);
    each_tier(next, [&](uint32_t node) { buckets.prefetch(contexts.keys(), node); });
    if (was_predicted) network_.learn_weights(steps_, sides);
    each_tier(next, [&](uint32_t node) { buckets.locate(contexts.keys(), node); });
    network_.learn_slots(contexts, steps_, sides);
    for (const Fork& fork : path()) {
      Tally& tally = tallies_[fork.node.first + fork.node.half];
      if (is_one_sided(tally) && was_predicted) ++streak_of(tally)[!tally[fork.side]];
      ++tally[fork.side];
    }
    ++seen_;
    const double probability =
        was_predicted ? experts_.learn(of_kt, reach.over / reach.under, seen_) : 0;
    // Tables grow last, so that running out of memory leaves the state whole.
    contexts.make_room();
    buckets.make_room();
    is_ahead_ = next != kNone;
    return probability;
  }

  // Adds the symbol known() to the tree, and learns it.
  [[gnu::noinline]] void learn_new() {
    const uint32_t symbol = known_, half = symbol & -symbol;
    const uint64_t lower = symbol ? count(symbol - half, half) : 0;
    set_known(known_ + 1);
    tallies_[symbol][0] = lower;  // the node that now divides has so far sent everything that way
    ask_path(symbol);
    learn_asked(Symbol(symbol), /*was_predicted=*/false);
  }

  // For decoding: walks from the root to a symbol, where choose(the halves' probabilities) gives
  // each side, and learns that symbol.
  template <class Choose>
  Symbol learn_chosen(Choose choose) {
    length_ = steps_ = 0;
    Reach reach;
    Node node = root();
    while (node.half) {
      uint32_t side = 0;
      if (node.divides(known_)) {
        Fork& fork = ask_now(node);
        side = fork.side = choose(halves(reach, fork));
        reach = reach.after(odds_at(fork), side);
      }
      node = node.child(side);
    }
    learn_asked(Symbol(node.first));
    return Symbol(node.first);
  }

  // For encoding: calls tell(side, the halves' probabilities) along the symbol's path.
  template <class Tell>
  void learn_telling(Symbol symbol, Tell tell) {
    ask_path(symbol);
    Reach reach;
    for (const Fork& fork : path()) {
      tell(fork.side, halves(reach, fork));
      reach = reach.after(odds_at(fork), fork.side);
    }
    learn_asked(symbol);
  }

  void write_row(double* out) {
    Search search{out, known_};
    if (known_) descend({}, root(), 1, search);
  }

  // The likeliest symbol but `excluded`, and its probability.
  std::pair<Symbol, double> likeliest(uint32_t excluded) {
    Search search{nullptr, excluded};
    if (known_) descend({}, root(), 1, search);
    return search.best;
  }

  // When loading, it must have its columns and the size of its tree already.
  [[gnu::noinline]] void archive(Archive& archive) {
    archive_count(archive, seen_, Archive::kMostSteps);
    experts_.archive(archive);
    for (Tally& tally : tallies_) {
      for (uint64_t& count : tally) archive_count(archive, count, seen_);
    }
    for (Tally& tally : streaks_) {
      for (uint64_t& count : tally) archive_count(archive, count, Archive::kMostSteps);
    }
    contexts.archive(archive);
    network_.archive(archive);
  }

 private:
  using Tally = std::array<uint64_t, 2>;

  static constexpr uint32_t kUnasked = UINT32_MAX, kNone = UINT32_MAX;
  // A node that has gone the same way so often is spared the network until it goes the other.
  static constexpr uint64_t kSettled = 256;

  // A decision on the path of the symbol at hand.
  struct Fork {
    Node node;
    uint32_t side;
    uint32_t step;  // the network's, or kUnasked
    double odds;    // if it is not asked
  };

  // The probability that the network's two experts give a path, as a fraction.
  struct Reach {
    TwoDoubles over = {1, 1}, under = {1, 1};

    Reach after(TwoDoubles odds, uint32_t side) const {
      return {over * (odds * kOneHot[side][1] + kOneHot[side][0]), under * (1 + odds)};
    }
  };

  // For a whole row, or else for the best symbol.
  struct Search {
    double* row;
    uint32_t excluded;
    std::pair<Symbol, double> best{};
  };

  Node root() const { return Node::root(std::max(known_, 1u)); }
  std::span<const Fork> path() const { return {path_.data(), length_}; }

  // Calls visit(node) for a node in each bucket on the symbol's path.
  template <class Visit>
  void each_tier(uint32_t symbol, Visit visit) const {
    for (uint32_t half = 1; symbol != kNone && half < known_; half *= 8)
      visit((symbol & -(2 * half)) + half);
  }

  static bool is_one_sided(const Tally& tally) { return !tally[0] != !tally[1]; }
  Tally& streak_of(const Tally& tally) { return streaks_[std::bit_width(tally[0] + tally[1])]; }

  // How often the symbols of a range in the tree have occurred. The nearest node above it that
  // divides has counted them.
  uint64_t count(uint32_t first, uint32_t width) const {
    for (; width < known_; width *= 2) {
      const Node above{first & -(2 * width), width};
      if (above.divides(known_)) return tallies_[above.first + width][above.side_of(first)];
    }
    return seen_;
  }

  double kt(uint32_t first, uint32_t width) const {
    return double(int64_t(2 * count(first, width) + std::min(width, known_ - first))) /
           (2 * double(int64_t(seen_)) + known_);
  }

  double mass(Reach reach, uint32_t first, uint32_t width) const {
    return experts_.blend(kt(first, width), reach.over / reach.under);
  }

  [[gnu::noinline]] Pair halves(Reach reach, const Fork& fork) const {
    const Node node = fork.node;
    const TwoDoubles odds = odds_at(fork);
    return {mass(reach.after(odds, 0), node.first, node.half),
            mass(reach.after(odds, 1), node.first + node.half, node.half)};
  }

  TwoDoubles odds_at(const Fork& fork) const {
    return fork.step == kUnasked ? TwoDoubles{fork.odds, fork.odds} : network_.answer(fork.step);
  }

  Reach reach_of(size_t forks) const {
    Reach reach;
    for (const Fork& fork : path().first(forks)) reach = reach.after(odds_at(fork), fork.side);
    return reach;
  }

  // Adds a fork to the path.
  NEXTBIT_INLINE void ask(Node node, uint32_t side, History::Repeat repeat) {
    const Tally& tally = tallies_[node.first + node.half];
    const float visits = float(int64_t(tally[0] + tally[1]));
    Fork& fork = path_[length_++];
    fork = {node, side, kUnasked, 1};
    float base = (float(int64_t(tally[1])) + 0.5f) / (visits + 1);
    if (is_one_sided(tally)) {
      // How often a streak of this length breaks is learnt from all nodes, starting from KT's rate.
      const Tally& streak = streak_of(tally);
      const double went_on = double(int64_t(streak[0])), broke = double(int64_t(streak[1]));
      const double breaks =
          std::clamp((broke + 2) / (went_on + 4 * double(visits) + 2), 0x1p-40, 1.0);
      fork.odds = tally[0] ? breaks : 1 / breaks;
      if (tally[0] + tally[1] >= kSettled) return;
      base = float(fork.odds / (1 + fork.odds));
    }
    const bool bears = repeat.symbol - node.first < 2 * node.half;
    fork.step = steps_++;
    network_.ask(fork.step, node.first + node.half, base, bears * repeat.grade,
                 node.side_of(repeat.symbol));
  }

  // Has the network answer all the forks towards `symbol`, down to nodes with `least` in a half.
  [[gnu::noinline]] void ask_path(uint32_t symbol, uint32_t least = 1) {
    const History::Repeat repeat = contexts.repeat();
    length_ = steps_ = 0;
    for (Node node = root(); node.half >= least; node = node.child(node.side_of(symbol))) {
      if (node.divides(known_)) ask(node, node.side_of(symbol), repeat);
    }
    network_.predict(contexts, 0, steps_);
  }

  [[gnu::noinline]] Fork& ask_now(Node node) {
    const size_t first = steps_;
    ask(node, 0, contexts.repeat());
    network_.predict(contexts, first, steps_);
    return path_[length_ - 1];
  }

  [[gnu::noinline]] void descend(Reach reach, Node node, double probability, Search& search) {
    if (probability <= search.best.second) return;
    while (node.half && !node.divides(known_)) node = node.child(0);
    if (node.half) {
      length_ = steps_ = 0;
      const Fork& fork = ask_now(node);
      const Pair masses = halves(reach, fork);
      const TwoDoubles odds = odds_at(fork);
      const uint32_t first = !search.row && masses[1] > masses[0];
      for (const uint32_t side : {first, 1 - first})
        descend(reach.after(odds, side), node.child(side), masses[side], search);
    } else if (search.row) {
      search.row[node.first] = probability;
    } else if (node.first != search.excluded) {
      search.best = {Symbol(node.first), probability};
    }
  }

  Network network_;
  bool is_lean_;
  uint32_t known_ = 0;
  uint64_t seen_ = 0;
  Experts experts_;
  Buffer<Tally> tallies_;            // the outcomes at each node
  std::array<Tally, 65> streaks_{};  // how often a streak went on and broke, by its length's bits

  // The path so far of the symbol at hand.
  std::array<Fork, Network::kMostSteps> path_{};
  uint32_t length_ = 0, steps_ = 0;
  uint32_t next_ = kNone;
  bool is_ahead_ = false;  // whether the next symbol has been looked at
};

}  // namespace nextbit::mixing
