// The context mixer: predicts a symbol as a path of binary decisions down the alphabet's tree.
//
// Three experts give each symbol a probability: KT, the network's summed logits, and its mixed
// prediction. They are averaged by Bayes' rule, so the whole is never more than a few bits behind
// KT, however useless the contexts are.
//
// With open labels, symbols are numbered as they first appear, and the tree holds those seen so
// far. If their final number is known, a first decision says whether the label is a new one.
#pragma once

#include "mixing/network.hpp"

namespace nextbit::mixing {

struct Settings {
  uint32_t alphabet;
  std::vector<uint32_t> orders;  // rising, and without 0
  size_t memory;
  Counters counters;
};

enum class Labels : uint8_t {
  kFixed,    // the symbols are 0 to alphabet - 1
  kCounted,  // open, and there are `alphabet` in all
  kEndless,  // open, with predictions for the labels seen so far
};

class Mixer {
 public:
  // A weight for each expert, in proportion to how likely it made all that has happened.
  using Shares = std::array<double, 3>;

  using Halves = std::array<Shares, 2>;

  // The settings must outlive it.
  Mixer(const Settings& settings, Labels labels)
      : contexts(settings.orders, labels == Labels::kFixed && settings.alphabet == 256,
                 settings.memory),
        network_(settings.counters, settings.alphabet, settings.memory),
        alphabet_(settings.alphabet),
        labels_(labels) {
    set_known(labels == Labels::kFixed ? alphabet_ : 0);
  }

  Contexts contexts;

  uint64_t seen() const { return seen_; }
  uint32_t known() const { return known_; }
  bool may_be_new() const { return labels_ == Labels::kCounted && known_ < alphabet_; }
  Node root() const { return Node::root(std::max(known_, 1u)); }
  static double sum(const Shares& shares) { return shares[0] + shares[1] + shares[2]; }

  // Counters other than the packed ones get their first states here, so that the size of the rest
  // can be measured without them.
  void start_counters() { network_.start_counters(); }

  void add_column(Kind kind) {
    contexts.add_column(kind);
    fit();
  }

  // Sets the event that the next calls are about. After learning, it must be set again.
  void look_at(const uint64_t* cells) {
    contexts.history.prefetch();
    contexts.look_at(cells);
    network_.begin();
  }

  // For endless labels, before any is learnt: so many are known from the start.
  void expect_labels(uint32_t count) { set_known(count); }

  // With fixed labels: the shares of all the symbols below `node`.
  Shares shares_of(Node node) {
    begin_path();
    for (Node above = root(); above.half > node.half;
         above = above.child(above.side_of(node.first))) {
      if (above.divides(known_)) ask(above, above.side_of(node.first));
    }
    network_.predict(contexts, 0, steps_);
    return shares_at_end();
  }

  // The shares of the two halves of `node`, whose own are `shares`.
  Halves divide(const Shares& shares, Node node) {
    begin_path();
    return answer_now(shares, node);
  }

  // The probability of a known symbol.
  double probability(Symbol symbol) { return sum(follow_path(symbol)); }

  // Returns the probability that the symbol had. With open labels, known() stands for a new one.
  double learn(Symbol symbol) {
    const Shares shares = follow_path(symbol);
    return symbol == known_ ? learn_new_label(shares) : finish(symbol, shares, steps_);
  }

  // For coders, with fixed labels: walks from the root to a symbol, where choose(node, its halves)
  // gives each side, and learns that symbol.
  template <class Choose>
  Symbol learn_chosen(Choose choose) {
    begin_path();
    Shares shares = shares_;
    Node node = root();
    while (node.half) {
      uint32_t side = 0;
      if (node.divides(known_)) {
        const Halves halves = answer_now(shares, node);
        side = path_[length_ - 1].side = choose(node, halves);
        shares = halves[side];
      }
      node = node.child(side);
    }
    finish(Symbol(node.first), shares, steps_);
    return Symbol(node.first);
  }

  // The same for a symbol that is known beforehand: calls tell(side, the halves) on its path.
  template <class Tell>
  void learn_telling(Symbol symbol, Tell tell) {
    ask_path(symbol);
    Shares shares = shares_;
    for (size_t i = 0; i < length_; ++i) {
      const Halves halves = answer(shares, path_[i]);
      tell(path_[i].side, halves);
      shares = halves[path_[i].side];
    }
    finish(symbol, shares, steps_);
  }

  // Writes the probability of each known symbol, and with counted labels of the others too.
  void write_row(double* out) {
    const Halves halves = may_be_new() ? divide(shares_, kNewLabel) : Halves{shares_, {}};
    if (may_be_new())
      std::fill(out + known_, out + alphabet_, sum(halves[1]) / (alphabet_ - known_));
    if (known_) descend(halves[0], root(), out, nullptr);
  }

