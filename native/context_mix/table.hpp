// A hash table of small entries that grows up to a fixed size, and from then on makes room by
// forgetting what is seldom used or has long been idle.
//
// An entry is 2, 4 or 8 words. The first holds 48 bits of its key, how often it was used, and when
// last. A key may lie anywhere in one set of eight places, whose 16-bit tags are kept together. So
// a search reads the tags alone, and once in about 10,000 times takes one key for another.
#pragma once

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include <bit>
#include <cstdint>

#include "context_mix/buffer.hpp"

namespace nextbit::mixing {

// A key for the pair. Tables use its high bits, on which all bits of both have a bearing.
inline uint64_t joined(uint64_t key, uint64_t item) {
  const uint64_t mixed = (key ^ item) * 0x9e3779b97f4a7c15;
  return (mixed ^ mixed >> 32) * 0xd6e8feb86659fd93 + 0x2545f4914f6cdd1d;
}

class Table {
 public:
  static constexpr size_t kFewest = 64;

  // With `numbered`, each entry has a number below count() that stays with it as the table grows.
  Table(size_t words, size_t most_entries, bool numbered = false)
      : stride_(std::countr_zero(words)), numbered_(numbered) {
    limit_to(most_entries);
    resize(kFewest);
  }

  size_t count() const { return count_; }
  size_t words() const { return size_t{1} << stride_; }
  size_t number_of(const uint64_t* entry) const { return numbers_[place_of(entry)]; }

  // For searching many keys: a copy of all that it takes, which no store can alias.
  struct Finder {
    const uint16_t* tags;
    uint64_t* words;
    int shift, stride;

    size_t set_of(uint64_t key) const { return (key >> shift) * kWays; }
    void prefetch(uint64_t key) const { fetch(tags + set_of(key)); }

    // The entry of `key`, or `absent`.
    uint64_t* find(uint64_t key, const uint64_t* absent) const {
      const size_t set = set_of(key), way = way_of(tags + set, tag_of(key));
      // There is no branch, since which it is cannot be guessed.
      uint64_t* entry = words + ((set + way) << stride);
      asm("" : "+r"(entry));
      return __builtin_expect_with_probability(way < kWays, 1, 0.5) ? entry
                                                                    : const_cast<uint64_t*>(absent);
    }
  };

  Finder finder() const { return {tags_.data(), words_.data(), shift_, stride_}; }

  // An entry of zeros for a key that has none.
  uint64_t* add(uint64_t key) {
    const size_t set = finder().set_of(key);
    size_t place = set + way_of(&tags_[set], 0);
    if (place < set + kWays) {
      if (numbered_) numbers_[place] = uint32_t(count_);
      ++count_;
    } else {
      // The weaker of two makes way. Asking all eight would cost as many cache misses.
      place = set + (opened_ * 0x9e3779b97f4a7c15 >> 61);
      place ^= worth(*at(place ^ 1)) < worth(*at(place));
    }
    if (++opened_ >= size_ / kEpochsPerFill) {
      opened_ = 0;
      ++epoch_;
    }
    uint64_t* const entry = at(place);
    for_pairs([&](size_t word) { std::memset(entry + word, 0, 16); });
    tags_[place] = tag_of(key);
    *entry = key >> kKeyShift << kKeyShift | kOneUse | epoch_;
    return entry;
  }

  static void touch(uint64_t* entry, uint8_t epoch) {
    uint8_t* header = reinterpret_cast<uint8_t*>(entry);
    header[0] = epoch;
    header[1] += header[1] < UINT8_MAX;
  }

  uint8_t epoch() const { return epoch_; }
  static uint32_t uses_of(const uint64_t* entry) { return uint32_t((*entry & kUses) / kOneUse); }

  // Sets the size that it may grow to, and says whether it is still within that.
  bool limit_to(size_t most_entries) {
    most_ = std::bit_floor(std::clamp(most_entries, kFewest, size_t{1} << 31));
    return size_ <= most_;
  }

