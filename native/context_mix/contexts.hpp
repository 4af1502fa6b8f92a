// Turns the past and an event's columns into contexts. Each lane is one way of looking at the
// event, such as "the last two outcomes" or "this column with that one". For an event it has a key,
// which names its context, and it has a parent to fall back on where that context is new:
// either the lane before it, or the first lane, which has one context for all events.
#pragma once

#include <cmath>
#include <span>

#include "context_mix/history.hpp"
#include "context_mix/scale.hpp"

namespace nextbit::mixing {

enum class Kind : uint8_t {
  kCategory,
  kNumber,  // the cell holds the bits of a double
  kGroup,   // a category whose outcomes form a sequence of their own
  kTime,    // a number that is read as the gap since the group's last
};

inline constexpr uint64_t kMissing = 0x7ff8000000000000;  // a NaN, so it serves every kind

enum class Role : uint8_t {
  kStart,   // its parent is the first lane
  kRefine,  // its parent is the lane before, or for the first lane the base rate
  kLogit,   // it has no counters, and its logit is multiplied by the lane's value
};

struct Lane {
  uint64_t salt;
  uint16_t source, other;  // the key joins these two of the event's sources
  Role role;
};

class Contexts {
 public:
  static constexpr size_t kMostColumns = 4096;

  Contexts(std::span<const uint32_t> orders, uint32_t alphabet, bool reads_text, size_t memory)
      : history(orders.empty() ? 0 : orders.back(), memory / 16),
        recent_(kRecentWords, memory / 16 / (kRecentWords * 8)),
        sources_(kOwnSources),
        highest_order_(orders.empty() ? 0 : orders.back()),
        has_past_(!orders.empty()),
        is_binary_(alphabet == 2) {
    add_lane(Role::kRefine, kNothing);
    for (const uint32_t order : orders) add_lane(Role::kRefine, kOrders + order);
    if (has_past_) add_lane(Role::kStart, kSecondLast);
    if (has_past_ && reads_text) add_lane(Role::kStart, kWord, kLast);
  }

  History history;

  History::Repeat repeat() const { return has_past_ ? history.repeat() : History::Repeat{}; }
  // Before the event last looked at, in its group if it has one; UINT32_MAX if there is none.
  uint32_t last_symbol() const { return uint32_t(sources_[kLast] - 1); }
  size_t columns() const { return columns_.size(); }
  Kind kind(size_t column) const { return columns_[column].kind; }
  std::span<const Lane> lanes() const { return {lanes_.data(), lane_count_}; }
  const uint64_t* keys() const { return keys_.data(); }
  const Floats* values() const { return values_.data(); }

  // A group must be the first column. One that comes late has fewer lanes, so that the work grows
  // slowly with their number.
  [[gnu::noinline]] void add_column(Kind kind) {
    const size_t index = columns_.size();
    const bool is_rich = index < kRichColumns || kind == Kind::kGroup;
    const bool is_numeric = kind == Kind::kNumber || kind == Kind::kTime;
    const uint32_t first = uint32_t(sources_.size());
    sources_.grow_to(first + kColumnSources);
    // With two symbols, the last outcomes under a value are in its slot already.
    const bool has_recent = kind >= Kind::kGroup || (is_rich && has_past_ && !is_binary_);
    Column column{kind, has_recent, first, uint32_t(lane_count_), scale_count_};
    if (is_numeric) {
      scales_.grow_to(std::bit_ceil(++scale_count_));
      add_lane(Role::kLogit, kNothing);
      add_lane(Role::kStart, first + kCoarse);
      if (is_rich) add_lane(Role::kRefine, first + kFine);
    }
    if (kind != Kind::kTime) add_lane(is_numeric ? Role::kRefine : Role::kStart, first + kValue);
    if (is_rich && has_past_) add_lanes_of_past(column);
    if (kind != Kind::kGroup) add_pairs(column, index);
    columns_.grow_to(index + 1);
    columns_[index] = column;
  }

  // Sets the keys and values for an event with these cells, one for each column.
  [[gnu::noinline]] void look_at(const uint64_t* cells) {
    const Position& now = history.position;
    uint64_t* sources = sources_.data();
    for (size_t k = 1; k <= highest_order_; ++k) sources[kOrders + k] = now.orders[k];
    sources[kSecondLast] = now.second_last;
    sources[kLast] = now.last;
    sources[kWord] = now.word;
    if (columns()) read_columns(cells);
    uint64_t* key = keys_.data();
    for (const Lane& lane : lanes()) {
      *key++ = (lane.salt + sources[lane.source] + std::rotl(sources[lane.other], 32)) *
               0xd6e8feb86659fd93;
    }
  }

  void make_room() {
    history.make_room();
    recent_.make_room();
  }

