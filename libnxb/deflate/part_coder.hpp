// Codes the parts of one layer, in either direction: each outline, and then its blocks.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

#include "deflate/corrections.hpp"
#include "deflate/part.hpp"

namespace nextbit::deflate {

// Of the bytes that a chunk holds, at any layer.
inline constexpr uint32_t kLargestChunk = 2 << 20;

// The corrections of a block may be coded aside, from fresh chances. They are then the same bytes
// wherever that block recurs, and lie among the staged bytes, where copies can stand for them.
struct Asides {
  static constexpr uint32_t kShortest = 16;  // so that the time for fresh chances is paid for

  ByteView unread;
  Bytes written;
};

class PartCoder {
 public:
  PartCoder(RangeCoder& coder, Matcher& matcher, Asides& asides)
      : coder_(coder), matcher_(matcher), asides_(asides) {}

  uint64_t misses() const { return shared_.tokens.misses + misses_aside_; }

  bool code_has_part(bool has) { return has_part_.code(coder_, has); }
  bool code_has_block(bool has, bool after_last) {
    return has_block_[after_last].code(coder_, has);
  }

  // The part lies within `room` bytes, and its inserts come to at most `most_inserted`.
  void code_outline(Outline& outline, size_t room, size_t most_inserted) {
    outline.gap = code_number(coder_, gap_, outline.gap, room);
    outline.plain_size = code_number(coder_, plain_size_, outline.plain_size, room - outline.gap);
    outline.has_history = has_history_.code(coder_, outline.has_history);
    outline.is_padded = is_padded_.code(coder_, outline.is_padded);
    outline.is_foreseen = is_foreseen_.code(coder_, outline.is_foreseen);
    outline.lead_bits = lead_bits_.code(coder_, outline.lead_bits, 7);
    outline.skipped = skipped_.code(coder_, outline.skipped, kLargestChunk);
    if (!same_habits_.code(coder_, outline.habits == habits_)) code_habits(outline.habits);
    outline.habits = habits_;
    for (size_t index = 0; has_insert_[index > 0].code(coder_, index < outline.inserts.size());
         ++index) {
      if (coder_.decoding()) outline.inserts.emplace_back();
      code_insert(outline.inserts[index], most_inserted);
      most_inserted -= outline.inserts[index].bytes.size();
    }
  }

  void start_blocks(const Outline& outline, ByteView history, ByteView plain) {
    matcher_.start(outline.habits, outline.has_history ? history : ByteView(), plain);
    plain_end_ = plain.data() + plain.size();
    is_first_block_ = true;
    codes_tokens_ = !outline.is_foreseen;
  }

  // Where the bytes of the next block start.
  const uint8_t* plain() const { return plain_end_ - matcher_.left(); }

  // An encoder's `tokens` start with those of the block. A decoder's are replaced by them.
  template <class Tokens>
  void code_block(Block& block, Tokens& tokens, bool is_aside) {
    block.begins = !std::exchange(is_first_block_, false) || begins_.code(coder_, block.begins);
    block.ends = ends_.code(coder_, block.ends);
    block.is_last = is_last_[last_was_last_].code(coder_, block.is_last);
    last_was_last_ = block.is_last;
    const bool is_stored =
        is_stored_[last_was_stored_].code(coder_, block.type == BlockType::kStored);
    last_was_stored_ = is_stored;
    if (is_stored) return code_stored(block);

    const bool is_fixed =
        is_fixed_[matcher_.left() < kShortText].code(coder_, block.type == BlockType::kFixed);
    block.type = is_fixed ? BlockType::kFixed : BlockType::kDynamic;
    const uint32_t most = code_token_count(block, tokens);
    last_was_aside_ = is_aside_[last_was_aside_].code(coder_, is_aside);
    if (!last_was_aside_) return code_content(coder_, shared_, block, tokens, most);

    RangeCoder own;
    if (coder_.decoding()) {
      const uint32_t size = aside_size_.code(coder_, 0, asides_.unread.size());
      if (size < Asides::kShortest) bad_corrections("too short an aside");
      own.start_decoding(std::exchange(asides_.unread, asides_.unread.subspan(size)).first(size));
    }
    const auto fresh = std::make_unique<Content>();
    code_content(own, *fresh, block, tokens, most);
    if (coder_.decoding()) return;
    Bytes aside = own.finish();
    aside.resize(std::max<size_t>(aside.size(), Asides::kShortest));
    aside_size_.code(coder_, aside.size(), UINT32_MAX);
    asides_.written.insert(asides_.written.end(), aside.begin(), aside.end());
    misses_aside_ += fresh->tokens.misses;
  }

