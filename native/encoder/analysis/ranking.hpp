// Lists the values that some samples take in rising order, and finds each sample's rank.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>
#include <optional>
#include <vector>

#include "payload/ranks.hpp"

namespace nextbit::analysis {

using namespace engine;

class Ranking {
 public:
  // Gives up if there are more than `most` values.
  Ranking(ByteView data, const format::NumberLayout& layout, size_t most)
      : data_(data), layout_(layout), format_(layout.sample), width_(layout.sample.width) {
    uint64_t last = 0;
    for (size_t at = layout.offset; at + width_ <= data.size(); at += width_) {
      if (const size_t ahead = at + kAhead * width_; ahead + width_ <= data.size()) {
        __builtin_prefetch(&slots_[hash_to(bits_, read(ahead))]);
      }
      const uint64_t sample = read(at);
      if (sample == last && !values_.empty()) continue;
      uint32_t& slot = slot_of(last = sample);
      if (slot) {
        ++returns_[slot - 1];
      } else if (values_.size() == most) {
        values_.clear();
        return;
      } else {
        add(sample, slot);
      }
    }
    sort();
  }

  size_t count() const { return values_.size(); }

  // Roughly the most bits that ranks could save: those of the gap to the next value, whenever a
  // value returns.
  uint64_t savings() const {
    uint64_t bits = 0;
    for (size_t rank = 0; rank + 1 < order_.size(); ++rank) {
      const uint32_t index = order_[rank];
      if (returns_[index] == 0 || values_[index] == layout_.fill) continue;
      const uint64_t gap = steps_between(values_[index], values_[order_[rank + 1]]);
      bits += uint64_t{returns_[index]} * bit_length(gap / 2);
    }
    return bits;
  }

  void write_values(uint8_t* out) const {
    for (const uint32_t index : order_)
      format_.write(std::exchange(out, out + width_), values_[index]);
  }

  // Writes the data with ranks for its samples, and returns the rank of the fill value.
  std::optional<uint64_t> write_ranks(uint8_t* out) {
    std::vector<uint32_t>& ranks = returns_;  // whose memory it takes over
    for (uint32_t rank = 0; rank < order_.size(); ++rank) ranks[order_[rank]] = rank;
    std::ranges::copy(data_, out);
    for (size_t at = layout_.offset; at + width_ <= data_.size(); at += width_) {
      uint64_t rank = ranks[slot_of(read(at)) - 1];
      for (size_t i = 0; i < width_; ++i, rank >>= 8) out[at + i] = static_cast<uint8_t>(rank);
    }
    const uint32_t fill = layout_.fill ? slot_of(*layout_.fill) : 0;
    return fill ? std::optional(ranks[fill - 1]) : std::nullopt;
  }

 private:
  static constexpr size_t kAhead = 16;  // samples

  uint64_t read(size_t at) const {
    if (at + sizeof(uint64_t) > data_.size()) return format_.read(&data_[at]);
    const auto word = load<uint64_t>(&data_[at]);
    const size_t spare = 64 - 8 * width_;
    return (layout_.sample.big_endian ? __builtin_bswap64(word) : word << spare) >> spare;
  }

  // It holds one more than the index of its value, or 0.
  uint32_t& slot_of(uint64_t sample) {
    size_t place = hash_to(bits_, sample);
    while (slots_[place] && values_[slots_[place] - 1] != sample) {
      place = (place + 1) & (slots_.size() - 1);
    }
    return slots_[place];
  }

  void add(uint64_t sample, uint32_t& slot) {
    values_.push_back(sample);
    returns_.push_back(0);
    slot = static_cast<uint32_t>(values_.size());
    if (2 * values_.size() <= slots_.size()) return;
    slots_.assign(size_t{1} << ++bits_, 0);
    for (uint32_t index = 0; index < values_.size(); ++index) slot_of(values_[index]) = index + 1;
  }

  // An unsigned number that rises with the sample's value.
  uint64_t key(uint64_t sample) const {
    const uint64_t sign = uint64_t{1} << (8 * width_ - 1);
    if (layout_.sample.type == kUnsigned) return sample;
    const bool is_mirrored = layout_.sample.type >= kFloat && (sample & sign);
    return is_mirrored ? sample ^ (2 * sign - 1) : sample ^ sign;
  }

  uint64_t steps_between(uint64_t low, uint64_t high) const {
    if (layout_.sample.type == kRatio) {
      const auto first = format_.place(low), second = format_.place(high);
      if (first && second) return *second - *first;
    }
    return (key(high) - key(low)) >> layout_.sample.padding;
  }

  // A byte at a time, lowest first.
  void sort() {
    order_.resize(count());
    std::iota(order_.begin(), order_.end(), 0);
    std::vector<uint32_t> sorted(count());
    Bytes digits(count());
    for (size_t shift = 0; shift < 8 * width_; shift += 8) {
      std::array<uint32_t, 256> starts{};
      for (size_t i = 0; i < count(); ++i) {
        ++starts[digits[i] = static_cast<uint8_t>(key(values_[i]) >> shift)];
      }
      std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), uint32_t{0});
      for (const uint32_t index : order_) sorted[starts[digits[index]]++] = index;
      order_.swap(sorted);
    }
  }

  ByteView data_;
  format::NumberLayout layout_;
  NumberFormat format_;
  size_t width_;
  int bits_ = 12;
  std::vector<uint32_t> slots_ = std::vector<uint32_t>(size_t{1} << bits_);
  std::vector<uint64_t> values_;   // in the order of their first samples
  std::vector<uint32_t> returns_;  // how often each came again, runs counted once
  std::vector<uint32_t> order_;    // the index of each rank's value
};

}  // namespace nextbit::analysis
