// Cuts text into words. A word is a run of bytes that join.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <vector>

#include "payload/words.hpp"

namespace nextbit::words {

using engine::Bytes;
using engine::ByteView;
using format::kLongestWord;

// Padded with zeros, which no listed word holds.
struct Word {
  uint64_t head = 0, tail = 0;

  // kLongestWord bytes must be readable.
  NEXTBIT_INLINE static Word at(const uint8_t* text, size_t length) {
    static constexpr auto kMasks = [] {
      std::array<uint8_t, 2 * kLongestWord> masks{};
      std::fill_n(masks.begin(), kLongestWord, 0xff);
      return masks;
    }();
    const auto half = [&](size_t start) {
      return engine::load<uint64_t>(text + start) &
             engine::load<uint64_t>(&kMasks[kLongestWord - length + start]);
    };
    return {half(0), half(8)};
  }

  NEXTBIT_INLINE uint64_t hash() const { return (head + std::rotl(tail, 21)) * engine::kGolden; }
  NEXTBIT_INLINE bool operator==(const Word& other) const {
    return ((head ^ other.head) | (tail ^ other.tail)) == 0;
  }

  ByteView bytes() const {
    const auto* const first = reinterpret_cast<const uint8_t*>(this);
    return {first, std::find(first, first + kLongestWord, 0)};
  }
};

// Control codes other than white space, which join nothing.
constexpr bool is_lone(uint8_t byte) {
  return (byte < ' ') & (byte != '\t') & (byte != '\n') & (byte != '\r');
}

// Those and the high bytes may serve as codes.
constexpr bool is_spare(uint8_t byte) { return is_lone(byte) | (byte >= 0x80); }

struct Window {
  static constexpr size_t kLongest = 64, kReadable = kLongest + kLongestWord;

  const uint8_t* bytes;
  uint64_t ends;  // a bit for each byte that the next does not join

  size_t size() const { return std::bit_width(ends); }

  // Calls `take(start, length)` for each word of several bytes. A long one comes in parts.
  template <class Take>
  NEXTBIT_INLINE void for_each_word(Take take) const {
    const uint64_t starts = ends << 1 | 1;
    for (uint64_t firsts = starts & ~ends, lasts = ends & ~starts; lasts;
         firsts &= firsts - 1, lasts &= lasts - 1) {
      size_t start = std::countr_zero(firsts);
      const size_t end = std::countr_zero(lasts) + 1;
      for (; end - start > kLongestWord; start += kLongestWord) [[unlikely]]
        take(start, kLongestWord);
      take(start, end - start);
    }
  }
};

class WordCutter {
 public:
  // Lets each byte of `after` go on with a word that ends in one of `before`.
  void join(ByteView before, ByteView after) {
    for (const uint8_t second : after) {
      for (const uint8_t first : before)
        breaks_[first | second << 8] = is_lone(first) || is_lone(second);
    }
  }

  // Calls `take(window)` for stretches of the text that end where a word does, if they can.
  template <class Take>
  NEXTBIT_INLINE void cut(ByteView text, Take take) const {
    std::array<uint8_t, Window::kReadable> last;
    const uint8_t* const breaks = breaks_.data();
    while (!text.empty()) {
      const uint8_t* bytes = text.data();
      uint64_t ends = 0, inside = ~uint64_t{0};
      if (text.size() < last.size()) [[unlikely]] {
        std::fill(std::ranges::copy(text, last.begin()).out, last.end(), 0);
        bytes = last.data();
        inside = engine::low_bits(inside, static_cast<int>(text.size()));
      }
#pragma GCC unroll 64
      for (int i = Window::kLongest - 1; i >= 0; --i)
        ends = 2 * ends + breaks[engine::load<uint16_t>(bytes + i)];
      ends = ends ? ends & inside : uint64_t{1} << (Window::kLongest - 1);
      const Window window{bytes, ends};
      take(window);
      text = text.subspan(window.size());
    }
  }

 private:
  Bytes breaks_ = Bytes(1 << 16, 1);  // between the bytes of each pair
};

}  // namespace nextbit::words