 private:
  static constexpr uint32_t kShortText = 256;
  static constexpr size_t kForeseenBytes = 16;  // of an insert

  struct Content {
    TokenCoder tokens;
    CodesCoder codes;
  };

  void code_habits(const Habits& habits) {
    const auto bits = [&](uint32_t value, int count) {
      return static_cast<uint32_t>(coder_.code_bits(value, count));
    };
    habits_.hash_bits =
        Habits::kFewestBits + static_cast<int>(bits(habits.hash_bits - Habits::kFewestBits, 3));
    habits_.reach = bits(habits.reach, 15);
    habits_.hashes_four = bits(habits.hashes_four, 1);
    habits_.is_lazy = bits(habits.is_lazy, 1);
    habits_.is_filtered = bits(habits.is_filtered, 1);
    habits_.is_thorough = bits(habits.is_thorough, 1);
    habits_.good = bits(habits.good, 9);
    habits_.patience = bits(habits.patience, 9);
    habits_.nice = bits(habits.nice, 9);
    habits_.chain = 1 + bits(habits.chain - 1, engine::bit_length(kLongestChain - 1));
  }

  void code_insert(Insert& insert, size_t most) {
    insert.gap = insert_gap_.code(coder_, insert.gap, kLargestChunk);
    if (most == 0) bad_corrections("too many inserts");
    insert.bytes.resize(1 + insert_size_.code(coder_, insert.bytes.size() - 1, most - 1));
    for (size_t index = 0; index < insert.bytes.size(); ++index) {
      const size_t place = index % kForeseenBytes;
      uint8_t &byte = insert.bytes[index], &last = last_insert_[place];
      if (!same_byte_[place].code(coder_, byte == last)) {
        last = static_cast<uint8_t>(coder_.code_bits(byte, 8));
      }
      byte = last;
    }
  }

  void code_stored(Block& block) {
    block.type = BlockType::kStored;
    block.size = stored_size_.code(coder_, block.size, matcher_.left());
    block.padding = static_cast<uint8_t>(padding_.code(coder_, block.padding, 0x7f));
    const uint32_t later =
        stored_later_.code(coder_, block.begins ? block.stored_length - block.size : 0, 0xffff);
    block.stored_length = static_cast<uint16_t>(block.size + later);
    matcher_.skip(block.size);
  }

  // The most tokens that the block has. It also ends where the text does.
  uint32_t code_token_count(const Block& block, std::span<const Token> tokens) {
    uint32_t covered = 0;
    for (const Token token : tokens.first(block.size)) covered += token.length;
    const bool takes_rest = takes_rest_[block.is_last].code(coder_, covered == matcher_.left());
    return takes_rest ? matcher_.left() : token_count_.code(coder_, block.size, matcher_.left());
  }

  template <class Tokens>
  void code_content(RangeCoder& coder, Content& content, Block& block, Tokens& tokens,
                    uint32_t most) {
    constexpr bool kDecoding = std::is_same_v<Tokens, std::vector<Token>>;
    const uint8_t* const start = plain();
    if constexpr (kDecoding) tokens.clear();
    uint32_t count = 0;
    for (; count < most && matcher_.left() > 0; ++count) {
      if constexpr (kDecoding) {
        tokens.push_back(codes_tokens_ ? content.tokens.code(coder, matcher_, {})
                                       : matcher_.take_guess());
      } else if (codes_tokens_) {
        content.tokens.code(coder, matcher_, tokens[count]);
      } else {
        matcher_.skip(tokens[count].length);
      }
    }
    if (block.type == BlockType::kFixed) return;
    content.codes.code(coder, block.codes, usual_codes({tokens.data(), count}, start));
  }

  RangeCoder& coder_;
  Matcher& matcher_;
  Asides& asides_;
  uint64_t misses_aside_ = 0;
  const uint8_t* plain_end_ = nullptr;
  bool codes_tokens_ = true, is_first_block_ = true, last_was_last_ = false,
       last_was_stored_ = false, last_was_aside_ = false;
  Habits habits_;
  std::array<uint8_t, kForeseenBytes> last_insert_{};

  AdaptiveFlag has_part_, has_history_, is_padded_, is_foreseen_, same_habits_, has_insert_[2];
  AdaptiveFlag same_byte_[kForeseenBytes];
  AdaptiveFlag has_block_[2], begins_, ends_, is_last_[2], is_stored_[2], is_fixed_[2],
      takes_rest_[2], is_aside_[2];
  AdaptiveNumber gap_, plain_size_;
  SteadyNumber lead_bits_, skipped_, insert_gap_, insert_size_;
  SteadyNumber stored_size_, padding_, stored_later_, token_count_, aside_size_;
  Content shared_;
};

}  // namespace nextbit::deflate
