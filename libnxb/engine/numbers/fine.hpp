// Forecasts are "fine" values: places with some bits of fraction.
#pragma once

#include <array>
#include <cstdint>

#include "engine/numbers/number_format.hpp"
#include "engine/numbers/settings.hpp"

namespace nextbit::engine {

inline constexpr int kFineBits = 6;
inline constexpr int64_t kLargestFine = int64_t{1} << (kPlaceBits + kFineBits);

// The blend of the fits' forecasts, and then each of them.
using Centres = std::array<int64_t, kMaxFits + 1>;

}  // namespace nextbit::engine
