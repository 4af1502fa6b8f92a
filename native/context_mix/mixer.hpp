// The context mixer: predicts a symbol as a path of binary decisions down a tree.
//
// Three experts give each symbol a probability: KT, the network's summed logits, and its mixed
// prediction. They are averaged by Bayes' rule, so the whole is never more than a few bits behind
// KT, however useless the contexts are. On plain text the mixed prediction speaks alone, which is
// quicker, while it is further ahead of KT than one symbol can undo.
#pragma once

#include "context_mix/experts.hpp"
#include "context_mix/habits.hpp"
#include "context_mix/network.hpp"
#include "context_mix/routine.hpp"
#include "context_mix/search.hpp"
#include "context_mix/tallies.hpp"
#include "context_mix/tree.hpp"

namespace nextbit::mixing {

struct Settings {
  uint32_t alphabet;
  std::vector<uint32_t> orders;  // rising, and without 0
  size_t memory;
  Counters counters;
};

class Mixer {
 public:
  // Text is bytes, and has a lane for words. Plain text has no views, which allows a lean network,
  // a fitted tree and a short cut through routine.
  enum class Reads { kEvents, kText, kPlainText };

  // The tree has the symbols below `known`, and can grow to the alphabet. The settings must outlive
  // the mixer.
  [[gnu::noinline]] Mixer(const Settings& settings, uint32_t known, Reads reads)
      : contexts(settings.orders, settings.alphabet, reads != Reads::kEvents, settings.memory),
        settings_(&settings),
        network_(settings.counters, settings.alphabet, settings.memory / 2),
        is_plain_text_(reads == Reads::kPlainText),
        routine_(is_plain_text_ && !settings.orders.empty()),
        habits_(is_plain_text_ && settings.orders.size() >= Habits::kLastLane &&
                settings.counters.others.empty()),
        tallies_(is_plain_text_) {
    set_known(known);
    if (is_plain_text_) network_.buckets.spare(1 + settings.orders.size());
  }

  Contexts contexts;

  uint64_t seen() const { return seen_; }
  uint32_t known() const { return tree_.size(); }

  // Counters other than the packed ones get their first states here, so that the size of the rest
  // can be measured without them.
  void start_counters() { network_.buckets.start_others(); }

  void add_column(Kind kind) {
    contexts.add_column(kind);
    set_known(known());
  }

  // Once symbols have been learnt, the tree grows by `learn_new` alone.
  [[gnu::noinline]] void set_known(uint32_t known) {
    const uint32_t bits = uint32_t(std::bit_width(std::max(known, 2u) - 1));
    tallies_.grow_to(size_t{1} << bits);
    network_.fit(contexts.lanes(), bits, std::max(bits, tree_.levels()), is_plain_text_);
    contexts.history.set_symbol_bits(bits);
    tree_.resize(known);
  }

  // Sets the event that the next calls are about. After learning, it must be set again.
  void look_at(const uint64_t* cells) {
    next_ = kNone;  // one may be left from a step that failed
    if (std::exchange(is_ahead_, false)) return;
    contexts.history.prefetch();
    contexts.look_at(cells);
    network_.buckets.forget();
    repeat_ = contexts.repeat();
    doubt_ = routine_.doubt(contexts.history);
  }

  // Says which symbol will be learnt after the one at hand, with nothing in between. Its buckets
  // are then fetched from memory while this one is learnt. It changes no result.
  void expect(uint32_t symbol) { next_ = contexts.columns() ? kNone : symbol; }

  // The probability of each half of a node of the alphabet.
  Pair split(Node node) { return searched({.node = node}).halves; }

  void write_row(double* out) {
    if (known()) searched({.row = out});
  }

  // The likeliest symbol but `excluded`, and its probability.
  std::pair<Symbol, double> likeliest(uint32_t excluded) {
    return (known() ? searched({.excluded = excluded}) : Search{}).best;
  }

