// Notes which rows of a large table were used, so that only those need be copied to put a primed
// model back as it was.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "engine/table.hpp"
#include "numeric/lanes.hpp"

namespace nextbit::engine {

class ChangedRows {
 public:
  // Rows are noted in groups of this size.
  explicit ChangedRows(size_t group_rows) : group_rows_(group_rows) {}

  // Only after the first `restore`.
  [[gnu::noinline]] void note(size_t group) {
    if (!noted_[group]) groups_.push_back(static_cast<uint32_t>(group));
    noted_[group] = true;
  }

  void restore(Table<Row>& table, const Table<Row>& original) {
    if (noted_.empty()) {
      table = original;
      noted_.resize(table.size() / group_rows_);
    }
    for (uint32_t group : groups_) {
      std::copy_n(&original[group * group_rows_], group_rows_, &table[group * group_rows_]);
      noted_[group] = false;
    }
    groups_.clear();
  }

 private:
  size_t group_rows_;
  std::vector<bool> noted_;
  std::vector<uint32_t> groups_;
};

}  // namespace nextbit::engine