  // Doubles the table if that is due, which moves every entry, and says whether it did.
  bool make_room() {
    // A small table is kept emptier, since in a short stream every entry counts.
    const size_t eighths = size_ < kSmall ? 3 : 5;
    const bool is_due = size_ < most_ && count_ * 8 > size_ * eighths;
    if (is_due) resize(2 * size_);
    return is_due;
  }

  // Calls extra(entry) for each entry, after its words.
  template <class Extra>
  void archive(Archive& archive, Extra extra) {
    const size_t size = archive.length(size_, most_);
    archive.require(std::has_single_bit(size) && size >= kFewest);
    if (archive.loading()) resize(size);
    archive_count(archive, opened_, size);
    archive_count(archive, epoch_);
    for (size_t place = 0; place < size; ++place) {
      uint64_t* entry = at(place);
      const uint64_t header = archived(archive, tags_[place] ? *entry : 0, UINT64_MAX);
      if (!header) continue;
      if (archive.loading()) {
        std::fill_n(entry, words(), 0);
        *entry = header;
        archive.require(place - finder().set_of(*entry) < kWays);
        tags_[place] = tag_of(*entry);
        if (numbered_) numbers_[place] = uint32_t(count_);
        ++count_;
      }
      for (size_t word = 1; word < words(); ++word) archive_count(archive, entry[word]);
      extra(entry);
    }
  }

 private:
  static constexpr size_t kWays = 8, kSmall = 1 << 16, kEpochsPerFill = 4;
  static constexpr int kKeyShift = 16;
  static constexpr uint64_t kOneUse = 1 << 8, kUses = 255 << 8;

  static uint16_t tag_of(uint64_t key) { return uint16_t(key >> kKeyShift | 1); }

  // The first of a set's places with this tag, or kWays.
  static size_t way_of(const uint16_t* tags, uint16_t tag) {
#ifdef __SSE2__
    const __m128i set = _mm_load_si128(reinterpret_cast<const __m128i*>(tags));
    const int equal = _mm_movemask_epi8(_mm_cmpeq_epi16(set, _mm_set1_epi16(int16_t(tag))));
    return unsigned(__builtin_ctz(unsigned(equal) | 1 << 2 * kWays)) / 2;
#else
    return size_t(std::find(tags, tags + kWays, tag) - tags);
#endif
  }

  uint64_t* at(size_t place) const { return words_.data() + (place << stride_); }
  size_t place_of(const uint64_t* entry) const { return size_t(entry - words_.data()) >> stride_; }

  // Calls work(first word) for each two words of an entry.
  template <class Work>
  NEXTBIT_INLINE void for_pairs(Work work) const {
    const int stride = stride_;
    work(0);
    if (stride > 1) work(2);
    if (stride > 2) work(4), work(6);
  }

  // An entry is worth half as much for each epoch that it has been idle.
  int worth(uint64_t header) const {
    return int(std::bit_width(header & kUses)) - uint8_t(epoch_ - header);
  }

  [[gnu::noinline]] void resize(size_t size) {
    Buffer<uint64_t> words(size << stride_, /*is_cleared=*/false);  // the tags say which are in use
    Buffer<uint32_t> numbers(numbered_ ? size : 0);
    Buffer<uint16_t> tags(size);
    const int shift = 64 - std::countr_zero(size / kWays);
    for (size_t from = 0; from < size_; ++from) {
      if (!tags_[from]) continue;
      const uint64_t* entry = at(from);
      const size_t set = (*entry >> shift) * kWays, to = set + way_of(&tags[set], 0);
      tags[to] = tags_[from];
      uint64_t* const copy = &words[to << stride_];
      for_pairs([&](size_t word) { std::memcpy(copy + word, entry + word, 16); });
      if (numbered_) numbers[to] = numbers_[from];
    }
    words_ = std::move(words);
    tags_ = std::move(tags);
    numbers_ = std::move(numbers);
    size_ = size;
    shift_ = shift;
  }

  Buffer<uint64_t> words_;
  Buffer<uint16_t> tags_;
  Buffer<uint32_t> numbers_;
  int stride_, shift_ = 0;
  size_t most_ = 0, size_ = 0, count_ = 0, opened_ = 0;
  uint8_t epoch_ = 0;
  bool numbered_;
};

}  // namespace nextbit::mixing
