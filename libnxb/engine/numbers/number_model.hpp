// Codes samples by narrowing in on their place.
//
// The first symbol picks one of 14 cells about the forecast, each about as wide as a typical error,
// or an escape below or above them. Later symbols split the cell 16 ways. Beside its counters, the
// mixer is given what a logistic distribution about the forecast says of each node.
#pragma once

#include <algorithm>
#include <optional>
#include <stdexcept>

#include "engine/mixing/mixing_coder.hpp"
#include "engine/numbers/features.hpp"
#include "engine/numbers/forecast.hpp"
#include "engine/numbers/zero_bits.hpp"
#include "engine/track_model.hpp"

namespace nextbit::engine {

template <class V, class Sizes, class ChannelFits>
class NumberModel final : public TrackModel {
 public:
  NumberModel(const Recipe& recipe, const NumberSettings& settings)
      : settings_(settings),
        format_(settings.sample),
        used_(recipe.features_used()),
        sizes_(recipe, static_cast<int>(settings.fits.size())),
        forecast_(settings),
        successor_bits_(recipe.bias_bits),
        successors_(size_t{1} << successor_bits_),
        mixing_(recipe, sizes_.extras()) {}

  void start_encoding(ByteView data) override {
    coder_.start_encoding();
    data_.assign(data.begin(), data.end());
    done_ = 0;
  }

  void start_decoding(ByteView payload, size_t length) override {
    coder_.start_decoding(payload);
    data_.assign(length, 0);
    done_ = 0;
  }

  size_t advance(size_t count) override {
    const size_t end = std::min(data_.size(), done_ + count), width = format_.width();
    while (done_ < end) {
      uint8_t* const at = &data_[done_];
      if (done_ < static_cast<size_t>(settings_.offset) || data_.size() - done_ < width) {
        *at = static_cast<uint8_t>(coder_.code_bits(*at, 8));
        ++done_;
      } else {
        const uint64_t given = format_.read(at), coded = code_sample(given);
        if (coder_.decoding()) {
          format_.write(at, coded);
        } else if (low_bits(coded, 8 * format_.width()) != given) {
          throw std::logic_error("a sample would not decode as it was");
        }
        done_ += width;
      }
    }
    return data_.size() - done_;
  }

  ByteView finish() override {
    if (!coder_.decoding()) data_ = coder_.finish();
    done_ = data_.size();
    return data_;
  }

  bool has_input() const override { return coder_.has_input(); }
  double bits_spent() const override { return coder_.bits_spent(); }

  void restore(const TrackModel&) override {
    throw std::invalid_argument("numbers take no dictionary");
  }

  std::vector<double> weights() const override { return mixing_.weights(); }

 private:
  enum Node { kWindow, kFirstSplit, kLaterSplit, kEscape, kLiteral };
  static constexpr int kBelow = 0, kAbove = 15;
  // After an escape: the bit length of the distance in cells, or one of these.
  static constexpr int kFar = 13, kNewLiteral = 14, kSameLiteral = 15;

  struct Successor {
    uint64_t key;
    int64_t place;
  };

  // In a decoder the arguments of these methods, and all that is derived from them, mean nothing.
  NEXTBIT_INLINE uint64_t code_sample(uint64_t bits) {
    Successor& successor = expect();  // first, since it may have to wait for memory
    forecast_.predict();
    const bool missing = bits == settings_.fill;
    const auto actual = coder_.decoding() || missing ? std::nullopt : format_.place(bits);
    const std::optional<int64_t> place = code_place(actual, bits == literal_);
    literals_ = literals_ << 1 | !place;
    if (!place) {
      forecast_.skip();
      return literal_ = new_literal_ ? code_literal(bits) : literal_;
    }
    hits_ = hits_ << 1 | (*place == expected_);
    successor = {key_, *place};
    forecast_.update(*place);
    zero_bits_.update(*place);
    return format_.bits(*place,
                        coder_.code_bits(format_.unpadded(bits), format_.subunit_bits(*place)));
  }

