// The portable back end, and the choice between back ends.
#include "engine/backends/factory.hpp"
#include "numeric/lanes_portable.hpp"

namespace nextbit::engine {

std::unique_ptr<TrackModel> make_portable_model(const ModelSettings& settings) {
  return make_model_over<PortableLanes, false>(settings);
}

std::vector<std::string> backends() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
      __builtin_cpu_supports("bmi2")) {
    return {"avx2", "portable"};
  }
#elif defined(__aarch64__)
  return {"neon", "portable"};
#endif
  return {"portable"};
}

std::unique_ptr<TrackModel> make_model(std::string_view backend, const ModelSettings& settings) {
  if (backend == "portable") return make_portable_model(settings);
  if (backend == backends().front()) {
#if defined(__x86_64__)
    return make_avx2_model(settings);
#elif defined(__aarch64__)
    return make_neon_model(settings);
#endif
  }
  throw std::invalid_argument("this processor has no back end named " + std::string(backend));
}

}  // namespace nextbit::engine
