// All that differs in a build for fuzzing, which must never be given real files.
#pragma once

#include <cstdint>

namespace nextbit::format {

#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
inline constexpr bool kFuzzing = true;
#else
inline constexpr bool kFuzzing = false;
#endif

// A fuzzer cannot forge checksums, as an attacker can, so it is let past them.
constexpr bool check_passes(uint64_t computed, uint64_t stored) {
  return kFuzzing || computed == stored;
}

// A length at which models change. A fuzzer meets them all in tracks that it can decode quickly.
constexpr uint64_t model_edge(uint64_t length) { return kFuzzing ? length >> 11 : length; }

}  // namespace nextbit::format
