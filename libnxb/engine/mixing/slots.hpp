// The counters. Each context owns, for each node of the symbol tree, one 32-byte slot.
//
// Lanes 1 to 15 hold s = 2p - 1 in their top 12 bits and a count in the low 4. Lane 0 holds an
// 8-bit check of the hash, the last symbol seen, and a history: 0 in an empty slot, otherwise a 1
// followed by up to three flags that say whether a symbol repeated the one before it.
#pragma once

#include <array>

#include "engine/mixing/changed_rows.hpp"
#include "engine/mixing/paths.hpp"
#include "engine/mixing/recipe.hpp"
#include "engine/table.hpp"

namespace nextbit::engine {

inline constexpr int kHistories = 16;

// A slot's last symbol and history after each symbol.
inline constexpr auto kNextStates = [] {
  std::array<std::array<uint8_t, kLanes * kHistories>, kLanes> next{};
  for (int symbol = 0; symbol < kLanes; ++symbol) {
    for (int state = 0; state < kLanes * kHistories; ++state) {
      const int history = state % kHistories;
      const int longer = history ? history << 1 | (symbol == state / kHistories) : 1;
      next[symbol][state] =
          static_cast<uint8_t>(symbol << 4 | (longer < 16 ? longer : 8 | (longer & 7)));
    }
  }
  return next;
}();

enum Steadiness : uint32_t { kEmpty, kRepeated, kChanged, kLongRun };

// A slot's first symbol counts as a change.
constexpr Steadiness steadiness_of(int history) {
  constexpr int kFirstSymbol = 0b1, kThreeRepeats = 0b1111;
  if (history == 0) return kEmpty;
  if (history == kThreeRepeats) return kLongRun;
  return history != kFirstSymbol && (history & 1) ? kRepeated : kChanged;
}

// That of each history in two bits, since a shift is quicker than a load.
inline constexpr uint32_t kSteadiness = [] {
  uint32_t packed = 0;
  for (int history = 0; history < kHistories; ++history)
    packed |= steadiness_of(history) << 2 * history;
  return packed;
}();

// A copy of a slot, taken when it is looked up and written back once its symbol is known.
template <class V>
struct Slot {
  Row counters;
  Row* home;
  uint32_t check, state;  // the two bytes of lane 0, each in its place

  int history() const { return state & 15; }
  int last_symbol() const { return state >> 4; }
  int steadiness() const { return kSteadiness >> 2 * history() & 3; }

  // Probability smoothing: s += rate(count) * (target - s) on the symbol's path.
  NEXTBIT_INLINE void update(int symbol, const LaneTable& rates) const {
    const V on_path = V::load(kOnPath[symbol]);
    const V count = V::load(counters) & V::load(constant_row<15>);
    const V s = V::load(counters) ^ count;
    const V rate = count.look_up(rates) & on_path;
    const V moved = s - s.scaled(rate) + V::load(kCounterTargets[symbol]).scaled(rate);
    const V rounded = (moved + V::load(constant_row<8>)) & V::load(constant_row<~15>);
    const int next = check | kNextStates[symbol][state];
    (rounded | (count - on_path).at_most(V::load(constant_row<15>)) | V::first_lane(next))
        .store(*home);
  }
};

template <class V>
class SlotTable {
 public:
  explicit SlotTable(const Recipe& recipe)
      : rows_(size_t{1} << recipe.slot_bits),
        shift_(64 - recipe.slot_bits),
        two_way_(recipe.ways == 2),
        hashed_nodes_(recipe.close_nodes ? 0 : ~uint64_t{0}),
        node_step_(~hashed_nodes_ & (uint64_t{1} << (shift_ + two_way_) | kLowestCheckBit)) {}

  // Slots that lie close together share a page of memory, so the second comes sooner.
  NEXTBIT_INLINE uint64_t hash_of(uint64_t context, uint64_t node) const {
    return (context + (node & hashed_nodes_)) * kGolden ^ node * node_step_;
  }

  NEXTBIT_INLINE void prefetch(uint64_t hash) const { __builtin_prefetch(&rows_[hash >> shift_]); }

  // Finds the slot of `hash`, or takes over another's and starts it from `prior`. Branches here
  // would be unpredictable.
  NEXTBIT_INLINE void find(uint64_t hash, const Row& prior, Slot<V>& slot) {
    size_t index = hash >> shift_;
    const uint32_t check = hash >> 24 & 0xff00;
    if (two_way_) index ^= claim(rows_[index ^ 1], check) < claim(rows_[index], check);
    Row& row = rows_[index];
    const uint32_t header = static_cast<uint16_t>(row.lane[0]);
    const bool found = (header & 0xff00) == check;
    const V kept = V::load(kKept[found]), start = V::load(prior);
    (start ^ ((start ^ V::load(row)) & kept)).store(slot.counters);
    slot.check = check;
    slot.state = (header ^ check) & -uint32_t{found};
    slot.home = &row;
  }

  void note_change(const Slot<V>& slot) { changes_.note((slot.home - rows_.data()) / kPair); }
  void restore(const SlotTable& original) { changes_.restore(rows_, original.rows_); }

 private:
  static constexpr int kPair = 2;  // slots in a cache line
  static constexpr uint64_t kLowestCheckBit = uint64_t{1} << 32;
  static constexpr Row kKept[2] = {Row{}, kNodeLanes};

  // Lowest for the context's own slot, then for the slot that has been used least.
  NEXTBIT_INLINE static uint32_t claim(const Row& row, uint32_t check) {
    const bool foreign = (static_cast<uint16_t>(row.lane[0]) & 0xff00u) != check;
    return ((row.lane[8] & 15u) + 1) & -uint32_t{foreign};
  }

  Table<Row> rows_;
  int shift_;
  bool two_way_;
  uint64_t hashed_nodes_, node_step_;  // one of them is 0
  ChangedRows changes_{kPair};
};

}  // namespace nextbit::engine
