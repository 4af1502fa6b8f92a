#include "bindings/engine/backlog.hpp"
#include "bindings/engine/common.hpp"

NB_MODULE(_engine, module) {
  using namespace nextbit::bindings;
  module.doc() = "The decoder libnxb, and the per-symbol loops of the compressor.";
  nb::set_leak_warnings(false);  // a daemon thread may hold a model at exit
  bind_profiles(module);
  bind_models(module);
  bind_headers(module);
  bind_decoding(module);
  bind_encoder(module);
  nextbit::files::bind_backlog(module);
}
