// A 16-ary symbol is four binary decisions, and each of the 15 decision nodes has a lane.
//
// Lane i separates symbol i - 1 from symbol i: lane 8 is the root, 4 and 12 its children, and the
// odd lanes decide last. Lane 0 is no node. A symbol's path is the four nodes above it.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "numeric/lanes.hpp"

namespace nextbit::engine {

inline constexpr int kNoSymbol = 16;  // has an empty path

// For each symbol, `right` or `left` where its path turns that way, and zero off the path.
constexpr std::array<Row, kNoSymbol + 1> along_paths(int16_t right, int16_t left) {
  std::array<Row, kNoSymbol + 1> rows{};
  for (int symbol = 0; symbol < kLanes; ++symbol) {
    for (int half = 8; half > 0; half /= 2) {
      rows[symbol].lane[(symbol & -half) | half] = symbol & half ? right : left;
    }
  }
  return rows;
}

template <class Function>
constexpr Row make_row(Function function) {
  Row row{};
  for (int i = 0; i < kLanes; ++i) row.lane[i] = static_cast<int16_t>(function(i));
  return row;
}

// Not const, or GCC would build it from a scalar at each use: three instructions for one load.
template <int kValue>
inline constinit Row constant_row = make_row([](int) { return kValue; });

inline constexpr auto kOnPath = along_paths(-1, -1);
inline constexpr auto kLeftTurns = along_paths(0, 32767);
inline constexpr auto kVotes = along_paths(4096, -4096);  // logits of 2 and -2 in Q11
inline constexpr auto kCounterTargets = along_paths(32570, -32570);

// What turns a bias in Q12 into a logit in Q10: along one symbol's path, or in every lane.
inline constexpr int kEverySymbol = kNoSymbol + 1;
inline constexpr auto kBiasShares = [] {
  std::array<Row, kEverySymbol + 1> rows{};
  std::ranges::copy(along_paths(8192, -8192), rows.begin());
  rows[kEverySymbol] = make_row([](int) { return 8192; });
  return rows;
}();

inline constexpr Row kEvenOdds{};
inline constexpr Row kLaneNumbers = make_row([](int i) { return i; });
inline constexpr Row kNodeLanes = make_row([](int i) { return i ? -1 : 0; });

// All ones in the nodes that decide a symbol's lowest 0 to 3 bits.
inline constexpr Row kLowestNodes[] = {Row{}, make_row([](int i) { return i & 1 ? -1 : 0; }),
                                       make_row([](int i) { return i & 3 ? -1 : 0; }),
                                       make_row([](int i) { return i & 7 ? -1 : 0; })};

// A node's first symbol, and the one after its last.
inline constexpr Row kNodeStarts = make_row([](int i) { return i - (i & -i); });
inline constexpr Row kNodeEnds = make_row([](int i) { return i + (i & -i); });

// All ones in the upper half of each group of kGroup lanes. Like constant_row, it never changes.
template <int kGroup>
inline constinit Row upper_halves = make_row([](int i) { return i & (kGroup / 2) ? -1 : 0; });

// A function given at 17 evenly spaced points, falling, and linear between them.
struct Curve {
  LaneTable start, drop;

  static constexpr Curve through(const std::array<uint16_t, kLanes + 1>& points) {
    std::array<uint16_t, kLanes> starts{}, drops{};
    for (int i = 0; i < kLanes; ++i) {
      starts[i] = points[i];
      drops[i] = static_cast<uint16_t>(points[i] - points[i + 1]);
    }
    return {LaneTable(starts), LaneTable(drops)};
  }
};

// 65536 / (1 + e^x) at x = 0, 0.5, ... 6, then 7, 8, 9, 10.
inline constexpr Curve kLogisticTail = Curve::through(
    {32768, 24743, 17625, 11955, 7812, 4971, 3108, 1921, 1179, 720, 439, 267, 162, 60, 22, 8, 3});

// 2048 log(1 + e^-x) at x = 0, 0.5, ... 8.
inline constexpr Curve kSoftplusTail =
    Curve::through({1420, 971, 642, 412, 260, 162, 100, 61, 37, 23, 14, 8, 5, 3, 2, 1, 1});

}  // namespace nextbit::engine