  double probability(Symbol symbol) {
    ask_path(symbol);
    const Reach reach = reach_of_path();
    const TwoDoubles of_network = reach.over / reach.under;
    return is_alone() ? of_network[1] : experts_.blend(kt_of_path(), of_network);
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
    const double of_kt = kt_of_path();
    if (firm_ & (habit_sides_ ^ sides_)) [[unlikely]]
      ask_about_broken_habits();
    for (uint32_t held = firm_; held; held &= held - 1) {
      const Habit& habit = path_[std::countr_zero(held)].habit;
      network_.buckets.visit(habit.bucket, habit.slot);
    }
    network_.open(contexts, steps_);
    routine_.learn(contexts.history, symbol);
    contexts.learn(symbol);

    // The rest is spread out so as to fill the waits for the next symbol's tags and buckets.
    const bool has_habits = habits_.is_used() && !doubt_;
    const Places ahead = next == kNone ? Places{} : look_ahead(next);
    Reach reach;
    uint32_t sides = 0;
    for (const Fork& fork : path()) {
      reach = reach.after(fork.odds, fork.side);
      if (has_habits) habits_.learn(fork.habit, fork.side);
      tallies_.learn(fork.branch, fork.side, was_predicted);
      sides |= (fork.side & (fork.step != kNone)) << fork.step % 32;
    }
    for (size_t i = 0; ahead[i]; ++i) network_.buckets.locate(contexts.keys(), ahead[i]);
    if (was_predicted) network_.learn_weights(steps_, sides);
    network_.learn_slots(contexts, steps_, sides);
    ++seen_;
    const double probability = was_predicted ? learn_experts(of_kt, reach.over / reach.under) : 0;

    // Tables grow last, so that running out of memory leaves the state whole.
    contexts.make_room();
    network_.buckets.make_room();
    const bool is_refitted =
        is_plain_text_ && !(seen_ & (seen_ - 1)) && seen_ & kFittings && refit();
    is_ahead_ = next != kNone && !is_refitted;
    return probability;
  }

  // Adds the symbol known() to the tree, and learns it.
  [[gnu::noinline]] void learn_new() {
    const uint32_t symbol = known(), first = symbol & (symbol - 1);
    uint64_t lower = seen_;
    for (Branch at = tree_.root(); at.first < first; at = tree_.child(at, 1))
      lower = tallies_.count(at, 1);
    set_known(symbol + 1);
    tallies_.start(symbol, lower);
    ask_path(symbol);
    learn_asked(Symbol(symbol), /*was_predicted=*/false);
  }

  // For decoding: walks from the root to a symbol, where choose(the parts' shares) gives
  // each side, and learns that symbol. If another follows at once, a guess at it is expected.
  template <class Choose>
  Symbol learn_chosen(Choose choose, bool is_followed) {
    start_path();
    Reach reach;
    Branch at = tree_.root();
    while (!at.is_symbol()) {
      Fork& fork = ask_now(at);
      fork.side = choose(shares(reach, fork));
      sides_ |= fork.side << (length_ - 1);
      if (!is_alone()) reach = reach.after(fork.odds, fork.side);
      at = tree_.child(at, fork.side);
    }
    if (is_followed) expect(kUnknown);
    learn_asked(Symbol(at.first));
    return Symbol(at.first);
  }

  // For encoding: calls tell(side, the parts' shares) along the symbol's path.
  template <class Tell>
  void learn_telling(Symbol symbol, Tell tell) {
    ask_path(symbol);
    Reach reach;
    for (const Fork& fork : path()) {
      tell(fork.side, shares(reach, fork));
      if (!is_alone()) reach = reach.after(fork.odds, fork.side);
    }
    learn_asked(symbol);
  }

  // When loading, it must have its columns and the size of its tree already.
  [[gnu::noinline]] void archive(Archive& archive) {
    archive_count(archive, seen_, Archive::kMostSteps);
    if (is_plain_text_) tree_.archive(archive);
    set_known(known());
    experts_.archive(archive);
    tallies_.archive(archive, seen_);
    routine_.archive(archive);
    habits_.archive(archive);
    if (is_plain_text_) archive.number(lead_, 1 / kLongestLead, kLongestLead);
    contexts.archive(archive);
    network_.archive(archive);
  }

 private:
  using Places = std::array<uint32_t, Buckets::kTiers + 1>;  // ended by a 0

  static constexpr uint32_t kNone = UINT32_MAX, kUnknown = kNone - 1;
  // No byte costs 600 bits: it takes 15 decisions at most, and none costs over 40.
  static constexpr double kSafeLead = 0x1p600, kLongestLead = 0x1p800;
  // After so many bytes, the tree of plain text is fitted afresh if that saves a tenth of the work.
  static constexpr uint64_t kFittings = 1 << 10 | 1 << 13 | 1 << 16;

  // A decision on the path of the symbol at hand.
  struct Fork {
    Branch branch;
    uint32_t side;
    uint32_t step;    // the network's, or kNone
    TwoDoubles odds;  // by the network's two experts
    Habit habit;

