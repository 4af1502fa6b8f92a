// Cuts a writer's input into chunks, and unpacks the deflate streams in them and in their text.
//
// Only the encoder runs this, so it may change freely. Each chunk is rebuilt as a reader would
// rebuild it, and stays as it was unless that gives the very same bytes.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>

#include "deflate/chunk.hpp"
#include "encoder/unpacking/recurrence.hpp"
#include "encoder/unpacking/scanner.hpp"

namespace nextbit::unpacking {

struct Unpacked {
  size_t taken = 0;          // of the input
  bool has_streams = false;  // otherwise the bytes that were taken stand as they are
  Bytes history;             // the end of the chunk before
  Bytes text, asides, corrections;
  bool is_image = false;  // for the most part
};

class Unpacker {
 public:
  // No chunk's text is longer than `room`, nor are its asides.
  explicit Unpacker(size_t room) : room_(std::min<size_t>(room, kLargestChunk)) {}

  uint64_t mismatches() const { return mismatches_; }

  // The next chunk, from the start of `input`. If it would unpack to more than `allowed` bytes, it
  // stays as it is.
  Unpacked next(ByteView input, uint64_t allowed) {
    input = input.first(std::min(input.size(), room_));
    Layer outer = scan(kOuter, input, room_, true), inner;
    while (!outer.parts.empty()) {
      inner = scan(kInner, outer.unpacked, room_, false);
      if (inner.taken == outer.unpacked.size()) break;
      outer = scan(kOuter, input, inner.taken, false);
    }
    if (outer.taken == 0) return give_up(input.size());
    if (outer.parts.empty()) {
      leftovers_ = {std::move(outer.leftover), {}};
      last_text_.clear();
      return {outer.taken, false, {}, {}, {}, {}};
    }

    Unpacked chunk{outer.taken, true, {}, {}, {}, {}};
    const bool is_nested = !inner.parts.empty();
    if (!is_nested || !find_history(inner, chunk.history)) find_history(outer, chunk.history);
    const size_t staged = chunk.history.size() + inner.unpacked.size();
    if (staged == 0 || staged > allowed) return give_up(outer.taken);
    chunk.text = std::move(inner.unpacked);
    chunk.is_image = inner.in_images + outer.in_images > chunk.text.size() / 2;
    const auto passes = [&] {
      return correct(chunk, inner, outer), rebuilds(chunk, input.first(outer.taken));
    };
    // Parts are first taken on trust to be foreseen, where their writer's last were. Rebuilding
    // is then the matcher's only pass.
    if (doubt_ > 0) --doubt_, distrust(inner, outer);
    if (!passes() && !(distrust(inner, outer) && passes()))
      return ++mismatches_, give_up(outer.taken);
    if (chunk.asides.size() > std::min<uint64_t>(room_, allowed - staged))
      return give_up(outer.taken);

    leftovers_ = {std::move(outer.leftover), std::move(inner.leftover)};
    remember(chunk);
    return chunk;
  }

 private:
  static constexpr int kOuter = 0, kInner = 1;
  static constexpr int kChunksInDoubt = 3;  // after a miss
  static constexpr size_t kShortestHistory = 256;
  static constexpr double kBitsWorthACopy = 8 * 24;

  Layer scan(int depth, ByteView input, size_t room, bool rounds_off) {
    return Scanner::scan(leftovers_[depth], input, room, rounds_off, searches_[depth], matcher_);
  }

  Unpacked give_up(size_t taken) {
    leftovers_ = {};
    last_text_.clear();
    return {taken, false, {}, {}, {}, {}};
  }

  // Only what the last chunk ended with, since that costs no more than one copy.
  bool find_history(Layer& layer, Bytes& history) const {
    const ByteView wanted = layer.parts[0].inflated.history();
    const auto shared =
        std::mismatch(wanted.rbegin(), wanted.rend(), last_text_.rbegin(), last_text_.rend());
    const auto size = static_cast<size_t>(shared.first - wanted.rbegin());
    if (size < kShortestHistory) return false;
    history.assign(wanted.end() - static_cast<ptrdiff_t>(size), wanted.end());
    return layer.parts[0].outline.has_history = true;
  }

  void remember(const Unpacked& chunk) {
    const ByteView end =
        ByteView(chunk.text).last(std::min<size_t>(chunk.text.size(), kFarthestMatch));
    last_text_ = chunk.asides.empty() ? chunk.history : Bytes();  // asides lie between the two
    last_text_.insert(last_text_.end(), end.begin(), end.end());
  }

  // False if no part was taken on trust.
  static bool distrust(Layer& inner, Layer& outer) {
    bool was_any = false;
    for (Layer* layer : {&inner, &outer}) {
      for (Part& part : layer->parts) was_any |= std::exchange(part.outline.is_foreseen, false);
    }
    return was_any;
  }

  // Fills in the chunk's corrections and asides.
  void correct(Unpacked& chunk, Layer& inner, Layer& outer) {
    RangeCoder coder;
    Asides asides;
    const bool is_nested = coder.code_bits(!inner.parts.empty(), 1);
    if (is_nested) encode(coder, asides, inner, chunk.history, searches_[kInner]);
    encode(coder, asides, outer, chunk.history, searches_[kOuter]);
    chunk.asides = std::move(asides.written);
    chunk.corrections = coder.finish();
  }

  void encode(RangeCoder& coder, Asides& asides, Layer& layer, ByteView history,
              HabitSearch& search) {
    const auto parts = std::make_unique<PartCoder>(coder, matcher_, asides);
    size_t token_count = 0;
    for (auto& [outline, inflated] : layer.parts) {
      parts->code_has_part(true);
      parts->code_outline(outline, kLargestChunk, kLargestChunk);
      parts->start_blocks(outline, history, inflated.plain());
      std::span<const Token> tokens = inflated.tokens;
      bool after_last = false;
      for (Block& block : inflated.blocks) {
        parts->code_has_block(true, after_last);
        const size_t count = block.type == BlockType::kStored ? 0 : block.size;
        const uint64_t mark = Recurrence::mark_of(tokens.first(count));
        const bool is_aside = recurrence_.is_recurring(mark);
        const double spent = coder.bits_spent();
        parts->code_block(block, tokens, is_aside);
        if (!is_aside && coder.bits_spent() - spent > kBitsWorthACopy)
          recurrence_.note_payment(mark);
        tokens = tokens.subspan(count);
        after_last = block.is_last;
      }
      parts->code_has_block(false, after_last);
      token_count += inflated.tokens.size();
    }
    parts->code_has_part(false);
    if (parts->misses()) doubt_ = kChunksInDoubt;
    search.hold(!asides.written.empty());
    search.note_result(parts->misses(), token_count);
  }

  bool rebuilds(const Unpacked& chunk, ByteView packed) {
    try {
      const auto size = static_cast<uint32_t>(packed.size());
      return std::ranges::equal(
          rebuild({chunk.history, chunk.text, chunk.asides, chunk.corrections, size}, matcher_),
          packed);
    } catch (const format::Error&) {
      return false;
    }
  }

  size_t room_;
  std::array<Leftover, 2> leftovers_;
  std::array<HabitSearch, 2> searches_;
  Recurrence recurrence_;
  Bytes last_text_;
  Matcher matcher_;
  int doubt_ = 0;
  uint64_t mismatches_ = 0;
};

}  // namespace nextbit::unpacking
