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
  explicit Ranking(const format::NumberLayout& layout)
      : layout_(layout), format_(layout.sample), width_(layout.sample.width) {}

  // Roughly the bits that ranks may save, with their list paid for. It looks at one value in 16.
  // Nothing if too few values are among those.
  std::optional<int64_t> promise(ByteView data) {
    constexpr int kSieveBits = 4;
    constexpr size_t kBatch = 1024, kFewValues = 16;
    std::vector<uint32_t> returns;  // how often each value came again, runs counted once
    uint64_t last = 0;
    for (size_t at = layout_.offset; at + width_ <= data.size();) {
      std::array<uint64_t, kBatch> sieved;
      size_t held = 0;
      for (size_t i = 0; i < kBatch && at + width_ <= data.size(); ++i, at += width_) {
        const uint64_t sample = sieved[held] = read(data, at);
        held += (hash_to(kSieveBits, combine(1, sample)) == 0) & (sample != last);
        last = sample;
      }
      for (const uint64_t sample : std::span(sieved).first(held)) {
        const uint32_t index = index_of(sample);
        index < returns.size() ? void(++returns[index]) : returns.push_back(0);
      }
    }
    if (count() < kFewValues) return std::nullopt;
    sort();
    // A value that returns is spared the bits of the gap to the next, which the sieve has widened.
    // Where every integer occurs, it leaves some wide gaps by chance.
    const int widening = kSieveBits + (layout_.sample.type == kFloat ? 1 : 2);
    int64_t bits = -static_cast<int64_t>(count()) * kListingBits;
    for (size_t rank = 0; rank + 1 < count(); ++rank) {
      if (values_[order_[rank]] == layout_.fill) continue;
      bits += int64_t{returns[order_[rank]]} * bit_length(gap_after(rank) >> widening);
    }
    return bits * (1 << kSieveBits);
  }

  // Copies the data with ranks for its samples. False if it has no values, or more than `most`.
  bool rank(ByteView data, size_t most, uint8_t* out) {
    constexpr size_t kAhead = 16;  // samples
    const size_t end = data.size() - std::min(data.size(), width_ - 1);
    std::ranges::copy(data, out);
    for (size_t at = layout_.offset; at < end; at += width_) {
      if (const size_t ahead = at + kAhead * width_; ahead < end) {
        __builtin_prefetch(&slots_[hash_to(bits_, read(data, ahead))]);
      }
      write_rank(index_of(read(data, at)), out + at);
      if (count() > most) return false;
    }
    sort();
    std::vector<uint32_t> ranks(count());
    for (uint32_t rank = 0; rank < count(); ++rank) ranks[order_[rank]] = rank;
    for (size_t at = layout_.offset; at < end; at += width_) {
      write_rank(ranks[load_sample(out + at, static_cast<int>(width_), false)], out + at);
    }
    if (const uint32_t slot = layout_.fill ? slot_of(*layout_.fill) : 0) fill_ = ranks[slot - 1];
    return count() > 0;
  }

  size_t count() const { return values_.size(); }
  std::optional<uint64_t> rank_of_fill() const { return fill_; }

  // Roughly what the list of values takes.
  uint64_t list_bits() const {
    uint64_t bits = count() * kListingBits;
    for (size_t rank = 0; rank + 1 < count(); ++rank) bits += bit_length(gap_after(rank) / 2);
    return bits;
  }

  void write_values(uint8_t* out) const {
    for (const uint32_t index : order_) {
      format_.write(std::exchange(out, out + width_), values_[index]);
    }
  }

 private:
  static constexpr int kListingBits = 2;  // of a value, beyond those of its gap

  uint64_t read(ByteView data, size_t at) const {
    if (at + sizeof(uint64_t) > data.size()) return format_.read(&data[at]);
    const auto word = load<uint64_t>(&data[at]);
    const size_t spare = 64 - 8 * width_;
    return (layout_.sample.big_endian ? __builtin_bswap64(word) : word << spare) >> spare;
  }

  void write_rank(uint64_t rank, uint8_t* out) const {
    if (width_ == sizeof(uint32_t)) return store(out, static_cast<uint32_t>(rank));
    for (size_t i = 0; i < width_; ++i, rank >>= 8) out[i] = static_cast<uint8_t>(rank);
  }

  // It holds one more than the index of its value, or 0.
  uint32_t& slot_of(uint64_t sample) {
    size_t place = hash_to(bits_, sample);
    while (slots_[place] && values_[slots_[place] - 1] != sample) {
      place = (place + 1) & (slots_.size() - 1);
    }
    return slots_[place];
  }

  // A new value is added.
  uint32_t index_of(uint64_t sample) {
    uint32_t& slot = slot_of(sample);
    if (slot) return slot - 1;
    values_.push_back(sample);
    slot = static_cast<uint32_t>(count());
    if (2 * count() > slots_.size()) grow();
    return static_cast<uint32_t>(count() - 1);
  }

  void grow() {
    slots_.assign(size_t{1} << ++bits_, 0);
    for (uint32_t index = 0; index < count(); ++index) {
      size_t place = hash_to(bits_, values_[index]);
      while (slots_[place]) place = (place + 1) & (slots_.size() - 1);
      slots_[place] = index + 1;
    }
  }

  // An unsigned number that rises with the sample's value.
  uint64_t key(uint64_t sample) const {
    const uint64_t sign = uint64_t{1} << (8 * width_ - 1);
    if (layout_.sample.type == kUnsigned) return sample;
    const bool is_mirrored = layout_.sample.type >= kFloat && (sample & sign);
    return is_mirrored ? sample ^ (2 * sign - 1) : sample ^ sign;
  }

  // In the steps that the number model tells apart.
  uint64_t gap_after(size_t rank) const {
    const uint64_t low = values_[order_[rank]], high = values_[order_[rank + 1]];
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

  format::NumberLayout layout_;
  NumberFormat format_;
  size_t width_;
  int bits_ = 12;
  std::vector<uint32_t> slots_ = std::vector<uint32_t>(size_t{1} << bits_);
  std::vector<uint64_t> values_;  // in the order of their first samples
  std::vector<uint32_t> order_;   // the index of each rank's value
  std::optional<uint64_t> fill_;
};

}  // namespace nextbit::analysis
