// The columns that are stored: those of the events that are common, those parts of the past that
// have shown merit, and the pairs that have been found. Rare columns stay out of it, as strays.
#pragma once

#include "forecasting/encoding.hpp"
#include "forecasting/merits.hpp"
#include "forecasting/past.hpp"

namespace nextbit::forecasting {

class Columns {
 public:
  enum class Origin : uint8_t { kEvent, kPast, kPair };

  struct Column {
    Origin origin;
    uint64_t name;  // or the part of the past, or the two places
    Merit merit{};

    Sort sort() const { return Sort(name & Entry::kSortBits); }
    bool is_number() const {
      if (origin == Origin::kEvent) return sort() == Sort::kNumber || sort() == Sort::kBaseline;
      return origin == Origin::kPast && !Past::is_category(name);
    }
  };

  explicit Columns(size_t memory)
      : sample(memory / 6),
        most_(std::clamp<size_t>(memory >> 15, kFreelyAdmitted, kMostColumns)),
        waiting_(2, memory / 64 / 16) {}

  Sample sample;
  Encoding encoding;

  // For the event last looked at.
  Vector<double> values;
  Vector<uint8_t> bins;  // 0 for a pair
  Features features;
  Vector<Entry> strays;

  size_t size() const { return columns_.size(); }
  Column& operator[](size_t place) { return columns_[place]; }
  const Column& operator[](size_t place) const { return columns_[place]; }

  // size() if it has none.
  size_t place_of(uint64_t name) const {
    const auto found = std::ranges::lower_bound(places_, std::pair(name, size_t{0}));
    return found != places_.end() && found->first == name ? found->second : size();
  }

  double value_of(uint64_t name) const {
    const size_t place = place_of(name);
    return place < size() ? values[place] : kAbsent;
  }

  bool is_of_past(size_t place) const {
    const Column& c = columns_[place];
    if (c.origin != Origin::kPair) return c.origin == Origin::kPast;
    return columns_[c.name >> 16].origin == Origin::kPast ||
           columns_[c.name & 0xffff].origin == Origin::kPast;
  }

  size_t count(Origin origin) const {
    return size_t(std::ranges::count(columns_, origin, &Column::origin));
  }
  bool has(Origin origin, uint64_t name) const {
    return std::ranges::any_of(
        columns_, [&](const Column& c) { return c.origin == origin && c.name == name; });
  }

  [[gnu::noinline]] void look_at(const Row& row, const Past::Parts& past) {
    values.assign(size(), kAbsent);
    strays.clear();
    for (const Entry& entry : row) {
      if (entry.sort() >= Sort::kWord || entry.sort() == Sort::kTime) continue;
      const size_t place = place_of(entry.name);
      place < size() ? void(values[place] = entry.value) : strays.push_back(entry);
    }
    for (size_t i = 0; i < size(); ++i) {
      const Column& c = columns_[i];
      // An event that lacks its baseline gets the usual one.
      if (c.origin == Origin::kEvent && c.name == kBaselineName && values[i] == kAbsent)
        values[i] = encoding.mean(i);
      if (c.origin == Origin::kPast) values[i] = past[c.name];
      if (c.origin == Origin::kPair)
        values[i] = crossed(c.name, [&](size_t j) { return values[j]; });
    }
    bins.resize(size());
    for (size_t i = 0; i < size(); ++i)
      bins[i] = columns_[i].origin == Origin::kPair ? 0 : encoding.bin(i, values[i]);
    run_widest([&]() NEXTBIT_INLINED { encoding.encode(values, features); });
  }

  // Admits the strays that have become common, or all while there are few columns. They are taken
  // in the order of their values, so that their names play no part.
  [[gnu::noinline]] void admit_strays(uint64_t seen) {
    const bool admits_all = !seen || size() + strays.size() <= kFreelyAdmitted;
    std::vector<std::pair<double, uint64_t>> admitted;
    for (const Entry& stray : strays) {
      if (admits_all || is_common(stray.name, seen)) admitted.emplace_back(stray.value, stray.name);
    }
    std::sort(admitted.begin(), admitted.end());
    for (const auto& [_, name] : admitted) {
      if (size() < most_) add({Origin::kEvent, name}, seen);
    }
  }

