// Which earlier samples the number model forecasts from.
#pragma once

#include <algorithm>
#include <vector>

#include "engine/numbers/settings.hpp"

namespace nextbit::format {

struct Neighbour {
  int up, left;  // rows and columns

  // The adjacent sample that this one is measured from. Small differences solve accurately.
  Neighbour inner() const {
    if (up == 1 && left == 0) return {1, 1};
    if (up == 1 && left == 1) return {0, 1};
    if (left == 0) return {up - 1, 0};
    return {up, left > 0 ? left - 1 : left + 1};
  }
};

// Of a grid, most useful first.
inline constexpr Neighbour kGridNeighbours[] = {
    {1, 0},  {1, 1},  {0, 2}, {1, -1}, {2, 0},  {0, 3},  {1, 2},  {2, 1}, {2, -1}, {1, -2}, {0, 4},
    {3, 0},  {1, 3},  {2, 2}, {2, -2}, {3, 1},  {3, -1}, {1, -3}, {4, 0}, {0, 5},  {2, 3},  {3, 2},
    {3, -2}, {2, -3}, {1, 4}, {4, 1},  {4, -1}, {1, -4}, {5, 0},  {0, 6}, {6, 0}};

// The inputs of the linear predictors, most useful first. A series has a `row` of 0.
inline std::vector<engine::Difference> differences(int channels, int row) {
  const auto lag = [&](Neighbour place) {
    return std::max(place.up * row + place.left * channels, 1);
  };
  std::vector<engine::Difference> inputs;
  if (row) {
    for (Neighbour place : kGridNeighbours) inputs.push_back({lag(place), lag(place.inner())});
  } else {
    for (int left = 1; left < engine::kMaxOrder; ++left) {
      inputs.push_back({lag({0, left + 1}), lag({0, left})});
    }
  }
  const auto insert = [&](int place, int lag, int other) {
    inputs.insert(inputs.begin() + place, {lag, other});
  };
  insert(row ? 4 : 1, 0, channels);  // the running mean
  if (channels > 1) {                // how the channels before this one have just moved
    insert(2, 1, 1 + channels);
    row ? insert(5, 1, 1 + row) : insert(5, 1 + channels, 1 + 2 * channels);
    channels > 2 ? insert(7, 2, 2 + channels) : insert(7, 1 + 2 * channels, 1 + 3 * channels);
    row ? insert(9, 1 + channels, 1 + channels + row) : insert(9, 1, channels);
  }
  return inputs;
}

}  // namespace nextbit::format
