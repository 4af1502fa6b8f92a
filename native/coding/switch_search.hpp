// The cheapest choice of a model for each symbol, when every switch has one price (Viterbi).
// The best path into a switch always comes from the leader, so only the leaders are remembered.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace nextbit {

class SwitchSearch {
 public:
  SwitchSearch(size_t models, int32_t switch_cost) : paths_(models), switch_cost_(switch_cost) {}

  // `costs` is what the next symbol costs under each model.
  void add(const int32_t* costs) {
    int32_t least = INT32_MAX;
    uint32_t leader = 0;
    for (uint32_t model = 0; model < paths_.size(); ++model) {
      Path& path = paths_[model];
      const int32_t lag = path.cost - least_;
      const int64_t switches = -int64_t(lag > switch_cost_);
      path.start += (position_ - path.start) & switches;
      path.cost = (lag < switch_cost_ ? lag : switch_cost_) + costs[model];
      leader = path.cost < least ? model : leader;
      least = path.cost < least ? path.cost : least;
    }
    least_ = least;
    ++position_;
    if (leader != leads_.back().model || paths_[leader].start != leads_.back().start) {
      leads_.push_back({position_, paths_[leader].start, leader});
    }
  }

  // Calls run(start, end, model) for each run of the best path, from the last to the first.
  template <class Run>
  void trace_back(Run run) const {
    auto lead = leads_.rbegin();
    for (int64_t end = position_; end > 0; end = lead->start) {
      while (lead->since > end) ++lead;
      run(lead->start, end, lead->model);
    }
  }

 private:
  // The best path that ends in one model, and where its last run starts.
  struct Path {
    int64_t start = 0;
    int32_t cost = 0;
  };
  struct Lead {
    int64_t since, start;
    uint32_t model;
  };

  std::vector<Path> paths_;
  std::vector<Lead> leads_{Lead{}};
  int64_t position_ = 0;
  int32_t least_ = 0;
  int32_t switch_cost_;
};

}  // namespace nextbit
