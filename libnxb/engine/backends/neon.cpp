// The NEON back end. Every AArch64 processor has NEON.
#ifdef __aarch64__

#include "engine/backends/factory.hpp"
#include "numeric/lanes_neon.hpp"

namespace nextbit::engine {

std::unique_ptr<TrackModel> make_neon_model(const ModelSettings& settings) {
  return make_model_over<NeonLanes, true>(settings);
}

}  // namespace nextbit::engine

#endif
