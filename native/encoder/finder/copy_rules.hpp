// Which repeats are worth a copy, and where a copy should begin and end. Only the encoder runs
// this. planning/copies.py gives the numbers and their reasons.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "copies/ring.hpp"

namespace nextbit::copies {

struct Repeat {
  size_t start = 0, end = 0;  // in its piece
  uint64_t distance = 0;

  size_t length() const { return end - start; }
};

inline bool has_controls(ByteView bytes) {
  uint8_t controls = 0;
  for (const uint8_t byte : bytes) controls |= (byte < '\t') | ((byte > '\r') & (byte < '\x1b'));
  return controls;
}

// Whether a continuation byte follows each lead byte, and none follows ASCII.
inline bool may_be_utf8(ByteView bytes) {
  uint8_t faults = 0;
  for (size_t i = 1; i < bytes.size(); ++i) {
    const bool continues = (bytes[i] & 0xc0) == 0x80;
    faults |= continues ? bytes[i - 1] < 0x80 : bytes[i - 1] >= 0xc0;
  }
  return !faults;
}

// Between words, or between the folders of a path, as in the header of a tar.
inline bool has_breaks(ByteView bytes) {
  return std::ranges::any_of(bytes, [](uint8_t byte) { return byte <= ' ' || byte == '/'; });
}

struct CopyRules {
  uint32_t span, spacing;
  uint32_t seen_text, unseen_text, seen_binary, unseen_binary;  // the least lengths
  uint32_t line_reach, unit, may_be_text;

  uint32_t least(bool text, bool seen) const {
    return text ? (seen ? seen_text : unseen_text) : (seen ? seen_binary : unseen_binary);
  }

  // Whether the bytes on either side of a repeat are text, since those are what the model gets.
  // One in ten short stretches of floats has no control code, so only UTF-8 is known at a glance.
  bool is_in_text(ByteView piece, const Repeat& repeat) const {
    constexpr size_t kGlance = 48, kLongLook = 512, kLongWord = 16;
    const auto before = [&](size_t size) {
      return piece.subspan(repeat.start - std::min(repeat.start, size), size);
    };
    const auto after = [&](size_t size) {
      return piece.subspan(std::min(repeat.end, piece.size() - size), size);
    };
    const auto is_text = [&](const auto& side) {
      if (has_controls(side(kGlance))) return false;
      if (may_be_utf8(side(kGlance)) && has_breaks(side(kGlance))) return true;
      const ByteView look = side(std::min(kLongLook, piece.size()));
      const size_t spaces = std::ranges::count(look, ' ');
      return !has_controls(look) && (may_be_utf8(look) || spaces > look.size() / kLongWord);
    };
    return may_be_text && piece.size() >= kGlance && (is_text(before) || is_text(after));
  }

  // The background of an image, or the gaps of a grid. Without them its rows would not line up.
  static bool is_background(ByteView piece, const Repeat& repeat) {
    constexpr size_t kSeveralRows = 1 << 15, kWidestSample = 8;
    const size_t length = repeat.length();
    if (length < 8 * kWidestSample || length >= kSeveralRows) return false;
    const ByteView middle = piece.subspan(repeat.start + length / 4, length / 2);
    return std::equal(middle.begin() + kWidestSample, middle.end(), middle.begin());
  }

  // A copy that runs to the end of its piece may stop there too, so it gives way at its start.
  void trim_start_to_unit(ByteView piece, Repeat& repeat) const {
    if (repeat.end == piece.size()) repeat.start += repeat.length() % unit;
  }

  void trim_start_to_line(ByteView piece, Repeat& repeat) const {
    const size_t limit = std::min<size_t>(repeat.end, repeat.start + line_reach);
    for (size_t start = std::max<size_t>(repeat.start, 1); start < limit; ++start) {
      if (piece[start - 1] != '\n') continue;
      repeat.start = start;
      return;
    }
  }

  // `earlier` bytes of the same copy lie in pieces before this one.
  void trim_end(ByteView piece, Repeat& repeat, bool text, uint64_t earlier) const {
    if (repeat.end == piece.size()) return;  // it may go on in the next piece
    if (!text) {
      repeat.end -= std::min<size_t>((earlier + repeat.length()) % unit, repeat.length());
      return;
    }
    const size_t limit = repeat.end - std::min<size_t>(repeat.length(), line_reach);
    for (size_t end = repeat.end; end > limit; --end) {
      if (piece[end - 1] != '\n') continue;
      repeat.end = end;
      return;
    }
  }
};

// Which content the model of the present block has seen: its literals, and copies of those.
class Sight {
 public:
  explicit Sight(uint64_t reach) : most_((reach + kMaxPiece) / kGrain + 2) {}

  void add_piece(uint64_t start, uint64_t end, uint64_t horizon) {
    horizon_ = horizon;
    hidden_.resize(std::min(end / kGrain + 1, most_));
    for (uint64_t grain = start / kGrain; grain <= end / kGrain; ++grain)
      hidden_[grain % most_] = 0;
  }

  void add_copy(uint64_t start, uint64_t end, uint64_t distance) {
    for (uint64_t at = start + kGrain / 2; at + kGrain / 2 <= end; at += kGrain) {
      hidden_[at / kGrain % most_] = !sees(at, distance);
    }
  }

  bool sees(uint64_t position, uint64_t distance) const {
    return position >= horizon_ + distance && !hidden_[(position - distance) / kGrain % most_];
  }

 private:
  static constexpr uint64_t kGrain = 256;

  uint64_t most_, horizon_ = 0;
  std::vector<uint8_t> hidden_;
};

}  // namespace nextbit::copies
