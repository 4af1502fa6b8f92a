// Filters that make the addresses in machine code absolute. Each is invertible on any data.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "engine/bytes/settings.hpp"

namespace nextbit::engine {

// Rewrites the operands of calls, jumps and RIP-relative accesses as absolute addresses, high byte
// first, so that one target is one string. Operands are found from bytes that are never changed,
// and each is mapped one to one.
inline void filter_x86(std::span<uint8_t> code, bool undo) {
  static constexpr auto kTakesAddress = [] {
    std::array<bool, 256> takes{};
    for (int opcode : {0x03, 0x10, 0x11, 0x28, 0x29, 0x39, 0x3b, 0x63, 0x6f, 0x80, 0x83, 0x88, 0x89,
                       0x8b, 0x8d, 0xb6, 0xc6, 0xc7, 0xff}) {
      takes[opcode] = true;
    }
    return takes;
  }();
  constexpr uint32_t kReach = 1 << 24;  // operands further off are probably not addresses
  uint8_t previous = 0;
  for (size_t i = 0; i + 5 <= code.size();) {
    const uint8_t byte = code[i++];
    const bool relative =
        ((byte & 0xfe) == 0xe8) | (((byte & 0xc7) == 0x05) & kTakesAddress[previous]);
    previous = relative ? 0 : byte;
    if (!relative) continue;
    uint32_t operand = load<uint32_t>(&code[i]);
    if (undo) operand = __builtin_bswap32(operand);
    if (operand + kReach < 2 * kReach) {
      const auto position = static_cast<uint32_t>(i);
      operand = (operand + kReach + (undo ? -position : position)) % (2 * kReach) - kReach;
    }
    store(&code[i], undo ? operand : __builtin_bswap32(operand));
    i += 4;
  }
}

// Makes the targets of BL absolute, and turns every instruction round so that its opcode is first.
inline void filter_arm64(std::span<uint8_t> code, bool undo) {
  constexpr uint32_t kTarget = (1 << 26) - 1, kBranchWithLink = 0x94000000;
  for (size_t i = 0; i + 4 <= code.size(); i += 4) {
    uint32_t word = load<uint32_t>(&code[i]);
    if (undo) word = __builtin_bswap32(word);
    if ((word & ~kTarget) == kBranchWithLink) {
      const auto position = static_cast<uint32_t>(i / 4);
      word = kBranchWithLink | ((word + (undo ? -position : position)) & kTarget);
    }
    store(&code[i], undo ? word : __builtin_bswap32(word));
  }
}

inline void apply(Filter filter, std::span<uint8_t> code, bool undo) {
  if (filter == kX86Filter) filter_x86(code, undo);
  if (filter == kArm64Filter) filter_arm64(code, undo);
}

}  // namespace nextbit::engine
