// Forecasts the next sample, and how far off that will be, from its neighbours.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <vector>

#include "engine/numbers/fine.hpp"

namespace nextbit::engine {

// Values here are fine. ChannelFits is Fits or Version1Fits.
template <class ChannelFits>
class Forecast {
 public:
  static constexpr int kScales = 3;

  explicit Forecast(const NumberSettings& settings)
      : row_(settings.row), channels_(settings.channels, Channel{ChannelFits(settings)}) {
    int reach = row_ + 2 * settings.channels;
    for (const Difference& input : settings.inputs)
      reach = std::max({reach, input.lag, input.other});
    span_ = size_t{1} << bit_length(reach);
    values_.resize(2 * span_);
    errors_.resize(span_);
  }

  int channel() const { return channel_; }
  int64_t value(int lag) const { return values_[place_of(lag)]; }
  int64_t error(int lag) const { return errors_[place_of(lag)]; }

  // The blend of the fits is centre 0. Scales are mean absolute errors: blended, recent, lasting.
  int64_t centre(int which = 0) const { return centres_[which]; }
  int64_t scale(int which = 0) const { return scales_[which]; }

  NEXTBIT_INLINE void predict() {
    Channel& channel = channels_[channel_];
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

    values_[now_] = channel.mean;  // lag 0 holds no sample yet
    channel.fits.predict(&values_[now_], value(step), scales_[0], centres_);
  }

  NEXTBIT_INLINE void update(int64_t place) {
    Channel& channel = channels_[channel_];
    const int64_t fine = within(place << kFineBits, kLargestFine);
    // One outlier, such as a file header read as a number, must not swamp the statistics.
    const int64_t miss = within(fine - centres_[0], kOutlier * scales_[0]);
    if (miss == fine - centres_[0]) {
      channel.fits.observe(fine - value(static_cast<int>(channels_.size())));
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
  static constexpr int64_t kLeastScale = 1 << (kFineBits - 2);
  static constexpr int64_t kOutlier = 32;

  struct Channel {
    ChannelFits fits;
    int64_t mean = 0, recent = 0, lasting = 0;
  };

  size_t place_of(int lag) const { return (now_ + static_cast<size_t>(lag)) & (span_ - 1); }

  void advance(int64_t value, int64_t error) {
    values_[now_] = values_[now_ + span_] = value;
    errors_[now_] = error;
    now_ = (now_ - 1) & (span_ - 1);
    if (++channel_ == static_cast<int>(channels_.size())) channel_ = 0;
  }

  int row_;
  std::vector<Channel> channels_;
  // Rings that fill downwards. The values are there twice, so that no input wraps round.
  std::vector<int64_t> values_, errors_;
  size_t span_, now_ = 0;
  int channel_ = 0;
  Centres centres_{};
  int64_t scales_[kScales]{};
};

}  // namespace nextbit::engine
