// Where the slots lie. A bucket is a table entry with one context's slots for three levels of the
// alphabet's tree, so it is at most a cache line, and a byte takes two or three in each lane.
//
// A node is named by its first + half, which stays the same as a tree grows.
#pragma once

#include <span>

#include "context_mix/slots.hpp"
#include "context_mix/table.hpp"
#include "estimators/state/states.hpp"

namespace nextbit::mixing {

class Buckets {
 public:
  static constexpr size_t kTiers = 6;  // of buckets, on a path of 16 levels

  // Other counters are not charged to `memory`, so that all are compared on as many contexts.
  Buckets(const Counters& counters, uint32_t alphabet, size_t memory)
      : table_(words_for(alphabet), memory / (words_for(alphabet) * sizeof(uint64_t)),
               /*numbered=*/!counters.others.empty()) {
    others_.reserve(counters.others.size());
    for (const EstimatorPtr& other : counters.others) others_.emplace_back(*other, 0);
  }

  static size_t words_for(uint32_t alphabet) {
    return std::min(std::bit_ceil(alphabet), kMostWords);
  }
  static uint32_t tier_of(uint32_t node) { return uint32_t(std::countr_zero(node)) / 3; }
  static uint32_t slot_of(uint32_t node) { return node >> 3 * tier_of(node) & 7; }

  void start_others() {
    for (States& states : others_) states.grow_to(table_.words());
  }

  void fit(size_t lanes) {
    found_.grow_to(2 * kTiers * blocks_for(lanes) * kWidth);
    lanes_ = lanes;
    padded_ = blocks_for(lanes) * kWidth;
  }

  void make_room() {
    if (table_.make_room()) forget();
  }

  void make_room_for_others(size_t steps) {
    for (States& states : others_) {
      states.grow_to((table_.count() + 1 + std::min(steps, kTiers) * lanes_) * table_.words());
    }
  }

  // Forgets which buckets were found, since the keys or the table have changed. The last lists that
  // `locate` gave stay as they are, so one symbol can be looked up while the last is being learnt.
  void forget() {
    located_.fill(kNowhere);
    turn_ ^= kTiers;
  }

  void prefetch(const uint64_t* keys, uint32_t node) const {
    const Table::Finder finder = table_.finder();
    const uint64_t salt = salt_of(bucket_of(node));
    const auto work = [&](size_t lanes) NEXTBIT_INLINED {
      for (size_t i = 0; i < lanes; ++i) finder.prefetch(keys[i] + salt);
    };
    lanes_ == kWidth ? work(kWidth) : work(lanes_);
  }

  // The buckets of `node` in all lanes, with a bucket of zeros for contexts that have none.
  uint64_t** locate(const uint64_t* keys, uint32_t node) {
    const uint32_t tier = tier_of(node), bucket = bucket_of(node);
    if (std::exchange(located_[tier], bucket) != bucket) search(keys, tier);
    return found(tier);
  }

  // Most long contexts of text never return. Once the table is large, only one of the first
  // `lanes` gets a new bucket at a time.
  void spare(size_t lanes) { sparing_ = lanes; }

  // Makes the buckets that were located for `node` fit to be written.
  void open(const uint64_t* keys, uint32_t node) {
    if (!std::exchange(opened_[tier_of(node)], true)) add_missing(keys, tier_of(node));
  }

  // Counts a visit to a slot of a bucket that was found, and leaves its estimates as they are.
  void visit(uint64_t* bucket, uint32_t slot) {
    Slots::add_visit(bucket[slot]);
    Table::touch(bucket, table_.epoch());
  }

  // Writes P(1) of one of the other counters, for each lane of a block.
  [[gnu::noinline]] void ask_other(size_t counter, uint64_t* const* buckets, uint32_t slot,
                                   Floats& out) const {
    for (size_t i = 0; i < kWidth; ++i) {
      reinterpret_cast<float*>(&out)[i] =
          float(others_[counter].split(first_state(buckets[i]) + slot)[1]);
    }
  }