  // Expects what followed the last two samples before, or else a repeat of the last.
  NEXTBIT_INLINE Successor& expect() {
    const int64_t last = forecast_.value(settings_.channels);
    key_ = combine(combine(1, last), forecast_.value(2 * settings_.channels));
    Successor& successor = successors_[hash_to(successor_bits_, key_)];
    const bool known = successor.key == key_;
    expected_ = known ? successor.place : last >> kFineBits;
    confidence_ = static_cast<int>((hits_ & 63) << 1 | known);
    return successor;
  }

  NEXTBIT_INLINE std::optional<int64_t> code_place(std::optional<int64_t> actual,
                                                   bool same_literal) {
    const int64_t place = actual.value_or(0);
    zeros_ = format_.is_float() ? 0 : zero_bits_.code(coder_, place);
    const int64_t centre = (forecast_.centre() + half_step()) >> kFineBits;
    const int shift = std::max({bit_length(forecast_.scale() * 5 >> (kFineBits + 3)),
                                format_.unused_bits(magnitude(centre)), zeros_});
    const int64_t first = ((centre + (int64_t{1} << shift >> 1)) >> shift) - 8;
    const int symbol =
        code_cell(kWindow, first, shift, 4, actual ? (place >> shift) - first : kAbove);
    int64_t cell = first + symbol;
    if (symbol == kBelow || symbol == kAbove) [[unlikely]] {
      const int64_t direction = symbol == kBelow ? -1 : 1;
      const auto beyond = code_escape(((place >> shift) - cell) * direction, actual, same_literal);
      if (!beyond) return std::nullopt;
      cell += *beyond * direction;
    }
    return narrow(within(cell, (int64_t{1} << kPlaceBits >> shift) + 1), shift, place);
  }

  // Codes where `place` lies within a cell of 2^shift places.
  NEXTBIT_INLINE int64_t narrow(int64_t cell, int shift, int64_t place) {
    for (int depth = 1;; ++depth) {
      const int open = shift - zeros_ - format_.unused_bits(magnitude(cell) << shift);
      if (open <= 0) break;
      // Next to zero, a float's precision is not yet known.
      const bool vague = format_.is_float() && magnitude(cell) == 0;
      const bool on_track = expected_ >> shift == cell && (hits_ & 0xffff || depth > 1);
      const bool modelled = depth < settings_.depth || on_track;
      const int taken = modelled || vague ? std::min(open, 4) : open;
      shift -= taken;
      cell <<= taken;
      const int64_t part = (place >> shift) - cell;
      cell += modelled ? code_cell(depth == 1 ? kFirstSplit : kLaterSplit, cell, shift, taken, part)
                       : static_cast<int64_t>(coder_.code_bits(part, taken));
    }
    // The unused bits of a negative float's place are ones.
    return (cell << shift) + (format_.is_float() && cell < 0 ? (int64_t{1} << shift) - 1 : 0);
  }

  // Codes which of 2^bits cells of 2^shift places, from cell `first` on, holds the sample.
  NEXTBIT_INLINE int code_cell(Node node, int64_t first, int shift, int bits, int64_t wanted) {
    const int spread = 4 - bits;  // fewer cells use the top nodes of the tree
    const int64_t edge = (first << shift << kFineBits) - half_step();
    const int fine_shift = shift + kFineBits - spread;
    V extras[kMaxExtras];
    for (int i = 0; i < sizes_.extras(); ++i) {
      const int64_t distance = edge - forecast_.centre(i ? i + 1 : 0);
      extras[i] = logistic_logits<V>(distance, int64_t{1} << fine_shift, forecast_.scale(i));
    }
    describe(edge, fine_shift, bits);
    const int64_t expected = (expected_ >> shift) - first;
    const int hint = expected >> bits == 0 ? static_cast<int>(expected) << spread : kNoSymbol;
    const auto symbol = static_cast<int>(std::clamp<int64_t>(wanted, 0, (1 << bits) - 1));
    const SymbolHints hints{node, node != kWindow, hint, confidence_, spread};
    return code(hints, extras, symbol << spread) >> spread;
  }

