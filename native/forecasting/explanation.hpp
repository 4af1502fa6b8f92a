// What a forecast would be without one of its columns.
#pragma once

#include "forecasting/forecaster.hpp"

namespace nextbit::forecasting {

// The label's chance if the entries `part` were not known. They take the values of stored rows,
// since an expert that has never seen a column empty may say anything then.
inline double chance_without(Forecaster& forecaster, const Row& row, const Row& part, size_t label,
                             bool is_late) {
  constexpr size_t kForecastsInAll = 512, kMostDraws = 32;
  const Columns& columns = forecaster.columns();
  const size_t draws = std::clamp<size_t>(kForecastsInAll / (columns.size() + 1), 1, kMostDraws);
  std::vector<std::vector<double>> usual;
  for (const Entry& entry : part) usual.push_back(columns.usual_values(entry.name, draws));
  std::vector<double> chances(forecaster.labels());
  double sum = 0;
  for (size_t draw = 0; draw < draws; ++draw) {
    Row other;
    std::ranges::set_difference(row, part, std::back_inserter(other));
    for (size_t i = 0; i < part.size(); ++i) {
      if (usual[i].empty() || usual[i][draw] == kAbsent) continue;
      other.emplace_back(part[i].name, part[i].sort(), usual[i][draw]);
    }
    put_in_order(other);
    forecaster.forecast(other, is_late, chances.data());
    sum += chances[label];
  }
  return sum / double(draws);
}

}  // namespace nextbit::forecasting