  // For the event last looked at.
  void learn(Symbol symbol) {
    if (events_ < kEventsToFindRivals) find_rivals();
    ++events_;
    for (const Column& column : columns_) {
      if (column.kind == Kind::kNumber || column.kind == Kind::kTime) {
        if (!std::isnan(column.number)) scales_[column.scale].learn(column.number);
      }
      if (!column.has_recent && events_ > kEventsToFindRivals) continue;
      uint64_t* recent = recent_.finder().find(column.key, nullptr);
      recent ? Table::touch(recent, recent_.epoch()) : void(recent = recent_.add(column.key));
      recent[kOlder] = events_ << 32 | uint32_t(recent[kOlder] << 16 | recent[kNewer] >> 48);
      recent[kNewer] = recent[kNewer] << 16 | uint16_t(symbol + 1);
      recent[kWhen] = column.cell;
    }
    history.advance(symbol, /*keep=*/true);
  }

  // The columns must have been added.
  void archive(Archive& archive) {
    history.archive(archive);
    recent_.archive(archive, [](uint64_t*) {});
    for (size_t i = 0; i < scale_count_; ++i) scales_[i].archive(archive);
    archive_count(archive, events_, Archive::kMostSteps);
    for (auto& row : crossings_) {
      for (uint32_t& count : row) archive_count(archive, count, kEventsToFindRivals + 1);
    }
    if (archive.loading()) choose_rivals();
  }

 private:
  static constexpr size_t kRichColumns = 12, kPairedColumns = 6;
  static constexpr uint64_t kEventsToFindRivals = 256;

  // What keys are made of: those of the stream itself, and then so many for each column.
  enum : uint32_t { kNothing, kSecondLast, kWord, kLast, kRival, kOtherRival, kOrders };
  static constexpr uint32_t kOwnSources = kOrders + kHighestOrder + 1;
  enum : uint32_t {
    kValue,
    kCoarse,  // a number's bin, of 4, 8 and 32; for a category the middle one is its value
    kMiddle,
    kFine,
    kPast1,  // the last outcomes under the value
    kPast2,
    kPast3,
    kPast4,
    kPast6,
    kPastSecond,
    kIdle,    // roughly how many events ago a group had its last
    kLength,  // and how many it has had
    kColumnSources
  };

  // An entry of `recent_` is about one value of a column: its last four outcomes, the two before
  // them below the number of its last event, and that event's time.
  enum : size_t { kNewer = 1, kOlder, kWhen, kRecentWords };

  struct Column {
    Kind kind;
    bool has_recent;
    uint32_t first, slope, scale;  // its first source; for a number, its first lane and its scale
    uint64_t cell = 0;
    uint64_t key = 0;  // for the event: of its entry in `recent_`
    double number = 0;
  };

  uint64_t value_of(size_t column) const { return sources_[columns_[column].first + kValue]; }
  static uint64_t key_of(size_t column, uint64_t value) { return joined(column, value); }

  [[gnu::noinline]] void add_lane(Role role, uint32_t source, uint32_t other = kNothing) {
    const size_t blocks = blocks_for(lane_count_ + 1);
    if (blocks > values_.size()) {
      lanes_.grow_to(2 * blocks * kWidth);
      keys_.grow_to(2 * blocks * kWidth);
      values_.grow_to(2 * blocks);
    }
    lanes_[lane_count_] = {joined(lane_count_, 0), uint16_t(source), uint16_t(other), role};
    floats_of(values_)[lane_count_++] = 1;
  }

  void add_lanes_of_past(const Column& column) {
    const uint32_t first = column.first;
    if (column.kind == Kind::kTime) return add_lane(Role::kStart, first + kMiddle, kLast);
    add_lane(Role::kRefine, first + kValue, kLast);
    if (!columns() && highest_order_ >= 2) add_lane(Role::kRefine, first + kValue, kOrders + 2);
    if (column.kind == Kind::kNumber) add_lane(Role::kStart, first + kMiddle, kLast);
    if (!column.has_recent) return;
    add_lane(Role::kStart, first + kPast1);
    add_lane(Role::kRefine, first + kPast2);
    if (column.kind != Kind::kGroup) return;
    for (const uint32_t past : {kPast3, kPast4, kPast6}) add_lane(Role::kRefine, first + past);
    add_lane(Role::kStart, first + kPastSecond);
    add_lane(Role::kStart, first + kPast1, kOrders + 1);
    for (const uint32_t timing : {kIdle, kLength}) {
      add_lane(Role::kStart, first + timing);
      add_lane(Role::kRefine, first + timing, first + kPast1);
    }
  }

