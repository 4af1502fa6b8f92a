// Another library in the process may have changed how floats are rounded, or have tiny ones flushed
// to zero. Under this guard a model does the same arithmetic wherever it runs.
#pragma once

#include <cfenv>
#include <cfloat>

namespace nextbit::engine {

static_assert(FLT_EVAL_METHOD == 0, "each operation on doubles must round to a double");

class DefaultRounding {
 public:
  DefaultRounding() {
    std::fegetenv(&before_);
    std::fesetenv(FE_DFL_ENV);
  }
  DefaultRounding(const DefaultRounding&) = delete;
  ~DefaultRounding() { std::fesetenv(&before_); }

 private:
  std::fenv_t before_;
};

}  // namespace nextbit::engine
