// The shift update for larger alphabets (Giesen, "Models for adaptive arithmetic coding"): every
// entry of a cumulative distribution moves towards that of the symbol seen, all lanes at once.
// Both ends of the move give each symbol at least one unit, so the result does too.
//
// One distribution covers a digit of 16 values. Larger symbols are read a digit at a time, with a
// distribution for each prefix that has occurred.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <vector>

#include "estimators/alphabet.hpp"
#include "estimators/state/archive.hpp"
#include "estimators/state/budget.hpp"

namespace nextbit {

template <size_t kSpeeds>
class ShiftedCdf {
  static_assert(kSpeeds == 1 || kSpeeds == 2);
  static constexpr uint32_t kDigits = 16;

  // The units below each digit. Digits beyond the alphabet have all of them below.
  using Cdf = std::array<int32_t, kDigits>;

  struct Group {
    std::array<Cdf, kSpeeds> cdfs;
    std::array<uint16_t, kDigits> below;  // 0 if not yet opened; there are at most 4,369 groups
  };

  // The symbols of a group: `count` of them, with its digit at bit `shift`.
  struct Span {
    uint32_t count;
    int shift;

    uint32_t digits() const { return ((count - 1) >> shift) + 1; }
    uint32_t digit_of(uint32_t symbol) const { return symbol >> shift & (kDigits - 1); }
    Span child(uint32_t digit) const {
      return {std::min(count - (digit << shift), 1u << shift), shift - 4};
    }
  };

 public:
  using State = Vector<Group>;

  uint32_t alphabet;

  // `edges` has the units below each value of the first digit at the start, unless that is even.
  ShiftedCdf(std::array<int, kSpeeds> shifts, int bits, uint32_t size,
             const std::vector<int32_t>& edges)
      : alphabet(size),
        shifts_(shifts),
        one_(1 << bits),
        unit_(1 / (double(one_) * kSpeeds)),
        root_{size, Digit::top(size).shift},
        first_(uniform(root_)) {
    for (Cdf& cdf : first_.cdfs) std::ranges::copy(edges, cdf.begin());
  }

  double footprint() const { return sizeof(Group); }
  State start() const { return {first_}; }

  [[gnu::noinline]] Pair odds(const State& state, Node node) const {
    return halves<false>(state, node);
  }
  [[gnu::noinline]] Pair split(const State& state, Node node) const {
    return halves<true>(state, node);
  }

  DigitUnits odds(const State& state, Digit digit) const {
    Group unopened;
    const Group& group =
        descend(state, digit.first, digit.shift, unopened, [](const Group&, uint32_t) {});
    DigitUnits sum;
    sum.bits = std::countr_zero(uint32_t(one_) * kSpeeds);
    for (size_t i = 0; i < 4; ++i) {
      sum.fours[i] = four(group.cdfs[0], i);
      if constexpr (kSpeeds == 2) sum.fours[i] += four(group.cdfs[1], i);
    }
    return sum;
  }

  double learn(State& state, Symbol symbol) const {
    double probability = 1;
    size_t group = 0;
    for (Span span = root_;;) {
      const uint32_t digit = span.digit_of(symbol);
      probability *= mass(state[group], digit, digit + 1);
      move(state[group], int32_t(digit), int32_t(span.digits()));
      if (!span.shift) return probability;
      span = span.child(digit);
      group = open(state, group, digit, span);
    }
  }

  void archive(Archive& archive, State& state) const { archive_from(archive, state, 0, root_); }

 private:
  [[gnu::noinline]] Group uniform(Span span) const {
    Group group{};
    const int64_t digits = span.digits(), spare = one_ - digits;
    for (int64_t i = 0; i < kDigits; ++i) {
      const int64_t units = i < digits ? i + spare * (i << span.shift) / span.count : one_;
      for (Cdf& cdf : group.cdfs) cdf[size_t(i)] = int32_t(units);
    }
    return group;
  }