  void add_pairs(const Column& column, size_t index) {
    if (index >= kPairedColumns) return;
    for (const Column& earlier : columns_) {
      add_lane(Role::kStart, earlier.first + kMiddle, column.first + kMiddle);
      if (rival_lane_ || earlier.kind == Kind::kGroup) continue;
      rival_lane_ = lane_count_;
      add_lane(Role::kLogit, kRival);
      add_lane(Role::kLogit, kOtherRival);
      lanes_[rival_lane_ + 1].salt = lanes_[rival_lane_].salt;
      floats_of(values_)[rival_lane_ + 1] = -1;
      first_rivals_ = rivals_ = {size_t(&earlier - columns_.data()), index};
    }
  }

  void read_columns(const uint64_t* cells) {
    uint64_t group = 0;
    for (size_t i = 0; i < columns(); ++i) {
      Column& column = columns_[i];
      const uint64_t value = joined(column.cell = cells[i], 0);
      if (column.kind == Kind::kGroup) group = value;
      column.key = key_of(i, column.kind == Kind::kTime ? group : value);
      uint64_t* sources = &sources_[column.first];
      const uint64_t* recent =
          column.has_recent ? recent_.finder().find(column.key, nullptr) : nullptr;
      const uint64_t newer = recent ? recent[kNewer] : 0;
      sources[kValue] = sources[kMiddle] = value;
      sources[kPast1] = newer & 0xffff;
      sources[kPast2] = newer & 0xffffffff;
      if (column.kind == Kind::kGroup) {
        sources[kPast3] = newer & 0xffffffffffff;
        sources[kPast4] = newer;
        sources[kPast6] = joined(newer, 0) + (recent ? recent[kOlder] & 0xffffffff : 0);
        sources[kPastSecond] = newer & 0xffff0000;
        sources[kIdle] =
            recent ? 1 + std::bit_width(uint32_t(events_ - (recent[kOlder] >> 32))) : 0;
        sources[kLength] =
            recent ? std::bit_width(Table::uses_of(recent) * Table::uses_of(recent)) : 0;
        sources_[kLast] = sources[kPast1];
      } else if (column.kind != Kind::kCategory) {
        column.number = std::bit_cast<double>(cells[i]);
        if (column.kind == Kind::kTime) {
          column.number -= std::bit_cast<double>(recent ? recent[kWhen] : kMissing);
        }
        read_number(column, sources);
      }
    }
    if (rival_lane_) {
      sources_[kRival] = value_of(rivals_[0]);
      sources_[kOtherRival] = value_of(rivals_[1]);
    }
  }

  void read_number(const Column& column, uint64_t* sources) {
    const Scale& scale = scales_[column.scale];
    const bool is_missing = std::isnan(column.number);
    const uint32_t bin = is_missing ? Scale::kBins : scale.bin(column.number);
    sources[kCoarse] = bin / 8;
    sources[kMiddle] = bin / 4;
    sources[kFine] = bin;
    floats_of(values_)[column.slope] = is_missing ? 0 : scale.standardised(column.number);
  }

  // Two columns are rivals if they draw on the same values but never hold the same one at once, as
  // the home and away teams do. A value then has one strength, which counts for one side and
  // against the other. crossings_[j][i] counts how often column j held an earlier value of column
  // i, and crossings_[i][j] is 1 once they were equal.
  [[gnu::noinline]] void find_rivals() {
    for (size_t j = 0; j < std::min(columns(), kPairedColumns); ++j) {
      for (size_t i = 0; i < j && columns_[j].cell != kMissing; ++i) {
        crossings_[i][j] |= value_of(j) == value_of(i);
        const bool was_there = recent_.finder().find(key_of(i, value_of(j)), nullptr);
        crossings_[j][i] += was_there && crossings_[j][i] < kEventsToFindRivals;
      }
    }
    choose_rivals();
  }

  void choose_rivals() {
    uint32_t most = 0;
    rivals_ = first_rivals_;
    for (size_t j = 0; j < std::min(columns(), kPairedColumns); ++j) {
      for (size_t i = 0; i < j; ++i) {
        if (crossings_[i][j] || crossings_[j][i] <= most) continue;
        most = crossings_[j][i];
        rivals_ = {i, j};
      }
    }
  }

  Table recent_;
  Buffer<Column> columns_;
  Buffer<Scale> scales_;
  Buffer<Lane> lanes_;
  Buffer<uint64_t> sources_, keys_;
  Buffer<Floats> values_;
  size_t lane_count_ = 0;
  uint32_t scale_count_ = 0;
  uint64_t events_ = 0;
  size_t rival_lane_ = 0;
  std::array<size_t, 2> rivals_{}, first_rivals_{};
  uint32_t crossings_[kPairedColumns][kPairedColumns] = {};
  uint32_t highest_order_;
  bool has_past_, is_binary_;
};

}  // namespace nextbit::mixing