    void set_odds(double of_both) { odds = TwoDoubles{of_both, of_both}; }
  };

  std::span<const Fork> path() const { return {path_.data(), length_}; }

  TwoDoubles kt_of_parts(const Branch& branch) const {
    return tallies_.kt_of_parts(branch, seen_, known());
  }
  double kt_of_path() const {
    return length_ ? kt_of_parts(path().back().branch)[path().back().side] : 1;
  }

  NEXTBIT_INLINE Pair parts(Reach reach, const Fork& fork) const {
    const TwoDoubles odds = fork.odds, kt = kt_of_parts(fork.branch);
    const TwoDoubles lower = reach.over / (reach.under * (1 + odds));
    if (is_alone()) return {lower[1], lower[1] * odds[1]};
    return {experts_.blend(kt[0], lower), experts_.blend(kt[1], lower * odds)};
  }

  // In proportion to the parts' probabilities, and equal to them unless this is plain text.
  NEXTBIT_INLINE Pair shares(Reach reach, const Fork& fork) const {
    return is_alone() ? Pair{1, fork.odds[1]} : parts(reach, fork);
  }

  bool is_alone() const { return lead_ > kSafeLead; }

  // Returns the probability that the symbol had.
  double learn_experts(double of_kt, TwoDoubles of_network) {
    const double probability =
        is_alone() ? of_network[1] : experts_.learn(of_kt, of_network, seen_);
    if (is_plain_text_)
      lead_ = std::clamp(lead_ * (probability / of_kt), 1 / kLongestLead, kLongestLead);
    return probability;
  }

  Reach reach_of_path() const {
    Reach reach;
    for (const Fork& fork : path()) reach = reach.after(fork.odds, fork.side);
    return reach;
  }

  void start_path() { length_ = steps_ = sides_ = firm_ = habit_sides_ = 0; }

  // Makes a fork, and says whether the network must give its odds. That cannot be guessed, so no
  // branch depends on it.
  NEXTBIT_INLINE bool start_fork(uint32_t depth, const Branch& branch) {
    Fork& fork = path_[depth];
    fork.branch = branch;
    fork.step = kNone;
    if (tallies_.is_settled(branch)) [[unlikely]] {
      fork.habit = {};
      fork.set_odds(tallies_.odds_of_streak(branch));
      return false;
    }
    const uint32_t expected = branch.side_of(repeat_.symbol);
    if (doubt_) {
      fork.set_odds(Pair{doubt_, 1 / doubt_}[expected]);
      return !bears_on(branch);
    }
    if (!habits_.is_used()) return true;
    const uint32_t place = branch.place.first + branch.place.half;
    const Habit habit = fork.habit =
        Habits::find(network_.buckets.locate(contexts.keys(), place), Buckets::slot_of(place),
                     bears_on(branch) & (repeat_.grade > 0), expected);
    const uint32_t is_firm = habits_.is_firm(habit);
    fork.set_odds(habits_.odds(habit));
    firm_ |= is_firm << depth;
    habit_sides_ |= habit.side << depth;
    return !is_firm;
  }

  bool bears_on(const Branch& branch) const {
    return repeat_.symbol - branch.first < branch.end - branch.first;
  }

  NEXTBIT_INLINE void ask_network(Fork& fork) {
    const Branch& branch = fork.branch;
    const float base = tallies_.rate_of_ones(branch);
    fork.step = steps_++;
    network_.ask(fork.step, branch.middle, branch.place, base, bears_on(branch) * repeat_.grade,
                 branch.side_of(repeat_.symbol));
  }

  // The network must learn of them, though it had no say.
  [[gnu::noinline]] void ask_about_broken_habits() {
    const uint32_t broken = firm_ & (habit_sides_ ^ sides_), first = steps_;
    for (uint32_t left = broken; left; left &= left - 1) ask_network(path_[std::countr_zero(left)]);
    network_.predict(contexts, first, steps_);
    firm_ ^= broken;
  }