  // Half of the distance between two possible samples, in fine units.
  int64_t half_step() const { return int64_t{1} << (zeros_ + kFineBits - 1); }

  // Sets the features for symbols that are 2^shift fine units wide, from `edge` on.
  NEXTBIT_INLINE void describe(int64_t edge, int shift, int bits) {
    const auto log_scale = [&](int which) { return coarse_log(forecast_.scale(which), 2); };
    const auto symbol_of = [&](int64_t fine) {
      return std::clamp<int64_t>((fine - edge) >> shift, -1, 16);
    };
    const int step = settings_.channels, above = settings_.row ? settings_.row : 3 * step;
    const int64_t centre =
        std::clamp<int64_t>(((forecast_.centre() - edge) * 4 >> shift) + 96, 0, 255);
    const int steady = std::clamp(log_scale(1) - log_scale(2) + 8, 0, 15);
    features_[kGrid] = pack(std::clamp(log_scale(0) - 4 * shift + 16, 0, 63), centre, bits,
                            forecast_.channel(), steady, log_scale(0), literals_, confidence_);
    features_[kCell] = combine(edge, shift);
    features_[kLastValues] = halves(combine(0, forecast_.value(step)), key_);
    if (used_ & feature_set(kNeighbours)) {
      const auto near = [&](int lag) { return symbol_of(forecast_.value(lag)); };
      const auto echo = [&](int lag) {
        return symbol_of(forecast_.centre() + forecast_.error(lag));
      };
      features_[kNeighbours] =
          pack(near(step), near(2 * step), near(above), near(above - step), echo(step), echo(above),
               symbol_of(forecast_.centre(1)), echo(1));
    }
  }

  std::optional<int64_t> code_escape(int64_t beyond, std::optional<int64_t> actual,
                                     bool same_literal) {
    int length = bit_length(static_cast<uint64_t>(beyond));
    const int wanted = actual ? std::min(length, kFar) : same_literal ? kSameLiteral : kNewLiteral;
    const int symbol = code_plain(kEscape, literals_ & 3, wanted);
    new_literal_ = symbol == kNewLiteral;
    if (symbol > kFar) return std::nullopt;
    length = symbol == kFar ? std::min<int>(coder_.code_bits(length, 6), kPlaceBits + 4) : symbol;
    if (length == 0) return 0;
    return int64_t{1} << (length - 1) | static_cast<int64_t>(coder_.code_bits(beyond, length - 1));
  }

  uint64_t code_literal(uint64_t bits) {
    uint64_t prefix = 0;
    for (int left = 8 * format_.width() - 4; left >= 0; left -= 4) {
      prefix = prefix << 4 | code_plain(kLiteral, combine(prefix, left), bits >> left & 15);
    }
    return prefix;
  }

  // Codes a symbol that is no position on the line, under one context.
  int code_plain(Node node, uint64_t context, int symbol) {
    V extras[kMaxExtras];
    for (V& extra : extras) extra = V::splat(0);
    features_.fill(0);
    return code({combine(context, node), 1}, extras, symbol);
  }

  [[gnu::noinline]] int code(const SymbolHints& hints, const V* extras, int symbol) {
    mixing_.observe(features_);
    return mixing_.code(coder_, hints, extras, symbol);
  }

  NumberSettings settings_;
  NumberFormat format_;
  FeatureSet used_;
  Sizes sizes_;
  Forecast<ChannelFits> forecast_;
  ZeroBits zero_bits_;
  int successor_bits_;
  Table<Successor> successors_;
  MixingCoder<V, Sizes> mixing_;
  Features features_{};
  RangeCoder coder_;
  Bytes data_;
  size_t done_ = 0;

  uint64_t key_ = 0, literal_ = 0;
  int64_t expected_ = 0;
  uint32_t hits_ = 0, literals_ = 0;  // one bit for each of the last samples
  int confidence_ = 0;
  int zeros_ = 0;  // low bits of this sample that are known to be zero
  bool new_literal_ = false;
};

}  // namespace nextbit::engine