  // The likeliest symbol, and its probability. known() stands for a new label.
  std::pair<Symbol, double> likeliest() {
    const Halves halves = may_be_new() ? divide(shares_, kNewLabel) : Halves{shares_, {}};
    std::pair<Symbol, double> best{0, 0};
    if (may_be_new()) best = {Symbol(known_), sum(halves[1]) / (alphabet_ - known_)};
    if (known_) descend(halves[0], root(), nullptr, &best);
    return best;
  }

  [[gnu::noinline]] void archive(Archive& archive) {
    archive_count(archive, seen_, Archive::kMostSteps);
    if (labels_ != Labels::kFixed) set_known(uint32_t(archived(archive, known_, alphabet_)));
    const size_t columns = archive.length(contexts.columns(), Contexts::kMostColumns);
    for (size_t i = 0; i < columns; ++i) {
      const uint64_t most = uint64_t(labels_ == Labels::kFixed ? Kind::kCategory : Kind::kTime);
      const Kind kind =
          Kind(archived(archive, archive.loading() ? 0 : uint64_t(contexts.kind(i)), most));
      if (archive.loading()) contexts.add_column(kind);
    }
    fit();
    for (double& share : shares_) archive.number(share, kTrace, 2);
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

  // A decision on the path of the symbol at hand.
  struct Fork {
    Node node;
    Pair base;      // the rates of the two sides so far
    uint32_t step;  // the network's, or kUnasked
    uint32_t side;
  };

  static constexpr uint32_t kUnasked = UINT32_MAX;
  static constexpr Node kNewLabel{0, 0};
  // A node that has gone the same way so often is spared the network until it goes the other.
  static constexpr uint64_t kSettled = 32;
  static constexpr float kSwitching = 0.25f;

  void fit() { network_.fit(contexts.lanes(), uint32_t(std::bit_width(std::max(known_, 2u) - 1))); }

  [[gnu::noinline]] void set_known(uint32_t known) {
    tallies_.grow_to(std::bit_ceil(std::max(known, 2u)));
    network_.fit(contexts.lanes(), uint32_t(std::bit_width(std::max(known, 2u) - 1)));
    contexts.history.set_alphabet(known);
    known_ = known;
  }

  static bool is_one_sided(const Tally& tally) { return !tally[0] != !tally[1]; }
  Tally& streak_of(const Tally& tally) { return streaks_[std::bit_width(tally[0] + tally[1])]; }

  // How the repeat bears on `node`: see Decision.
  uint32_t match_at(Node node) const {
    const Position& now = contexts.history.position;
    if (!now.matched || !node.half || !contexts.has_past()) return 0;
    const uint32_t expected = contexts.history.expected();
    if (expected - node.first >= 2 * node.half) return 0;
    const uint32_t length = uint32_t(std::bit_width(now.matched));  // 1 to 10
    const uint32_t grade = now.misses ? 10 + std::min(length, 5u) : length;
    return 2 * grade + node.side_of(expected);
  }

  void begin_path() { length_ = steps_ = 0; }

  // Adds a fork to the path.
  [[gnu::noinline]] void ask(Node node, uint32_t side) {
    const Tally& tally = tallies_[node.first + node.half];
    const Pair counts{double(int64_t(tally[0])), double(int64_t(tally[1]))};
    const double per_count = 1 / (counts[0] + counts[1] + 1);
    Fork& fork = path_[length_++];
    fork = {node, {(counts[0] + 0.5) * per_count, (counts[1] + 0.5) * per_count}, kUnasked, side};
    if (is_one_sided(tally)) {
      // How often a streak of this length has been broken is learnt from all nodes.
      const Tally& streak = streak_of(tally);
      const double trust = 4 * (counts[0] + counts[1] + 1);
      const double breaks =
          floored((double(streak[1]) + 2) / (double(streak[0] + streak[1]) + trust));
      fork.base = tally[0] ? Pair{1 - breaks, breaks} : Pair{breaks, 1 - breaks};
      if (tally[0] + tally[1] >= kSettled) return;
    }
    fork.step = steps_++;
    network_.ask(fork.step, {node.first + node.half, match_at(node), float(fork.base[1])});
  }

  // Has the network answer all the forks of a symbol's path that lie in the tree.
  [[gnu::noinline]] void ask_tree(Symbol symbol, size_t first_step) {
    for (Node node = root(); node.half && symbol < known_;
         node = node.child(node.side_of(symbol))) {
      if (node.divides(known_)) ask(node, node.side_of(symbol));
    }
    network_.predict(contexts, first_step, steps_);
  }

  void ask_path(Symbol symbol) {
    begin_path();
    if (may_be_new() && known_) ask(kNewLabel, symbol == known_);
    ask_tree(symbol, 0);
  }

  Halves answer(const Shares& shares, const Fork& fork) const {
    // KT gives every symbol half a count. A new label has had no others.
    Pair masses{double(int64_t(seen_)) + known_ / 2.0, (alphabet_ - known_) / 2.0};
    if (fork.node.half) {
      const Tally& tally = tallies_[fork.node.first + fork.node.half];
      const Pair widths = fork.node.widths(known_);
      masses = {double(int64_t(tally[0])) + widths[0] / 2,
                double(int64_t(tally[1])) + widths[1] / 2};
    }
    Pair summed = fork.base, mixed = fork.base;
    if (fork.step != kUnasked) {
      const Odds odds = network_.answer(fork.step);
      summed = {1, odds.summed};
      mixed = {1, odds.mixed};
    }
    const Shares scaled{shares[0] * (1 / (masses[0] + masses[1])),
                        shares[1] * (1 / (summed[0] + summed[1])),
                        shares[2] * (1 / (mixed[0] + mixed[1]))};
    return {Shares{scaled[0] * masses[0], scaled[1] * summed[0], scaled[2] * mixed[0]},
            Shares{scaled[0] * masses[1], scaled[1] * summed[1], scaled[2] * mixed[1]}};
  }

  [[gnu::noinline]] Halves answer_now(const Shares& shares, Node node) {
    if (!known_) return {Shares{}, shares};
    const size_t first_step = steps_;
    ask(node, 0);
    network_.predict(contexts, first_step, steps_);
    return answer(shares, path_[length_ - 1]);
  }

  Shares follow_path(Symbol symbol) {
    ask_path(symbol);
    return shares_at_end();
  }

  [[gnu::noinline]] Shares shares_at_end() const {
    Shares shares = shares_;
    for (size_t i = 0; i < length_; ++i) shares = answer(shares, path_[i])[path_[i].side];
    return shares;
  }

  // Learns the path. Nothing is learnt before its end, since a symbol's probability is made with
  // one state. Tables grow last, so that running out of memory leaves the state whole.
  [[gnu::noinline]] double finish(Symbol symbol, const Shares& shares, size_t weighed) {
    uint32_t sides = 0;
    for (size_t i = 0; i < length_; ++i) {
      if (path_[i].step != kUnasked) sides |= path_[i].side << path_[i].step;
    }
    network_.learn(contexts, steps_, weighed, sides);
    for (size_t i = 0; i < length_; ++i) {
      const Fork& fork = path_[i];
      Tally& tally = tallies_[fork.node.first + fork.node.half];
      if (is_one_sided(tally)) ++streak_of(tally)[!tally[fork.side]];
      ++tally[fork.side];
    }
    contexts.learn(symbol);
    // A little is shared out at each step, so that an expert that has fallen behind can return.
    const double probability = sum(shares), shared = kSwitching / double(++seen_ + 1);
    const double kept = (1 - shared) / probability;
    for (size_t i = 0; i < shares.size(); ++i) shares_[i] = shares[i] * kept + shared / 3;
    contexts.make_room();
    network_.make_room();
    return probability;
  }

  // The label joins the tree, and its path is learnt though it was never predicted.
  [[gnu::noinline]] double learn_new_label(Shares shares) {
    const Symbol symbol = Symbol(known_);
    const double others = may_be_new() ? alphabet_ - known_ : 1;
    const size_t weighed = steps_;
    set_known(known_ + 1);
    if (symbol) {
      // The node that now divides has so far sent everything to its lower half.
      const uint32_t half = symbol & -symbol;
      const Tally& lower = tallies_[symbol - half / 2];
      tallies_[symbol][0] = half > 1 ? lower[0] + lower[1] : count_of(symbol - 1u);
    }
    ask_tree(symbol, steps_);
    return finish(symbol, shares, weighed) / others;
  }

  // Of the last label, whose number is even: it has the upper half of some node to itself.
  uint64_t count_of(uint32_t symbol) const { return symbol ? tallies_[symbol][1] : seen_; }

  // Writes the probabilities of the symbols below `node`, or else looks for a better `best`.
  [[gnu::noinline]] void descend(const Shares& shares, Node node, double* out,
                                 std::pair<Symbol, double>* best) {
    if (best && sum(shares) <= best->second) return;
    while (node.half && !node.divides(known_)) node = node.child(0);
    if (node.half) {
      const Halves halves = divide(shares, node);
      const uint32_t first = best && sum(halves[1]) > sum(halves[0]);
      for (const uint32_t side : {first, 1 - first})
        descend(halves[side], node.child(side), out, best);
    } else if (best) {
      *best = {Symbol(node.first), sum(shares)};
    } else {
      out[node.first] = sum(shares);
    }
  }

  Network network_;
  uint32_t alphabet_, known_ = 0;
  Labels labels_;
  uint64_t seen_ = 0;
  Shares shares_{0.25, 0.25, 0.5};
  Buffer<Tally> tallies_;            // the outcomes at each node
  std::array<Tally, 65> streaks_{};  // how often a streak went on and broke, by its length's bits

  // The path so far of the symbol at hand.
  std::array<Fork, Network::kMostSteps> path_{};
  uint32_t length_ = 0, steps_ = 0;
};

}  // namespace nextbit::mixing
