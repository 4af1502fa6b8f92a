// The NEON back end. Every AArch64 processor has NEON.
#ifdef __aarch64__

#include "engine/factory.hpp"
#include "numeric/lanes_neon.hpp"

namespace nextbit::engine {

std::unique_ptr<Model> make_neon_model(ByteView settings, ByteView weights) {
  return make_model_over<NeonLanes, true>(settings, weights);
}

}  // namespace nextbit::engine

#endif
