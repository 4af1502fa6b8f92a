// A stretch of a deflate stream, and how its bytes are written again.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "common/error.hpp"
#include "deflate/matcher.hpp"
#include "deflate/syntax.hpp"

namespace nextbit::deflate {

[[noreturn]] inline void bad_corrections(const std::string& what) {
  throw format::Error(NXB_ERROR_DAMAGED, "its deflate corrections have " + what);
}

// Bytes amid or after a part's own, such as those between the chunks of a PNG file.
struct Insert {
  uint32_t gap = 0;  // the part's own bytes since the last insert
  Bytes bytes;
};

// Its own bytes are its bits, less the `skipped` bytes and less a last byte that is not full.
struct Outline {
  uint32_t gap = 0;  // bytes before it that stand as they are
  uint32_t plain_size = 0;
  bool has_history = false;
  bool is_padded = false;    // zeros fill its last byte
  bool is_foreseen = false;  // the matcher guesses all its tokens, so none is coded
  uint32_t lead_bits = 0;    // of its first byte, which belong to the part before
  uint32_t skipped = 0;      // bytes that were given with the part before
  Habits habits;
  std::vector<Insert> inserts;
};

class BlockWriter {
 public:
  // More than `most` bytes are refused.
  BlockWriter(uint32_t lead_bits, size_t most) : count_(static_cast<int>(lead_bits)), most_(most) {}

  void write(const Block& block, std::span<const Token> tokens, const uint8_t* plain) {
    if (block.begins) put(block.is_last | static_cast<uint32_t>(block.type) << 1, 3);
    if (block.type == BlockType::kStored) return write_stored(block, plain);
    if (block.type == BlockType::kDynamic && block.begins) write_codes(block.codes);

    const Codes& codes = block.type == BlockType::kFixed ? fixed_codes() : block.codes;
    const auto literals = assign_codes(codes.literals);
    const auto distances = assign_codes(codes.distances);
    for (const Token token : tokens) {
      if (token.is_match()) {
        put_spelt(spell_length(token.length), literals, codes.literals);
        put_spelt(spell_distance(token.distance), distances, codes.distances);
      } else {
        put(literals[*plain], codes.literals[*plain]);
      }
      plain += token.length;
    }
    if (block.ends) put(literals[kEndOfBlock], codes.literals[kEndOfBlock]);
  }

  // Adds the part's bytes, with its inserts, to `output`.
  void finish(const Outline& outline, Bytes& output) {
    if (outline.is_padded) put(0, spare_bits());
    spill();
    ByteView own = ByteView(bytes_).first(size_);
    const auto take = [&](size_t count) {
      if (count > own.size()) bad_corrections("a place beyond the stream");
      return std::exchange(own, own.subspan(count)).first(count);
    };
    const auto add = [&](ByteView bytes) {
      output.insert(output.end(), bytes.begin(), bytes.end());
    };
    take(outline.skipped);
    for (const Insert& insert : outline.inserts) {
      add(take(insert.gap));
      add(insert.bytes);
    }
    add(own);
  }

 private:
  int spare_bits() const { return -count_ & 7; }

  // Up to 32 bits.
  NEXTBIT_INLINE void put(uint64_t value, int count) {
    bits_ |= value << count_;
    count_ += count;
    if (count_ >= 32) spill();
  }

  NEXTBIT_INLINE void spill() {
    if (size_ + sizeof bits_ > bytes_.size()) grow();
    engine::store(&bytes_[size_], bits_);
    size_ += static_cast<size_t>(count_ / 8);
    bits_ >>= count_ & ~7;
    count_ &= 7;
  }

  [[gnu::noinline]] void grow() {
    if (size_ > most_) bad_corrections("too long a stream");
    bytes_.resize(2 * size_ + 4096);
  }

  NEXTBIT_INLINE void put_spelt(Spelling spelling, std::span<const uint16_t> codes,
                                std::span<const uint8_t> lengths) {
    const int length = lengths[spelling.symbol];
    put(codes[spelling.symbol] | spelling.extra << length, length + spelling.extra_bits);
  }

  void write_stored(const Block& block, const uint8_t* plain) {
    if (block.begins) {
      put(engine::low_bits(block.padding, spare_bits()), spare_bits());
      put(block.stored_length | (block.stored_length ^ 0xffffu) << 16, 32);
    }
    for (const uint8_t byte : ByteView(plain, block.size)) put(byte, 8);
  }

  void write_codes(const Codes& codes) {
    put(codes.literal_count - Codes::kFewestLiterals, 5);
    put(codes.distance_count - Codes::kFewestDistances, 5);
    put(codes.run_code_count - Codes::kFewestRunCodes, 4);
    for (int index = 0; index < codes.run_code_count; ++index) {
      put(codes.run_codes[kRunOrder[index]], 3);
    }
    const auto run_codes = assign_codes(codes.run_codes);
    for (const Run run : codes.runs) {
      put_spelt({run.symbol, run.extra_bits(), run.extra}, run_codes, codes.run_codes);
    }
  }

  uint64_t bits_ = 0;
  int count_;
  Bytes bytes_;
  size_t size_ = 0, most_;
};

}  // namespace nextbit::deflate
