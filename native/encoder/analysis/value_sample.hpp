// Reads evenly spread stretches of a table, JSON or a log as values, the way the engine will.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "engine/bytes/value_splitter.hpp"

namespace nextbit::analysis {

using namespace engine;

class ValueSample {
 public:
  struct Entry {
    Value value;
    uint32_t name;
  };

  // Reads about one part in `share` of the data.
  ValueSample(ByteView data, int separator, size_t share) : data_(data), places_(kValueNames) {
    const size_t wanted = std::clamp(data.size() / share, kShortest, kMost);
    const size_t length = std::clamp(wanted / kFewestStretches, kShortest / 2, kLongest);
    const size_t step = std::max(data.size() / std::max<size_t>(wanted / length, 1), length);
    for (size_t start = 0; start + kGuessLength < data.size(); start += step) {
      read(start, std::min(start + length, data.size() - kGuessLength), separator);
    }
  }

  const Entry& operator[](uint32_t place) const { return entries_[place]; }
  const std::vector<uint32_t>& places_of(uint32_t name) const { return places_[name]; }
  const uint8_t* text(const Value& value) const { return &data_[value.start]; }

  // How many values of the data each one here stands for.
  double weight() const {
    return static_cast<double>(data_.size()) / static_cast<double>(read_ + 1);
  }

  // For each of `places`, the last value of `name` before it.
  std::vector<Value> latest(uint32_t name, std::span<const uint32_t> places) const {
    std::vector<Value> values;
    values.reserve(places.size());
    auto next = places_[name].begin();
    Value last;
    for (uint32_t place : places) {
      for (; next != places_[name].end() && *next < place; ++next) last = entries_[*next].value;
      values.push_back(last);
    }
    return values;
  }

 private:
  static constexpr size_t kShortest = 16 << 10, kLongest = 32 << 10, kMost = 2 << 20;
  static constexpr size_t kFewestStretches = 8;

  void read(size_t start, size_t end, int separator) {
    ValueSplitter splitter(separator);
    // Names are right once a whole line has passed, or a key in text that has no lines.
    int lines_to_skip = separator ? 2 : 0;
    if (start > 0 && !separator) start = resume_at(start, end);
    for (size_t i = start; i < end; ++i) {
      const uint32_t length = splitter.length(), name = splitter.name();
      if (splitter.extends(data_[i], i ? data_[i - 1] : 0)) continue;
      if (splitter.has_value() && lines_to_skip <= 0) {
        std::vector<uint32_t>& places = places_[name];
        const auto at = static_cast<uint32_t>(i - length);
        const Value previous = places.empty() ? Value() : entries_[places.back()].value;
        places.push_back(static_cast<uint32_t>(entries_.size()));
        entries_.push_back({Value(&data_[at], at, length, splitter.text(), previous), name});
      }
      lines_to_skip -= data_[i] == '\n';
      splitter.pass(data_[i]);
    }
    read_ += end - start;
  }

  // A place that is outside quotes: the end of a line, or of a key.
  size_t resume_at(size_t start, size_t end) const {
    while (start < end && data_[start] != '\n' && (data_[start] != ':' || data_[start - 1] != '"'))
      ++start;
    return start;
  }

  ByteView data_;
  std::vector<Entry> entries_;
  std::vector<std::vector<uint32_t>> places_;  // of each name's entries
  size_t read_ = 0;
};

}  // namespace nextbit::analysis
