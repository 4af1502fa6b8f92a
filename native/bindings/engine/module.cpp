#if __has_include(<malloc.h>)
#include <malloc.h>
#endif

#include "bindings/engine/backlog.hpp"
#include "bindings/engine/common.hpp"

// For a whole process. glibc would give back each block's buffers and fault them in again, which
// takes half as long as decoding a packed block.
static void keep_freed_memory() {
#ifdef M_TRIM_THRESHOLD
  mallopt(M_MMAP_THRESHOLD, 16 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
#endif
}

NB_MODULE(_engine, module) {
  using namespace nextbit::bindings;
  module.doc() = "The decoder libnxb, and the per-symbol loops of the compressor.";
  nb::set_leak_warnings(false);  // a daemon thread may hold a model at exit
  module.def("keep_freed_memory", keep_freed_memory);
  bind_profiles(module);
  bind_models(module);
  bind_headers(module);
  bind_decoding(module);
  bind_encoder(module);
  bind_words(module);
  nextbit::files::bind_backlog(module);
}