  // Evenly spaced quantiles of a column's stored values, or none if it has none.
  std::vector<double> usual_values(uint64_t name, size_t count) const {
    const size_t place = place_of(name), rows = std::min(sample.size(), 32 * count);
    if (place == size() || !rows) return {};
    std::vector<double> sorted(rows), usual(count);
    for (size_t i = 0; i < rows; ++i) sorted[i] = sample.column(place)[i * sample.size() / rows];
    std::sort(sorted.begin(), sorted.end());
    for (size_t i = 0; i < count; ++i) usual[i] = sorted[(2 * i + 1) * rows / (2 * count)];
    return usual;
  }

  void add_past(size_t part, uint64_t seen) { add({Origin::kPast, part}, seen); }

  void add_pair(size_t first, size_t second, uint64_t seen, size_t labels) {
    const uint64_t name = first << 16 | second;
    if (has(Origin::kPair, name) || count(Origin::kPair) >= kMostPairs) return;
    add({Origin::kPair, name}, seen);
    sample.fit(size(), labels);
    for (size_t row = 0; row < sample.size(); ++row)
      sample.column(size() - 1)[row] =
          crossed(name, [&](size_t j) { return sample.column(j)[row]; });
  }

  void survey_if_due(uint64_t seen) {
    if (seen < next_survey_) return;
    encoding.survey(sample, [&](size_t i) { return columns_[i].is_number(); });
    next_survey_ = seen + 1 + std::min(seen / 2, kLongestBetweenSurveys);
  }

  void archive(Archive& archive, size_t labels) {
    Vector<Column> saved = columns_;
    archive_list(archive, saved, most_ + Past::kParts + kMostPairs, [&](Column& c) {
      c.origin = Origin(archived(archive, uint64_t(c.origin), uint64_t(Origin::kPair)));
      archive_count(archive, c.name, c.origin == Origin::kPast ? Past::kParts - 1 : UINT64_MAX);
      archive.require(c.origin != Origin::kPair ||
                      std::max(c.name >> 16, c.name & 0xffff) < size());
      archive_numbers(archive, c.merit.saved);
      if (archive.loading()) add(c, 0);
    });
    archive_count(archive, next_survey_);
    waiting_.archive(archive, [](uint64_t*) {});
    sample.archive(archive, size(), labels);
    encoding.archive(archive);
  }

 private:
  static constexpr size_t kFreelyAdmitted = 32, kMostColumns = 1024, kMostPairs = 16;
  static constexpr uint64_t kTimes = 16, kWithin = 256;  // how often, in how many events, is common
  static constexpr uint64_t kLongestBetweenSurveys = 16384;

  template <class ValueOf>
  double crossed(uint64_t pair, ValueOf value_of) const {
    const auto bin = [&](size_t i) { return encoding.bin(i, value_of(i)); };
    return double(1 + bin(pair >> 16) * Encoding::kBins + bin(pair & 0xffff));
  }

  // An entry holds the event at which its count began, above the count.
  bool is_common(uint64_t name, uint64_t seen) {
    uint64_t* entry = waiting_.finder().find(name, nullptr);
    if (!entry) entry = waiting_.add(name);
    if (!entry[1] || seen - (entry[1] >> 8) > kWithin) entry[1] = seen << 8;
    const bool is_common = (++entry[1] & 255) >= kTimes;
    waiting_.make_room();
    return is_common;
  }

  void add(Column column, uint64_t seen) {
    const std::pair place(column.name, size());
    if (column.origin == Origin::kEvent)
      places_.insert(std::ranges::lower_bound(places_, place), place);
    columns_.push_back(column);
    encoding.add_column();
    next_survey_ = std::min(next_survey_, seen + std::clamp<uint64_t>(seen / 4, 4, 64));
  }

  size_t most_;
  Vector<Column> columns_;
  Vector<std::pair<uint64_t, size_t>> places_;  // of the events' columns, sorted by name
  Table waiting_;
  uint64_t next_survey_ = 4;
};

}  // namespace nextbit::forecasting
