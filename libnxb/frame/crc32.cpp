// A state is a polynomial modulo the CRC's, with x^31 as bit 0 and x^0 as bit 31.
#include "frame/crc32.hpp"

#include <array>

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__) && defined(__linux__)
#include <sys/auxv.h>
#endif

namespace nextbit::format {
namespace {

using engine::ByteView;
using engine::load;

constexpr uint32_t kPolynomial = 0xedb88320;

constexpr uint32_t times_power(uint32_t state, int power) {
  while (power--) state = state >> 1 ^ (state & 1 ? kPolynomial : 0);
  return state;
}

// What each byte comes to, with 0 to 15 more behind it.
constexpr auto kTables = [] {
  std::array<std::array<uint32_t, 256>, 16> tables{};
  for (uint32_t byte = 0; byte < 256; ++byte) {
    uint32_t state = byte;
    for (auto& table : tables) table[byte] = state = times_power(state, 8);
  }
  return tables;
}();

uint32_t by_tables(uint32_t state, ByteView data) {
  for (; data.size() >= 16; data = data.subspan(16)) {
    uint32_t sum = 0;
    for (int i = 4; i < 16; ++i) sum ^= kTables[15 - i][data[i]];
    state ^= load<uint32_t>(data.data());
    for (int i = 0; i < 4; ++i) sum ^= kTables[15 - i][state >> 8 * i & 0xff];
    state = sum;
  }
  for (uint8_t byte : data) state = state >> 8 ^ kTables[0][(state ^ byte) & 0xff];
  return state;
}

#if defined(__x86_64__)

bool has_instructions() { return __builtin_cpu_supports("pclmul"); }

// Carries each of four 16-byte lanes 64 bytes forward by two carry-less products, which leaves the
// remainder as it is (V. Gopal and others, "Fast CRC computation for generic polynomials using
// PCLMULQDQ instruction", 2009). The tables finish the last 64 bytes.
[[gnu::target("pclmul")]] uint32_t by_instructions(uint32_t state, ByteView data) {
  constexpr int kStep = 64;
  constexpr uint32_t kOne = 1u << 31;
  constexpr int64_t kForLow = int64_t{times_power(kOne, 8 * kStep + 32)} << 1;
  constexpr int64_t kForHigh = int64_t{times_power(kOne, 8 * kStep - 32)} << 1;
  if (data.size() < 2 * kStep) return by_tables(state, data);

  const __m128i factors = _mm_set_epi64x(kForHigh, kForLow);
  __m128i lanes[kStep / 16];
  std::memcpy(lanes, data.data(), kStep);
  lanes[0] ^= _mm_cvtsi32_si128(static_cast<int>(state));
  for (data = data.subspan(kStep); data.size() >= kStep; data = data.subspan(kStep)) {
    const auto* next = reinterpret_cast<const __m128i_u*>(data.data());
    for (__m128i& lane : lanes) {
      lane = _mm_clmulepi64_si128(lane, factors, 0x00) ^ _mm_clmulepi64_si128(lane, factors, 0x11) ^
             _mm_loadu_si128(next++);
    }
  }
  return by_tables(by_tables(0, {reinterpret_cast<const uint8_t*>(lanes), kStep}), data);
}

#elif defined(__aarch64__) && defined(__linux__)

bool has_instructions() { return getauxval(AT_HWCAP) & HWCAP_CRC32; }

// As assembly, because compilers differ in how a single function may use the intrinsic.
uint32_t by_instructions(uint32_t state, ByteView data) {
  for (; data.size() >= 8; data = data.subspan(8)) {
    asm volatile(".arch_extension crc\ncrc32x %w0, %w0, %x1"
                 : "+r"(state)
                 : "r"(load<uint64_t>(data.data())));
  }
  return by_tables(state, data);
}

#else

bool has_instructions() { return false; }
uint32_t by_instructions(uint32_t state, ByteView data) { return by_tables(state, data); }

#endif

}  // namespace

uint32_t crc32(ByteView data, uint32_t before) {
  return ~(has_instructions() ? by_instructions : by_tables)(~before, data);
}

}  // namespace nextbit::format
