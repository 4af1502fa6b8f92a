// Finds storage for the nodes of an alphabet's tree, paying only for the parts that are visited.
// Four levels make a group, which is opened when a symbol first passes through it. The owner keeps
// the storage, 16 places a group, in heap order: a group's top node is at 1, and 0 is spare.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "estimators/alphabet.hpp"
#include "estimators/state/archive.hpp"
#include "estimators/state/budget.hpp"

namespace nextbit {

class NibbleTrie {
 public:
  static constexpr size_t kGroup = 16;

  explicit NibbleTrie(uint32_t alphabet)
      : alphabet_(alphabet), top_shift_(Digit::top(alphabet).shift) {}

  uint32_t alphabet() const { return alphabet_; }

  // The place of `node`; or 0, the spare of the first group, if no symbol has come near it.
  size_t find(Node node) const {
    const int level = std::countr_zero(node.half);
    size_t group = 0;
    for (int shift = top_shift_; shift > level; shift -= 4) {
      group = child(group, node.first >> shift & 15);
      if (!group) return 0;
    }
    return place(group, node.first, level);
  }

  // Calls visit(first place of the group, digit) down the path of `symbol`. Before any new place
  // is visited, reserve(n) asks the owner to have n of them.
  template <class Reserve, class Visit>
  void walk(Symbol symbol, Reserve reserve, Visit visit) {
    size_t group = 0;
    for (Digit digit{0, top_shift_};; digit = digit.child(digit.value_of(symbol))) {
      visit(group * kGroup, digit);
      if (!digit.shift) return;
      const size_t known = child(group, digit.value_of(symbol));
      group = known ? known : open(group, digit.value_of(symbol), reserve);
    }
  }

  // Within its group, the place of the node that splits on bit 0 to 3 of a digit's `value`.
  static size_t place_in_group(uint32_t value, int bit) { return (value | 16) >> (bit + 1); }

  // Calls visit(place, node) for each node of each open group, depth first.
  template <class Visit>
  void for_each(Visit visit) {
    traverse(0, 0, top_shift_, visit,
             [&](size_t group, uint32_t nibble) { return child(group, nibble); });
  }

  // The same, with a flag before each child group that says whether it is open.
  template <class Reserve, class Visit>
  void archive(Archive& archive, Reserve reserve, Visit visit) {
    traverse(0, 0, top_shift_, visit, [&](size_t group, uint32_t nibble) {
      uint8_t is_open = child(group, nibble) != 0;
      archive.integer(is_open, 0, 1);
      return is_open ? open(group, nibble, reserve) : 0;
    });
  }

 private:
  static size_t place(size_t group, uint32_t symbol, int level) {
    return group * kGroup + place_in_group(symbol >> (level & ~3) & 15, level % 4);
  }

  size_t child(size_t group, uint32_t nibble) const {
    return group < children_.size() ? children_[group][nibble] : 0;
  }

  template <class Reserve>
  [[gnu::noinline]] size_t open(size_t group, uint32_t nibble, Reserve reserve) {
    if (const size_t known = child(group, nibble)) return known;
    reserve((groups_ + size_t{1}) * kGroup);
    if (children_.size() <= group) children_.resize(group + 1);
    return children_[group][nibble] = groups_++;
  }

  template <class Visit, class Descend>
  void traverse(size_t group, uint32_t first, int shift, Visit& visit, const Descend& descend) {
    const uint32_t end = std::min(alphabet_, first + (16u << shift));
    for (int level = shift + 3; level >= shift; --level) {
      const uint32_t half = 1u << level;
      if (half >= alphabet_) continue;
      for (uint32_t start = first; start < end; start += 2 * half) {
        visit(place(group, start, level), Node{start, half});
      }
    }
    for (uint32_t start = first; shift && start < end; start += 1u << shift) {
      if (const size_t below = descend(group, start >> shift & 15)) {
        traverse(below, start, shift - 4, visit, descend);
      }
    }
  }

  Vector<std::array<uint16_t, 16>> children_;  // 65,536 symbols need 4,369 groups
  uint32_t alphabet_;
  int top_shift_;
  uint16_t groups_ = 1;
};

}  // namespace nextbit
