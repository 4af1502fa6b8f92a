// Forecasts the next sample, and how far off that will be, from its neighbours.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <vector>

#include "engine/numbers/least_squares.hpp"
#include "engine/numbers/number_format.hpp"

namespace nextbit::engine {

// Values here are "fine": places with kFineBits of fraction.
class Forecast {
 public:
  static constexpr int kFineBits = 6;
  static constexpr int kScales = 3;

  explicit Forecast(const NumberSettings& settings)
      : inputs_(settings.inputs), row_(settings.row), channels_(settings.channels) {
    int reach = row_ + 2 * settings.channels;
    for (const Difference& input : inputs_) reach = std::max({reach, input.lag, input.other});
    span_ = size_t{1} << bit_length(reach);
    values_.resize(2 * span_);
    errors_.resize(span_);
    for (Channel& channel : channels_) {
      for (const FitSettings& fit : settings.fits) channel.fits.emplace_back(fit);
    }
  }

  int channel() const { return channel_; }
  int64_t value(int lag) const { return values_[place_of(lag)]; }
  int64_t error(int lag) const { return errors_[place_of(lag)]; }

  // The blend of the fits is centre 0. Scales are mean absolute errors: blended, recent, lasting.
  int64_t centre(int which = 0) const { return centres_[which]; }
  int64_t scale(int which = 0) const { return scales_[which]; }

  NEXTBIT_INLINE void predict() {
    const Channel& channel = channels_[channel_];
    const auto step = static_cast<int>(channels_.size());
    int64_t near = channel.recent;
    if (row_ > 2 * step) {
      const auto size = [&](int lag) { return std::abs(error(lag)); };
      near = (2 * (near + size(row_)) + size(step) + size(row_ - step) + size(row_ + step) +
              size(row_ - 2 * step)) >>
             3;
    }
    scales_[0] = std::max(row_ ? (3 * near + channel.lasting) >> 2 : (near + channel.lasting) >> 1,
                          kLeastScale);
    scales_[1] = std::max(near, kLeastScale);
    scales_[2] = std::max(channel.lasting, kLeastScale);

    // Dividing by the scale weights each observation by its reliability, and bounds the inputs.
    shift_ = std::max(bit_length(scales_[0]) - 7, 0);
    values_[now_] = channel.mean;  // lag 0 holds no sample yet
    gather_inputs();
    const auto fits = static_cast<int>(channel.fits.size());
    int64_t sum = 0;
    for (int i = 0; i < fits; ++i) {
      const int64_t change = within(channel.fits[i].predict(scaled_), kLargest >> shift_) << shift_;
      sum += centres_[i + 1] = within(value(step) + change, kLargest);
    }
    centres_[0] = fits == 1 ? sum : fits == 2 ? sum / 2 : sum / 3;
    for (int i = fits; i < kMaxFits; ++i) centres_[i + 1] = centres_[0];
  }

  NEXTBIT_INLINE void update(int64_t place) {
    Channel& channel = channels_[channel_];
    const int64_t fine = within(place << kFineBits, kLargest);
    // One outlier, such as a file header read as a number, must not swamp the statistics.
    const int64_t miss = within(fine - centres_[0], kOutlier * scales_[0]);
    if (miss == fine - centres_[0]) {
      const int32_t target = scaled(fine - value(static_cast<int>(channels_.size())));
      for (LeastSquares& fit : channel.fits) fit.observe(scaled_, target);
    }
    channel.recent += (std::abs(miss) - channel.recent) >> (row_ ? 1 : 3);
    channel.lasting += (std::abs(miss) - channel.lasting) >> 5;
    channel.mean += (fine - channel.mean) >> 8;
    advance(fine, miss);
  }

  // For a sample with no place.
  void skip() {
    const auto step = static_cast<int>(channels_.size());
    advance(value(step), error(step));
  }

 private:
  static constexpr int64_t kLargest = int64_t{1} << (kPlaceBits + kFineBits);
  static constexpr int64_t kLeastScale = 1 << (kFineBits - 2);
  static constexpr int64_t kOutlier = 32;

  struct Channel {
    std::vector<LeastSquares> fits;
    int64_t mean = 0, recent = 0, lasting = 0;
  };

  size_t place_of(int lag) const { return (now_ + static_cast<size_t>(lag)) & (span_ - 1); }
  int32_t scaled(int64_t fine) const {
    return static_cast<int32_t>(within(fine >> shift_, kMaxInput));
  }

  // Inputs hardly ever need their bounds, and the quickest loop is one that stops when one does.
  NEXTBIT_INLINE void gather_inputs() {
    const int64_t* const past = &values_[now_];
    const int64_t shift = shift_;
    int32_t* next = scaled_;
    for (const Difference& input : inputs_) {
      const int64_t value = (past[input.lag] - past[input.other]) >> shift;
      if (static_cast<uint64_t>(value + kMaxInput) > 2 * kMaxInput) [[unlikely]]
        return gather_bounded_inputs();
      *next++ = static_cast<int32_t>(value);
    }
  }

  [[gnu::noinline]] void gather_bounded_inputs() {
    const int64_t* const past = &values_[now_];
    int32_t* next = scaled_;
    for (const Difference& input : inputs_) *next++ = scaled(past[input.lag] - past[input.other]);
  }

  void advance(int64_t value, int64_t error) {
    values_[now_] = values_[now_ + span_] = value;
    errors_[now_] = error;
    now_ = (now_ - 1) & (span_ - 1);
    if (++channel_ == static_cast<int>(channels_.size())) channel_ = 0;
  }

  std::vector<Difference> inputs_;
  int row_;
  std::vector<Channel> channels_;
  // Rings that fill downwards. The values are there twice, so that no input wraps round.
  std::vector<int64_t> values_, errors_;
  size_t span_, now_ = 0;
  int channel_ = 0;
  int64_t shift_ = 0;
  int32_t scaled_[kMaxOrder]{};
  int64_t centres_[kMaxFits + 1]{}, scales_[kScales]{};
};

}  // namespace nextbit::engine
