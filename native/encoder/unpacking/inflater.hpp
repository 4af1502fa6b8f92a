// Reads as much of a deflate stream as it is given room for, and keeps all that its writer chose.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "deflate/syntax.hpp"

namespace nextbit::unpacking {

using namespace deflate;

// Finds a symbol from the next bits of the stream.
class CodeTable {
 public:
  struct Entry {
    uint16_t symbol, length;  // a length of 0: no code starts so
  };

  // False unless the code is complete or, if `may_lack`, merely lacks some symbols.
  template <size_t kSymbols>
  bool build(const std::array<uint8_t, kSymbols>& lengths, bool may_lack) {
    of_length_.fill(0);
    uint32_t space = 0;
    for (const int length : lengths) {
      ++of_length_[length];
      space += length ? 1u << (kLongestCode - length) : 0;
    }
    if (space > 1u << kLongestCode || (space < 1u << kLongestCode && !may_lack)) return false;

    std::array<int, kLongestCode + 2> next{};
    for (int length = 1; length <= kLongestCode; ++length)
      next[length + 1] = next[length] + of_length_[length];
    quick_.fill({});
    const auto codes = assign_codes(lengths);
    for (uint16_t symbol = 0; symbol < kSymbols; ++symbol) {
      const uint16_t length = lengths[symbol];
      if (length) in_order_[next[length]++] = symbol;
      if (length == 0 || length > kQuickBits) continue;
      for (size_t bits = codes[symbol]; bits < quick_.size(); bits += 1u << length)
        quick_[bits] = {symbol, length};
    }
    return true;
  }

  NEXTBIT_INLINE Entry find(uint64_t bits) const {
    const Entry entry = quick_[bits % quick_.size()];
    return entry.length ? entry : find_long(bits);
  }

 private:
  static constexpr int kQuickBits = 10;

  Entry find_long(uint64_t bits) const {
    int rank = 0, first = 0;  // among the codes of this length, and of those among all
    for (uint16_t length = 1; length <= kLongestCode; ++length, bits >>= 1) {
      rank = 2 * rank + static_cast<int>(bits & 1);
      if (rank < of_length_[length]) return {in_order_[first + rank], length};
      rank -= of_length_[length];
      first += of_length_[length];
    }
    return {};
  }

  std::array<Entry, 1 << kQuickBits> quick_;
  std::array<int, kLongestCode + 1> of_length_;
  std::array<uint16_t, kLiteralSymbols> in_order_;
};

struct Tables {
  CodeTable literals, distances;

  bool build(const Codes& codes) {
    const bool is_lone = std::ranges::count(codes.literals, 0) == kLiteralSymbols - 1;
    return codes.literals[kEndOfBlock] && literals.build(codes.literals, is_lone) &&
           distances.build(codes.distances, true);
  }

  static const Tables& fixed() {
    static const Tables tables = [] {
      Tables built;
      built.build(fixed_codes());
      return built;
    }();
    return tables;
  }
};

// Where a stream stands between two of its parts.
struct Bookmark {
  Bytes history;
  std::optional<Block> open_block;
  uint32_t stored_left = 0;
  uint32_t lead_bits = 0;
};

struct Inflated {
  enum class Stop { kEnded, kStarved, kFull, kInvalid };

  Stop stop = Stop::kInvalid;
  size_t end_bit = 0;  // of the last token or header that was taken
  std::vector<Block> blocks;
  std::vector<Token> tokens;
  Bytes text;  // the history, and then the new bytes
  size_t history_size = 0;
  Bookmark after;

  ByteView history() const { return ByteView(text).first(history_size); }
  ByteView plain() const { return ByteView(text).subspan(history_size); }
};

class Inflater {
 public:
  // It leaves up to `slack` bytes of the `room` unused, to stop between two blocks.
  static Inflated read(ByteView data, const Bookmark& before, size_t room, size_t slack) {
    Inflater inflater(data, before, room);
    Inflated& result = inflater.result_;
    result.stop = inflater.read_blocks(slack);
    result.end_bit = inflater.bit_;
    result.text.resize(inflater.size_);
    result.after.lead_bits = inflater.bit_ % 8;
    if (result.stop == Stop::kStarved || result.stop == Stop::kFull) {
      const size_t kept = std::min<size_t>(result.text.size(), kFarthestMatch);
      result.after.history.assign(result.text.end() - static_cast<ptrdiff_t>(kept),
                                  result.text.end());
    }
    return std::move(result);
  }

