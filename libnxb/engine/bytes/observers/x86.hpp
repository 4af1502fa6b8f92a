// An observer of x86 instructions.
#pragma once

#include <cstdint>

#include "engine/bytes/features.hpp"
#include "engine/bytes/history.hpp"
#include "engine/bytes/x86_automaton.hpp"

namespace nextbit::engine {

class InstructionObserver {
 public:
  static constexpr FeatureSet kWrites = feature_set(kInstruction, kInstructionsBefore);

  static void name_fields(FieldList& fields) {
    fields.add_bytes(kInstruction, {"part", "opcode", "modrm", "prefix", "sib"});
    // The instructions before: the opcode alone, or with its ModRM byte.
    for (int n = 0; n < 3; ++n) {
      fields.add(kInstructionsBefore, "opcode" + std::to_string(n + 1), in_byte(2 * n));
      fields.add(kInstructionsBefore, "instruction" + std::to_string(n + 1),
                 in_byte(2 * n, 0xffff));
    }
  }

  explicit InstructionObserver(bool used) : automaton_(used ? x86::automaton() : nullptr) {}

  NEXTBIT_INLINE void update(const History&, uint8_t byte, Features& features) {
    const x86::Transition step = automaton_[state_][byte];
    state_ = step.state;
    parts_ ^= ((parts_ ^ byte * kEachByte) & kFilled[step.role]) ^ kFlipped[step.role];
    const uint64_t ends = -uint64_t{step.ends};
    uint64_t& before = features[kInstructionsBefore];
    before ^= (before ^ (before << 16 | low_bits(parts_ >> 8, 16))) & ends;
    parts_ &= ~ends;
    features[kInstruction] = parts_ | step.place;
  }

 private:
  // By a byte's role: the fields that it fills, and the bits that it flips.
  static constexpr uint64_t kOpcode = in_byte(1), kModRm = in_byte(2), kPrefix = in_byte(3),
                            kSib = in_byte(4);
  static constexpr uint64_t kFilled[] = {kPrefix, kOpcode, kOpcode, kOpcode | kPrefix,
                                         kModRm,  kSib,    0};
  static constexpr uint64_t kFlipped[] = {0, 0, in_byte(3, x86::kEscaped), 0, 0, 0, 0};

  const x86::Transitions* automaton_;
  size_t state_ = 0;
  uint64_t parts_ = 0;  // of this instruction, as in its feature
};

}  // namespace nextbit::engine
