// Faults on small pages take longer than a copy into them does.
#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <span>

namespace nextbit {

// For memory that is about to be filled.
inline void ask_for_huge_pages([[maybe_unused]] std::span<uint8_t> memory) {
#ifdef MADV_HUGEPAGE
  constexpr size_t kHugePage = size_t{2} << 20;
  const size_t gap = -reinterpret_cast<uintptr_t>(memory.data()) % kHugePage;
  if (memory.size() < gap + kHugePage) return;
  madvise(&memory[gap], (memory.size() - gap) / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

}  // namespace nextbit