 private:
  using Stop = Inflated::Stop;
  using MaybeStop = std::optional<Stop>;

  static constexpr size_t kMostBlocks = 4096;
  static constexpr int kLastLengthSymbol = 285, kLastDistanceSymbol = 29;
  static constexpr size_t kLongestToken = 48;  // bits

  Inflater(ByteView data, const Bookmark& before, size_t room)
      : data_(data), bit_(before.lead_bits), size_(before.history.size()), most_(size_ + room) {
    result_.text = before.history;
    result_.history_size = size_;
    result_.after.open_block = before.open_block;
    result_.after.stored_left = before.stored_left;
  }

  // At least 56 bits, with zeros past the end.
  NEXTBIT_INLINE uint64_t peek(size_t bit) const {
    uint64_t word = 0;
    if (bit / 8 + sizeof word <= data_.size()) [[likely]] {
      word = engine::load<uint64_t>(&data_[bit / 8]);
    } else if (bit / 8 < data_.size()) {
      std::memcpy(&word, &data_[bit / 8], data_.size() - bit / 8);
    }
    return word >> bit % 8;
  }

  // Zeros past the end can look like any fault.
  Stop fault_at(size_t bit) const {
    return bit + kLongestToken > 8 * data_.size() ? Stop::kStarved : Stop::kInvalid;
  }

  void make_room(size_t count) {
    if (size_ + count > result_.text.size()) result_.text.resize(2 * (size_ + count));
  }

  Stop read_blocks(size_t slack) {
    std::optional<Block>& open = result_.after.open_block;
    while (result_.blocks.size() < kMostBlocks) {
      Block block = open.value_or(Block{});
      block.begins = !open;
      block.size = 0;
      const size_t start = size_, start_bit = bit_, tokens = result_.tokens.size();
      if (const MaybeStop stop = block.begins ? read_header(block) : MaybeStop()) return *stop;
      const MaybeStop stop =
          block.type == BlockType::kStored ? read_stored(block) : read_tokens(block);
      // A block that is cut in two has its codes spelt out twice, and is never the same again.
      if (stop == Stop::kFull && block.begins && most_ - start < slack) {
        size_ = start, bit_ = start_bit;
        result_.tokens.resize(tokens);
        break;
      }
      block.ends = !stop;
      open = stop ? std::optional(block) : std::nullopt;
      result_.blocks.push_back(std::move(block));
      if (stop) return *stop;
      if (result_.blocks.back().is_last) return Stop::kEnded;
    }
    return Stop::kFull;
  }

  MaybeStop read_header(Block& block) {
    size_t bit = bit_;
    const auto take = [&](int count) {
      return static_cast<int>(engine::low_bits(peek(std::exchange(bit, bit + count)), count));
    };
    block.is_last = take(1);
    block.type = static_cast<BlockType>(take(2));
    if (block.type > BlockType::kDynamic) return fault_at(bit);
    if (block.type == BlockType::kStored) {
      block.padding = static_cast<uint8_t>(take(static_cast<int>(-bit % 8)));
      block.stored_length = static_cast<uint16_t>(take(16));
      if ((block.stored_length ^ take(16)) != 0xffff) return fault_at(bit);
      result_.after.stored_left = block.stored_length;
    } else if (block.type == BlockType::kDynamic) {
      Codes& codes = block.codes;
      codes.literal_count = Codes::kFewestLiterals + take(5);
      codes.distance_count = Codes::kFewestDistances + take(5);
      codes.run_code_count = Codes::kFewestRunCodes + take(4);
      for (int index = 0; index < codes.run_code_count; ++index) {
        codes.run_codes[kRunOrder[index]] = static_cast<uint8_t>(take(3));
      }
      CodeTable& run_table = tables_.literals;
      if (!run_table.build(codes.run_codes, false)) return fault_at(bit);
      for (int index = 0; index < codes.listed();) {
        const auto entry = run_table.find(peek(bit));
        bit += entry.length;
        Run& run = codes.runs.emplace_back(Run{static_cast<uint8_t>(entry.symbol), 0});
        run.extra = static_cast<uint8_t>(take(run.extra_bits()));
        const bool repeats = run.symbol == Run::kRepeat;
        if ((repeats && index == 0) || index + run.count() > codes.listed()) return fault_at(bit);
        const uint8_t length = repeats                     ? codes.listed(index - 1)
                               : run.symbol < Run::kRepeat ? run.symbol
                                                           : 0;
        for (int count = run.count(); count > 0; --count) codes.listed(index++) = length;
      }
    }
    if (bit > 8 * data_.size()) return Stop::kStarved;
    if (block.type == BlockType::kDynamic && !tables_.build(block.codes)) return Stop::kInvalid;
    bit_ = bit;
    return {};
  }