  [[gnu::noinline]] void teach_others(uint64_t* const* buckets, uint32_t slot, Symbol bit) {
    for (States& states : others_) {
      for (size_t i = 0; i < lanes_; ++i) {
        if (buckets[i] != sink_) states.learn(first_state(buckets[i]) + slot, bit);
      }
    }
  }

  void archive(Archive& archive) {
    table_.archive(archive, [&](uint64_t* bucket) {
      for (States& states : others_) {
        const size_t first = first_state(bucket);
        states.grow_to(first + table_.words());
        for (size_t slot = 1; slot < table_.words(); ++slot) states.archive(archive, first + slot);
      }
    });
  }

 private:
  static constexpr uint32_t kNowhere = UINT32_MAX, kMostWords = 8;
  static constexpr size_t kLarge = 150000;  // buckets
  static constexpr uint64_t kZeros[8] = {};

  static uint32_t bucket_of(uint32_t node) {
    return (node >> 3 * tier_of(node) & ~7u) + tier_of(node);
  }
  static uint64_t salt_of(uint32_t bucket) { return bucket * 0x9e3779b97f4a7c15; }

  // The first states belong to no bucket and never learn, so they speak for contexts that are new.
  size_t first_state(const uint64_t* bucket) const {
    return bucket == kZeros ? 0 : (table_.number_of(bucket) + 1) * table_.words();
  }

  uint64_t** found(uint32_t tier) const { return &found_[(turn_ + tier) * padded_]; }

  [[gnu::noinline]] void search(const uint64_t* keys, uint32_t tier) {
    opened_[tier] = false;
    if (lanes_ == kWidth && table_.words() == kMostWords && has_avx2()) {
      return run_with_avx2([this, keys, tier]() NEXTBIT_INLINED { search_block(keys, tier); });
    }
    const Table::Finder finder = table_.finder();
    const uint64_t salt = salt_of(located_[tier]);
    uint64_t **bucket = found(tier), **const last = bucket + lanes_, **const end = bucket + padded_;
    for (; bucket < last; ++bucket) fetch(*bucket = finder.find(*keys++ + salt, kZeros));
    for (; bucket < end; ++bucket) *bucket = const_cast<uint64_t*>(kZeros);
  }

  // The same for the sizes that text usually has.
  NEXTBIT_INLINE void search_block(const uint64_t* keys, uint32_t tier) {
    Table::Finder finder = table_.finder();
    finder.stride = std::countr_zero(kMostWords);
    const uint64_t salt = salt_of(located_[tier]);
    uint64_t** const buckets = &found_[(turn_ + tier) * kWidth];
#pragma GCC unroll 8
    for (size_t i = 0; i < kWidth; ++i) fetch(buckets[i] = finder.find(keys[i] + salt, kZeros));
  }

  [[gnu::noinline]] void add_missing(const uint64_t* keys, uint32_t tier) {
    const uint8_t epoch = table_.epoch();
    const size_t lanes = lanes_, end = padded_, sparing = table_.count() > kLarge ? sparing_ : 0;
    uint64_t** buckets = found(tier);
    const uint64_t salt = salt_of(located_[tier]);
    bool has_added = false;
    for (size_t i = 0; i < lanes; ++i) {
      if (buckets[i] != kZeros) {
        Table::touch(buckets[i], epoch);
      } else if (std::exchange(has_added, true) && i < sparing) {
        buckets[i] = sink_;
      } else {
        buckets[i] = table_.add(keys[i] + salt);
        for (States& states : others_) states.restart(first_state(buckets[i]), table_.words());
      }
    }
    for (size_t i = lanes; i < end; ++i) buckets[i] = sink_;
  }

  Table table_;
  Vector<States> others_;
  size_t lanes_ = 0, padded_ = 0, sparing_ = 0;

  // For the symbol at hand.
  Buffer<uint64_t*> found_;
  size_t turn_ = 0;
  std::array<uint32_t, kTiers> located_{};
  std::array<bool, kTiers> opened_{};
  uint64_t sink_[8] = {};
};

}  // namespace nextbit::mixing
