// The AVX2 back end, which is called only where the processor has AVX2.
//
// The linker keeps one copy of each inline function, so none that other files share may be compiled
// for AVX2. Hence no compiler flag: all that is shared is included first, and AVX2 is switched on
// only for templates over the lane type, whose instances are this file's alone.
#ifdef __x86_64__

#include <immintrin.h>

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <stdexcept>
#include <vector>

#include "engine/backends/backends.hpp"
#include "engine/bytes/strands.hpp"
#include "engine/bytes/tree.hpp"
#include "engine/mixing/changed_rows.hpp"
#include "engine/mixing/loop_sizes.hpp"
#include "engine/numbers/features.hpp"
#include "engine/numbers/fits.hpp"
#include "engine/numbers/forecast.hpp"
#include "engine/numbers/version1_fits.hpp"
#include "engine/numbers/zero_bits.hpp"
#include "engine/range_coder.hpp"

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,bmi,bmi2,popcnt"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,bmi,bmi2,popcnt")
#endif

#include "engine/backends/factory.hpp"
#include "numeric/lanes_avx2.hpp"

#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

namespace nextbit::engine {

std::unique_ptr<TrackModel> make_avx2_model(const ModelSettings& settings) {
  return make_model_over<Avx2Lanes, true>(settings);
}

}  // namespace nextbit::engine

#endif
