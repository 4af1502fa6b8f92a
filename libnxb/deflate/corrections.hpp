// Codes how a stream differs from what the matcher and the usual codes foresee.
//
// As with RangeCoder, each method encodes what it is given or decodes into it. A decoder accepts
// any bytes: it refuses what could do harm, and a checksum finds whatever else is wrong.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "copies/copy_coder.hpp"
#include "deflate/length_coder.hpp"
#include "deflate/matcher.hpp"
#include "deflate/part.hpp"
#include "deflate/usual_codes.hpp"

namespace nextbit::deflate {

using copies::AdaptiveBits;
using copies::AdaptiveFlag;
using copies::AdaptiveNumber;

inline uint32_t code_number(RangeCoder& coder, AdaptiveNumber& model, uint64_t value,
                            uint64_t most) {
  value = model.code(coder, value);
  if (value > most) bad_corrections("a number out of range");
  return static_cast<uint32_t>(value);
}

// A number that is often the same as the last time.
class SteadyNumber {
 public:
  uint32_t code(RangeCoder& coder, uint64_t value, uint64_t most) {
    if (!same_.code(coder, value == last_)) last_ = code_number(coder, other_, value, most);
    if (last_ > most) bad_corrections("a number out of range");
    return last_;
  }

 private:
  uint32_t last_ = 0;
  AdaptiveFlag same_;
  AdaptiveNumber other_;
};

class TokenCoder {
 public:
  uint64_t misses = 0;

  NEXTBIT_INLINE Token code(RangeCoder& coder, Matcher& matcher, Token token) {
    const Matcher::Guess guess = matcher.guess();
    const uint32_t length = guess.match.length;
    const bool is_full = length == kLongestMatch;
    const int kind = !guess.match.is_match() ? 0
                     : !guess.token.is_match()
                         ? 1
                         : 2 + (length > 3) + (length > 5) + (length > 15) + is_full +
                               (is_full && guess.match.distance <= kLongestPixel);
    const bool hit = hits_[kind][recent_misses_].code(coder, token == guess.token);
    recent_misses_ = (2 * recent_misses_ + !hit) % kHistories;
    token = hit ? guess.token : code_miss(coder, matcher, token, guess.token, kind);
    matcher.advance(token);
    return token;
  }

 private:
  static constexpr int kKinds = 8, kHistories = 4;
  static constexpr uint32_t kLongestPixel = 8;

  [[gnu::noinline]] Token code_miss(RangeCoder& coder, Matcher& matcher, Token token, Token guess,
                                    int kind) {
    ++misses;
    if (guess.is_match() && literals_[kind].code(coder, !token.is_match())) return {};
    matcher.list_records(records_);
    const auto record_of = [&](uint32_t length) {
      return std::ranges::lower_bound(records_, length, {}, &Token::length);
    };
    const auto is_nearest = [&](Token match) {
      const auto record = record_of(match.length);
      return record != records_.end() && record->distance == match.distance;
    };
    if (!records_.empty() && nearest_[kind].code(coder, is_nearest(token))) {
      const uint32_t length =
          lengths_.code(coder, token.length, records_, is_nearest(guess) ? guess.length : 0);
      return {static_cast<uint16_t>(length), record_of(length)->distance};
    }
    const bool same =
        guess.is_match() && same_length_[kind].code(coder, token.length == guess.length);
    const uint32_t length = same ? guess.length
                                 : kShortestMatch + code_number(coder, other_lengths_[kind],
                                                                token.length - kShortestMatch,
                                                                kLongestMatch - kShortestMatch);
    if (length > matcher.left()) bad_corrections("a match beyond the end");
    return {static_cast<uint16_t>(length),
            code_distance(coder, matcher, length, token.distance, same)};
  }

