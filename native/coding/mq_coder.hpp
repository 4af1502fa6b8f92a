// The MQ coder of JBIG2 and JPEG 2000 (ITU-T T.88, Annex E). It has no multiplication: the less
// probable symbol (LPS) gets a fixed width, Qe, and the two symbols swap parts when that is the
// larger one. A byte after 0xFF holds only seven new bits, which stops carries and leaves the
// pairs above 0xFF8F free as markers.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

namespace nextbit {

// A context's state is twice its row in the standard's table, plus its more probable symbol.
struct MqState {
  uint16_t qe;
  std::array<uint8_t, 2> next;  // after the more and the less probable symbol
};

class MqContexts {
 public:
  uint8_t& operator[](uint64_t context) {
    if (context >= kMostDense) return sparse_[context];
    if (context >= dense_.size()) dense_.resize(context + 1);
    return dense_[context];
  }

 private:
  static constexpr uint64_t kMostDense = 1 << 16;  // JBIG2's largest template has 16 pixels

  std::vector<uint8_t> dense_;
  std::unordered_map<uint64_t, uint8_t> sparse_;
};

inline constexpr uint32_t kMqLeastWidth = 0x8000;

inline bool is_mq_marker(const uint8_t* pair) { return pair[0] == 0xFF && pair[1] > 0x8F; }

class MqEncoder {
 public:
  void encode(uint32_t bit, uint8_t& state, const MqState* table) {
    const MqState row = table[state];
    const bool is_lps = bit != (state & 1u);
    width_ -= row.qe;
    if (is_lps == (width_ < row.qe)) {
      low_ += row.qe;
    } else {
      width_ = row.qe;
    }
    if (width_ >= kMqLeastWidth) return;
    state = row.next[is_lps];
    do {
      width_ <<= 1;
      low_ <<= 1;
      if (--free_bits_ == 0) shift_out();
    } while (width_ < kMqLeastWidth);
  }

  // Ends the stream with the marker 0xFFAC. Nothing may be written after it.
  std::span<const uint8_t> finish() {
    // As many 1 bits as the interval allows, since that is what a decoder reads past the marker.
    const uint32_t end = low_ + width_;
    low_ |= 0xFFFF;
    if (low_ >= end) low_ -= kMqLeastWidth;
    for (int i = 0; i < 2; ++i) {
      low_ <<= free_bits_;
      shift_out();
    }
    if (bytes_.back() != 0xFF) bytes_.push_back(0xFF);
    bytes_.push_back(0xAC);
    return std::span(bytes_).subspan(1);
  }

 private:
  void shift_out() {
    constexpr uint32_t kCarry = 1 << 27;
    if (bytes_.back() != 0xFF && low_ >= kCarry) {
      ++bytes_.back();
      low_ -= kCarry;
    }
    free_bits_ = bytes_.back() == 0xFF ? 7 : 8;
    const uint32_t place = kCarry >> free_bits_;
    bytes_.push_back(uint8_t(low_ / place));
    low_ &= place - 1;
  }

  uint32_t width_ = kMqLeastWidth;  // A
  uint32_t low_ = 0;                // C
  int free_bits_ = 12;              // CT
  std::vector<uint8_t> bytes_{0};   // byte 0 stands for the one before the stream
};

// `bytes` must hold a marker, at which reading stops, and must outlive the decoder.
class MqDecoder {
 public:
  explicit MqDecoder(const uint8_t* bytes) : byte_(bytes), offset_(uint32_t(*bytes) << 16) {
    shift_in();
    offset_ <<= 7;
    held_bits_ -= 7;
  }

  uint32_t decode(uint8_t& state, const MqState* table) {
    const MqState row = table[state];
    const uint32_t mps = state & 1u;
    width_ -= row.qe;
    const bool is_upper = offset_ >> 16 >= row.qe, is_lps = is_upper == (width_ < row.qe);
    if (is_upper) {
      offset_ -= uint32_t(row.qe) << 16;
    } else {
      width_ = row.qe;
    }
    if (width_ >= kMqLeastWidth) return mps;
    state = row.next[is_lps];
    do {
      if (held_bits_ == 0) shift_in();
      width_ <<= 1;
      offset_ <<= 1;
      --held_bits_;
    } while (width_ < kMqLeastWidth);
    return mps ^ is_lps;
  }

 private:
  void shift_in() {
    if (is_mq_marker(byte_)) {
      held_bits_ = 8;
      offset_ += 0xFF00;
    } else {
      held_bits_ = *byte_ == 0xFF ? 7 : 8;
      offset_ += uint32_t(*++byte_) << (16 - held_bits_);
    }
  }

  const uint8_t* byte_;
  uint32_t offset_;                 // C
  uint32_t width_ = kMqLeastWidth;  // A
  int held_bits_ = 0;               // CT
};

}  // namespace nextbit