  [[gnu::noinline]] void ask_path(uint32_t symbol) {
    start_path();
    run_widest([this, symbol]() NEXTBIT_INLINED {
      uint32_t depth = 0, asked = 0, sides = 0;
      for (Branch at = tree_.root(); !at.is_symbol(); ++depth) {
        const uint32_t side = path_[depth].side = at.side_of(symbol);
        sides |= side << depth;
        asked |= uint32_t(start_fork(depth, at)) << depth;
        at = tree_.child(at, side);
      }
      length_ = depth;
      sides_ = sides;
      if (!asked) return;
      for (uint32_t left = asked; left; left &= left - 1)
        ask_network(path_[std::countr_zero(left)]);
      network_.predict(contexts, 0, steps_);
      for (uint32_t left = asked; left; left &= left - 1) {
        Fork& fork = path_[std::countr_zero(left)];
        fork.odds = network_.answer(fork.step);
      }
    });
  }

  // Adds a fork to the path, whose side is not known yet.
  NEXTBIT_INLINE Fork& ask_now(const Branch& branch) {
    Fork& fork = path_[length_];
    if (start_fork(length_++, branch)) {
      ask_network(fork);
      network_.predict_one(contexts, fork.step);
      fork.odds = network_.answer(fork.step);
    }
    return fork;
  }

  // Looks at the next event, starts to fetch the tags of its symbol, and gives a place in each of
  // its buckets.
  [[gnu::noinline]] Places look_ahead(uint32_t symbol) {
    look_at(nullptr);
    Places places{};
    if (doubt_) return places;
    const bool is_blind = symbol == kUnknown && !repeat_.grade;
    if (symbol == kUnknown) symbol = std::min(repeat_.symbol, known() - 1);
    size_t count = 0;
    if (tree_.is_fitted()) {
      // Each bucket starts three levels below the last.
      const uint32_t last = tree_.last_place(symbol), root = tree_.root().place.half;
      for (uint32_t half = root; half >= (is_blind ? root : last & -last); half /= 8)
        network_.buckets.prefetch(contexts.keys(), places[count++] = (last & -half) | half);
      return places;
    }
    uint32_t last_tier = kNone;
    for (Branch at = tree_.root(); !at.is_symbol(); at = tree_.child(at, at.side_of(symbol))) {
      const uint32_t place = at.place.first + at.place.half;
      if (Buckets::tier_of(place) == last_tier || tallies_.is_settled(at)) continue;
      last_tier = Buckets::tier_of(place);
      network_.buckets.prefetch(contexts.keys(), places[count++] = place);
      if (is_blind) break;
    }
    return places;
  }

  // Slots belong to the decisions of one tree, so with another the text is learnt again. The
  // experts keep the weights that their real predictions have earned.
  [[gnu::noinline]] bool refit() {
    const std::span<const Symbol> text = contexts.history.all_symbols();
    if (is_relearning_ || text.empty()) return false;
    Tree::Frequencies frequencies{};
    for (const Symbol byte : text) ++frequencies[uint8_t(byte)];
    Tree tree = tree_;
    tree.fit(frequencies);
    if (10 * tree.decisions(frequencies) >= 9 * tree_.decisions(frequencies)) return false;
    Mixer fresh(*settings_, known(), Reads::kPlainText);
    fresh.tree_ = tree;
    fresh.set_known(known());
    fresh.start_counters();
    fresh.is_relearning_ = true;
    for (const Symbol byte : text) {
      fresh.look_at(nullptr);
      fresh.learn(uint8_t(byte));
    }
    fresh.is_relearning_ = false;
    fresh.experts_ = experts_;
    fresh.lead_ = lead_;
    *this = std::move(fresh);
    return true;
  }

  Search searched(Search search) {
    const auto part = [this](Reach reach, const Branch& at) {
      start_path();
      const Fork& fork = ask_now(at);
      return Parting{parts(reach, fork), fork.odds};
    };
    search.descend(tree_, part, tree_.root());
    return search;
  }

  const Settings* settings_;
  Network network_;
  bool is_plain_text_, is_relearning_ = false;
  Routine routine_;
  Habits habits_;
  Tallies tallies_;
  Tree tree_;
  uint64_t seen_ = 0;
  Experts experts_;
  double lead_ = 1;  // on plain text: how many times likelier than KT has made it, within bounds

  // The path so far of the symbol at hand.
  std::array<Fork, Network::kMostSteps> path_{};
  uint32_t length_ = 0, steps_ = 0;
  // A bit for each fork: its side, whether it went by a habit, and the side of its habit.
  uint32_t sides_ = 0, firm_ = 0, habit_sides_ = 0;
  History::Repeat repeat_{};
  double doubt_ = 0;  // see Routine
  uint32_t next_ = kNone;
  bool is_ahead_ = false;  // whether the next symbol has been looked at
};

}  // namespace nextbit::mixing
