// The context mixer as an expert. Its work grows fast with its columns, and it tries only the first
// few in pairs. So a narrow table gives it all of them, and a wide one those with the most merit.
#pragma once

#include "context_mix/events.hpp"
#include "forecasting/columns.hpp"

namespace nextbit::forecasting {

class Sequence {
 public:
  static constexpr size_t kNarrow = 6, kMostColumns = 12;

  // The settings must outlive it.
  explicit Sequence(const Settings& settings) : mixer(settings, 0) {}

  // Before any other column.
  void add_group() { add(kGroupName); }

  Events mixer;

  bool has(uint64_t name) const { return std::ranges::find(names_, name) != names_.end(); }
  bool is_full() const { return names_.size() >= kMostColumns; }

  // A late label's gap is from the last event that was learnt, which can give the label away.
  void look_at(const Row& row, bool is_late) {
    cells_.clear();
    for (const uint64_t name : names_) {
      const Entry* found = find(row, name);
      const bool is_there = found && !(is_late && found->sort() == Sort::kTime);
      cells_.push_back(is_there ? std::bit_cast<uint64_t>(found->value) : kMissing);
    }
    mixer.look_at(cells_.data());
  }

  // Takes the columns from `first` on if the table is still narrow, and any new time.
  bool take_new(const Columns& columns, size_t first, const Row& row) {
    const size_t before = names_.size();
    if (first < columns.size() && columns.count(Columns::Origin::kEvent) <= kNarrow) {
      for (size_t i = first; i < columns.size(); ++i) {
        if (is_candidate(columns[i])) add(columns[i].name);
      }
    }
    for (const Entry& entry : row) {
      if (entry.sort() == Sort::kTime && !is_full() && !has(entry.name)) add(entry.name);
    }
    return names_.size() > before;
  }

  bool is_candidate(const Columns::Column& column) const {
    return column.origin == Columns::Origin::kEvent && column.sort() <= Sort::kNumber &&
           !has(column.name);
  }

  // Takes the best two. Where there is room for all, they need no merit.
  void take_best(const Columns& columns) {
    const bool has_room = columns.count(Columns::Origin::kEvent) <= kMostColumns;
    for (int turn = 0; turn < 2 && !is_full(); ++turn) {
      const Columns::Column* best = nullptr;
      for (size_t i = 0; i < columns.size(); ++i) {
        if (is_candidate(columns[i]) && (!best || columns[i].merit.best() > best->merit.best()))
          best = &columns[i];
      }
      if (best && (has_room || best->merit.best() > kLeastMerit)) add(best->name);
    }
  }

  // The mixer saves the kinds of its columns, and must have none when it is loaded.
  void archive(Archive& archive) {
    archive_list(archive, names_, kMostColumns,
                 [&](uint64_t& name) { archive_count(archive, name); });
    mixer.archive(archive);
    archive.require(mixer.columns() == names_.size());
  }

 private:
  static constexpr float kLeastMerit = 4;

  void add(uint64_t name) {
    if (is_full()) return;
    names_.push_back(name);
    mixer.add_column(Kind(name & Entry::kSortBits));
  }

  Vector<uint64_t> names_, cells_;
};

}  // namespace nextbit::forecasting
