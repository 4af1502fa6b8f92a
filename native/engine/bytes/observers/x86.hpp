// An observer of x86 instructions.
#pragma once

#include <cstdint>
#include <string_view>

#include "engine/bytes/features.hpp"
#include "engine/bytes/history.hpp"

namespace nextbit::engine {

// Follows instruction boundaries well enough to predict by; it falls back into step by itself.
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

  NEXTBIT_INLINE void update(const History&, uint8_t byte, Features& features) {
    switch (part_) {
      case kOpcode:
        read_opcode(byte, kOneByteForms[byte]);
        break;
      case kSecondOpcode:
        read_opcode(byte, kTwoByteForms[byte]);
        break;
      case kThirdOpcode:
        read_opcode(byte, opcode_ == 0x3a ? 'B' : 'm');
        break;
      case kVex:
        if (--left_ == 0) part_ = kSecondOpcode;
        break;
      case kModRm:
        read_modrm(byte);
        break;
      case kSib:
        sib_ = byte;
        if (modrm_ < 0x40 && (byte & 7) == 5) left_ = 4;
        part_ = kDisplacement;
        break;
      default:
        --left_;
    }
    if (part_ == kDisplacement && left_ == 0) part_ = kImmediate, left_ = immediate_;
    if (part_ == kImmediate && left_ == 0) {
      features[kInstructionsBefore] = features[kInstructionsBefore] << 16 | pack(opcode_, modrm_);
      *this = InstructionObserver();
    }
    features[kInstruction] = pack(part_ << 4 | left_, opcode_, modrm_, prefix_, sib_);
  }

 private:
  enum Part { kOpcode, kSecondOpcode, kThirdOpcode, kVex, kModRm, kSib, kDisplacement, kImmediate };

  // What follows each opcode. '.': nothing; 'm': ModRM; '1' to '3': that many immediate bytes;
  // 'z': two or four; 'B', 'Z': ModRM and one, or two or four; 'p': it is a prefix; 'x', 'y': a
  // second or third opcode byte; 'v': a VEX or EVEX prefix.
  static constexpr std::string_view kOneByteForms =
      "mmmm1z..mmmm1z.xmmmm1z..mmmm1z..mmmm1zp.mmmm1zp.mmmm1zp.mmmm1zp."
      "pppppppppppppppp..................vmppppzZ1B....1111111111111111"
      "BZBBmmmmmmmmmmmm................zzzz....1z......11111111zzzzzzzz"
      "BB2.vvBZ3.2..1..mmmm11..mmmmmmmm11111111zz.1....p.pp..mm......mm";
  static constexpr std::string_view kTwoByteForms =
      "mmmm.........m.Bmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmm........y.y....."
      "mmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmBBBBmmm.mmmmmmmm"
      "zzzzzzzzzzzzzzzzmmmmmmmmmmmmmmmm...mBmmm...mBmmmmmmmmmmmmmBmmmmm"
      "mmBmBBBm........mmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmm";
  static_assert(kOneByteForms.size() == 256 && kTwoByteForms.size() == 256);

  NEXTBIT_INLINE void read_opcode(uint8_t byte, char form) {
    if (form == 'p') {
      prefix_ = byte;
      return;
    }
    opcode_ = byte;
    if (form == 'x' || form == 'y') {
      part_ = form == 'x' ? kSecondOpcode : kThirdOpcode;
      prefix_ ^= 0x80;
    } else if (form == 'v') {
      part_ = kVex;
      prefix_ = byte;
      left_ = byte == 0xc5 ? 1 : byte == 0xc4 ? 2 : 3;
    } else {
      const bool wide_move = (byte & 0xf8) == 0xb8 && (prefix_ & 0xf8) == 0x48;
      const int full = wide_move ? 8 : prefix_ == 0x66 ? 2 : 4;
      immediate_ = (form | 0x20) == 'z' ? full : form == 'B' ? 1 : 0;
      if (form >= '1' && form <= '3') immediate_ = form - '0';
      part_ = form == 'm' || form == 'B' || form == 'Z' ? kModRm : kDisplacement;
    }
  }

  NEXTBIT_INLINE void read_modrm(uint8_t byte) {
    modrm_ = byte;
    const int mode = byte >> 6, base = byte & 7;
    const bool is_test = (opcode_ & 0xfe) == 0xf6 && (byte & 0x38) == 0;
    if (is_test) immediate_ = opcode_ == 0xf6 ? 1 : 4;
    left_ = mode == 1 ? 1 : mode == 2 || (mode == 0 && base == 5) ? 4 : 0;
    part_ = mode != 3 && base == 4 ? kSib : kDisplacement;
  }

  Part part_ = kOpcode;
  int left_ = 0, immediate_ = 0;  // bytes to come of this part, and of the immediate
  uint8_t prefix_ = 0, opcode_ = 0, modrm_ = 0, sib_ = 0;
};

}  // namespace nextbit::engine