  // As its number among the matches of this length, or after a 0 as it is.
  uint16_t code_distance(RangeCoder& coder, Matcher& matcher, uint32_t length, uint32_t distance,
                         bool same_length) {
    uint32_t number = 0, count = 0;
    if (!coder.decoding()) {
      matcher.visit_matches(length, [&](uint32_t each) {
        number = each == distance ? count + 1 : 0;
        return ++count, each >= distance;
      });
    }
    number = code_number(coder, numbers_[same_length], number, kFarthestMatch);
    if (number == 0) {
      distance = 1 + code_number(coder, distances_, distance - 1, kFarthestMatch - 1);
    } else if (coder.decoding()) {
      matcher.visit_matches(length,
                            [&](uint32_t each) { return distance = each, ++count == number; });
      if (count != number) bad_corrections("a match that is not there");
    }
    return static_cast<uint16_t>(distance);
  }

  int recent_misses_ = 0;
  std::vector<Token> records_;
  AdaptiveFlag hits_[kKinds][kHistories], literals_[kKinds], nearest_[kKinds], same_length_[kKinds];
  LengthCoder lengths_;
  AdaptiveNumber other_lengths_[kKinds], numbers_[2], distances_;
};

// A dynamic block's header. Each field is foreseen from those before it, as they really are.
class CodesCoder {
 public:
  void code(RangeCoder& coder, Codes& codes, Codes usual) {
    if (all_usual_.code(coder, codes == usual)) return void(codes = std::move(usual));
    code_field(coder, codes.literal_count, usual.literal_count, Codes::kFewestLiterals, 5);
    code_field(coder, codes.distance_count, usual.distance_count, Codes::kFewestDistances, 5);
    code_lengths(coder, std::span(codes.literals).first(codes.literal_count), usual.literals);
    code_lengths(coder, std::span(codes.distances).first(codes.distance_count), usual.distances);

    size_t count = 0;
    for (int index = 0; index < codes.listed(); index += codes.runs[count++].count()) {
      if (coder.decoding()) codes.runs.emplace_back();
      code_run(coder, codes.runs[count], usual_run(codes, index));
    }
    usual.runs = codes.runs;
    set_usual_run_codes(usual);
    code_field(coder, codes.run_code_count, usual.run_code_count, Codes::kFewestRunCodes, 4);
    for (int symbol = 0; symbol < kRunSymbols; ++symbol) {
      uint8_t& length = codes.run_codes[symbol];
      length = static_cast<uint8_t>(run_lengths_[usual.run_codes[symbol]].code(coder, length));
    }
  }

 private:
  void code_field(RangeCoder& coder, int& value, int usual, int least, int bits) {
    value =
        usual_field_.code(coder, value == usual)
            ? usual
            : least + static_cast<int>(coder.code_bits(static_cast<uint64_t>(value - least), bits));
  }

  void code_lengths(RangeCoder& coder, std::span<uint8_t> lengths, std::span<const uint8_t> usual) {
    for (size_t symbol = 0; symbol < lengths.size(); ++symbol) {
      const uint8_t guess = usual[symbol];
      const bool hit = usual_length_[guess].code(coder, lengths[symbol] == guess);
      lengths[symbol] =
          hit ? guess : static_cast<uint8_t>(lengths_[guess].code(coder, lengths[symbol]));
    }
  }

  void code_run(RangeCoder& coder, Run& run, Run usual) {
    if (usual_run_[usual.symbol >= Run::kRepeat].code(coder, run == usual))
      return void(run = usual);
    run.symbol =
        static_cast<uint8_t>(code_number(coder, run_symbols_, run.symbol, Run::kManyZeros));
    run.extra = static_cast<uint8_t>(coder.code_bits(run.extra, run.extra_bits()));
  }

  AdaptiveFlag all_usual_, usual_field_, usual_length_[kLongestCode + 1], usual_run_[2];
  AdaptiveBits<4> lengths_[kLongestCode + 1];
  AdaptiveBits<3> run_lengths_[kLongestRunCode + 1];
  AdaptiveNumber run_symbols_;
};

}  // namespace nextbit::deflate
