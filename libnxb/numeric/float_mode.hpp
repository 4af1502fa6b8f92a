// Another library in the process may have changed how floats are rounded, or have tiny ones flushed
// to zero. Under this guard a thread does IEEE 754's default arithmetic, and afterwards it has its
// own mode back. Reading the mode takes a few cycles, and it is set only if it is not the default.
//
// Compilers do not know that arithmetic depends on the mode. They keep loads, stores and calls
// within the guard, so let the guarded work take its input and leave its result that way.
#pragma once

#include <cfenv>
#include <cfloat>
#include <cstdint>

namespace nextbit {

static_assert(FLT_EVAL_METHOD == 0, "each operation on doubles must round to a double");

#if defined(__x86_64__)

struct FloatMode {
  static constexpr uint32_t kRaisedFlags = 0x3F;  // a record of what happened, and not a setting

  uint32_t sse = 0x1F80;
  uint16_t x87 = 0x37F;  // for long doubles, and the C library's conversions

  static FloatMode current() {
    FloatMode mode;
    asm volatile("stmxcsr %0; fnstcw %1" : "=m"(mode.sse), "=m"(mode.x87) : : "memory");
    return mode;
  }
  // Clears the x87's flags, which would trap as soon as a mode unmasks them.
  void set() const {
    asm volatile("ldmxcsr %0; fnclex; fldcw %1" : : "m"(sse), "m"(x87) : "memory");
  }
  bool is_default() const {
    return (sse & ~kRaisedFlags) == FloatMode{}.sse && x87 == FloatMode{}.x87;
  }
};

#elif defined(__aarch64__)

struct FloatMode {
  uint64_t fpcr = 0;

  static FloatMode current() {
    FloatMode mode;
    asm volatile("mrs %0, fpcr" : "=r"(mode.fpcr) : : "memory");
    return mode;
  }
  void set() const { asm volatile("msr fpcr, %0" : : "r"(fpcr) : "memory"); }
  bool is_default() const { return fpcr == 0; }
};

#else

// Standard C cannot tell whether tiny floats are flushed, so here the mode is always set.
struct FloatMode {
  std::fenv_t saved{};
  bool is_saved = false;

  static FloatMode current() {
    FloatMode mode;
    mode.is_saved = std::fegetenv(&mode.saved) == 0;
    return mode;
  }
  void set() const { std::fesetenv(is_saved ? &saved : FE_DFL_ENV); }
  bool is_default() const { return false; }
};

#endif

class DefaultFloatMode {
 public:
  DefaultFloatMode() {
    if (!callers_.is_default()) [[unlikely]]
      FloatMode{}.set();
  }
  DefaultFloatMode(const DefaultFloatMode&) = delete;
  ~DefaultFloatMode() {
    if (!callers_.is_default()) [[unlikely]]
      callers_.set();
  }

 private:
  const FloatMode callers_ = FloatMode::current();
};

}  // namespace nextbit