  MaybeStop read_stored(Block& block) {
    uint32_t& left = result_.after.stored_left;
    const size_t given = data_.size() - bit_ / 8;
    block.size = static_cast<uint32_t>(std::min({size_t{left}, given, most_ - size_}));
    make_room(block.size);
    std::copy_n(data_.data() + bit_ / 8, block.size, result_.text.data() + size_);
    size_ += block.size;
    bit_ += 8 * size_t{block.size};
    left -= block.size;
    if (left == 0) return {};
    return block.size == given ? Stop::kStarved : Stop::kFull;
  }

  // The inverse of spell_offset. It takes the extra bits from `bits`.
  NEXTBIT_INLINE static uint32_t read_offset(int symbol, int step, uint64_t bits, int& used) {
    const int extra_bits = std::max((symbol >> step) - 1, 0);
    const auto extra = static_cast<uint32_t>(bits >> used) & ((1u << extra_bits) - 1);
    used += extra_bits;
    return static_cast<uint32_t>(symbol - (extra_bits << step)) << extra_bits | extra;
  }

  MaybeStop read_tokens(Block& block) {
    const bool is_fixed = block.type == BlockType::kFixed;
    if (!is_fixed && !block.begins) tables_.build(block.codes);
    const Tables& tables = is_fixed ? Tables::fixed() : tables_;
    const size_t end = 8 * data_.size();
    while (true) {
      const uint64_t bits = peek(bit_);
      const auto [symbol, code_length] = tables.literals.find(bits);
      int used = code_length;
      Token token;
      if (used == 0 || symbol > kLastLengthSymbol) return fault_at(bit_);
      if (symbol > kEndOfBlock) {
        const bool is_longest = symbol == kLastLengthSymbol;
        const uint32_t length =
            is_longest ? kLongestMatch
                       : kShortestMatch + read_offset(symbol - kFirstLengthSymbol, 2, bits, used);
        const auto entry = tables.distances.find(bits >> used);
        used += entry.length;
        if (entry.length == 0 || entry.symbol > kLastDistanceSymbol) return fault_at(bit_);
        const uint32_t distance = 1 + read_offset(entry.symbol, 1, bits, used);
        // The longest match has a second spelling, which the format cannot ask for.
        if (distance > size_ || (length == kLongestMatch) != is_longest) return fault_at(bit_);
        token = {static_cast<uint16_t>(length), static_cast<uint16_t>(distance)};
      }
      if (bit_ + used > end) return Stop::kStarved;
      if (symbol != kEndOfBlock && size_ + token.length > most_) return Stop::kFull;
      bit_ += used;
      if (symbol == kEndOfBlock) return {};
      add(token, static_cast<uint8_t>(symbol));
      ++block.size;
    }
  }

  NEXTBIT_INLINE void add(Token token, uint8_t literal) {
    make_room(kLongestMatch + 8);
    uint8_t* const target = &result_.text[size_];
    const uint8_t* const source = target - token.distance;
    if (!token.is_match()) {
      *target = literal;
    } else if (token.distance >= 8) {
      for (int at = 0; at < token.length; at += 8)
        engine::store(target + at, engine::load<uint64_t>(source + at));
    } else {
      for (int at = 0; at < token.length; ++at) target[at] = source[at];
    }
    size_ += token.length;
    result_.tokens.push_back(token);
  }

  ByteView data_;
  size_t bit_, size_, most_;
  Inflated result_;
  Tables tables_;
};

}  // namespace nextbit::unpacking
