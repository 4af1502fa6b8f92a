// Loads, hashes and logarithms that the whole engine shares.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

// For the parts of the per-symbol loop, which is too large for compilers to inline unasked.
#ifdef __OPTIMIZE__
#define NEXTBIT_INLINE [[gnu::always_inline]] inline
#else
#define NEXTBIT_INLINE inline
#endif

namespace nextbit::engine {

static_assert(std::endian::native == std::endian::little, "the engine needs a little-endian CPU");

using Bytes = std::vector<uint8_t>;
using ByteView = std::span<const uint8_t>;

template <class T>
T load(const uint8_t* address) {
  T value;
  std::memcpy(&value, address, sizeof value);
  return value;
}

template <class T>
void store(uint8_t* address, T value) {
  std::memcpy(address, &value, sizeof value);
}

// How many of the first `most` bytes are the same in both places.
inline uint32_t common_length(const uint8_t* a, const uint8_t* b, uint32_t most) {
  uint32_t length = 0;
  while (length + 8 <= most && load<uint64_t>(a + length) == load<uint64_t>(b + length))
    length += 8;
  while (length < most && a[length] == b[length]) ++length;
  return length;
}

inline constexpr uint64_t kGolden = 0x9e3779b97f4a7c15;  // 2^64 over the golden ratio
inline constexpr uint16_t kGolden16 = kGolden >> 48;

inline constexpr uint64_t kEachByte = 0x0101010101010101;  // times a byte, it fills a word

// Folds `value` into a running hash.
constexpr uint64_t combine(uint64_t hash, uint64_t value) {
  return std::rotl((hash + value) * kGolden, 29);
}

// An index of 1 to 32 bits that depends on all of `key`.
constexpr uint32_t hash_to(int bits, uint64_t key) {
  return static_cast<uint32_t>((key * kGolden) >> (64 - bits));
}

constexpr int bit_length(uint64_t value) { return static_cast<int>(std::bit_width(value)); }

// A logarithm with 2^fraction_bits steps per doubling, exact for small values.
constexpr int coarse_log(uint64_t value, int fraction_bits) {
  const int dropped = bit_length(value >> (fraction_bits + 1));
  return (dropped << fraction_bits) + static_cast<int>(value >> dropped);
}

constexpr uint64_t low_bits(uint64_t value, int count) {
  return count < 64 ? value & ((uint64_t{1} << count) - 1) : value;
}

constexpr int64_t within(int64_t value, int64_t limit) { return std::clamp(value, -limit, limit); }

// Packs the low byte of each argument into one word, the first lowest.
template <class... Rest>
constexpr uint64_t pack(uint64_t first, Rest... rest) {
  if constexpr (sizeof...(rest) == 0) {
    return first & 0xff;
  } else {
    return (first & 0xff) | pack(rest...) << 8;
  }
}

constexpr uint64_t halves(uint64_t low, uint64_t high) { return (low & 0xffffffff) | high << 32; }

}  // namespace nextbit::engine