  size_t open(State& state, size_t group, uint32_t digit, Span span) const {
    const size_t known = state[group].below[digit];
    return known ? known : add_group(state, group, digit, span);
  }

  [[gnu::noinline]] size_t add_group(State& state, size_t above, uint32_t digit, Span span) const {
    state.push_back(uniform(span));
    return state[above].below[digit] = uint16_t(state.size() - 1);
  }

  static DigitUnits::Four four(const Cdf& cdf, size_t i) {
    DigitUnits::Four lanes;
    std::memcpy(&lanes, &cdf[4 * i], sizeof lanes);
    return lanes;
  }

  // The probability of the digits [first, end). Lane 0 is always 0, so it also serves as lane 16.
  double mass(const Group& group, uint32_t first, uint32_t end) const {
    int64_t units = 0;
    for (const Cdf& cdf : group.cdfs) {
      units += cdf[end % kDigits] + int32_t(end / kDigits) * one_ - cdf[first];
    }
    return double(units) * unit_;
  }

  void move(Group& group, int32_t digit, int32_t digits) const {
    using FourInts = int32_t __attribute__((vector_size(16)));
    const int32_t spare = one_ - digits;
    for (int32_t first = 0; first < int32_t(kDigits); first += 4) {
      const FourInts i = first + FourInts{0, 1, 2, 3};
      const FourInts target = (i < digits ? i : digits) + ((i > digit) & spare);
      for (size_t speed = 0; speed < kSpeeds; ++speed) {
        int32_t* lanes = &group.cdfs[speed][size_t(first)];
        FourInts cdf;
        std::memcpy(&cdf, lanes, sizeof cdf);
        cdf += (target - cdf) >> shifts_[speed];
        std::memcpy(lanes, &cdf, sizeof cdf);
      }
    }
  }

  // The group that splits on bit `level` of `symbol`, which is `unopened` if it has no other home.
  // Calls pass(group, digit) for those above it.
  template <class Pass>
  const Group& descend(const State& state, uint32_t symbol, int level, Group& unopened,
                       Pass pass) const {
    const Group* group = &state[0];
    for (Span span = root_; span.shift > level;) {
      const uint32_t digit = span.digit_of(symbol);
      pass(*group, digit);
      span = span.child(digit);
      group = group->below[digit] ? &state[group->below[digit]] : &(unopened = uniform(span));
    }
    return *group;
  }

  // The two halves of `node`; unless kAbsolute, given the digits above it.
  template <bool kAbsolute>
  Pair halves(const State& state, Node node) const {
    const int level = std::countr_zero(node.half), shift = level & ~3;
    Group unopened;
    double reach = 1;
    const Group& group =
        descend(state, node.first, level, unopened, [&](const Group& above, uint32_t digit) {
          if constexpr (kAbsolute) reach *= mass(above, digit, digit + 1);
        });
    const uint32_t first = node.first >> shift & (kDigits - 1), width = node.half >> shift;
    return {reach * mass(group, first, first + width),
            reach * mass(group, first + width, first + 2 * width)};
  }

  [[gnu::noinline]] void archive_from(Archive& archive, State& state, size_t group,
                                      Span span) const {
    const uint32_t digits = span.digits();
    for (Cdf& cdf : state[group].cdfs) {
      for (uint32_t i = 1; i < digits; ++i) archive.integer(cdf[i], cdf[i - 1] + 1, one_ - 1);
    }
    for (uint32_t digit = 0; span.shift && digit < digits; ++digit) {
      uint8_t is_open = state[group].below[digit] != 0;
      archive.integer(is_open, 0, 1);
      const Span child = span.child(digit);
      if (is_open) archive_from(archive, state, open(state, group, digit, child), child);
    }
  }

  std::array<int, kSpeeds> shifts_;
  int32_t one_;
  double unit_;
  Span root_;
  Group first_;
};

}  // namespace nextbit
