// One lock guards all that threads share: loaded recipes, measured sizes and primed models. It is
// held briefly, and a fork waits for it, so a child never inherits it locked.
#pragma once

#include <pthread.h>

#include <mutex>

namespace nextbit::format {

class CacheLock {
 public:
  CacheLock() { mutex_.lock(); }
  CacheLock(const CacheLock&) = delete;
  ~CacheLock() { mutex_.unlock(); }

 private:
  inline static std::mutex mutex_;
  [[maybe_unused]] inline static const int fork_handlers_ =
      pthread_atfork([] { mutex_.lock(); }, [] { mutex_.unlock(); }, [] { mutex_.unlock(); });
};

}  // namespace nextbit::format
