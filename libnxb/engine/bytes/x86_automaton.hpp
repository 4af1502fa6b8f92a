// Follows the parts of x86 instructions well enough to predict by; it falls back into step by
// itself. The rules would cost a missed branch on most bytes, so they are tabulated once.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <string_view>
#include <vector>

namespace nextbit::engine::x86 {

enum Part { kOpcode, kSecondOpcode, kThirdOpcode, kVex, kModRm, kSib, kDisplacement, kImmediate };

// What a byte turns out to be.
enum Role : uint8_t { kIsPrefix, kIsOpcode, kIsEscape, kIsVex, kIsModRm, kIsSib, kIsOperand };

inline constexpr uint8_t kEscaped = 0x80;  // each escape flips this bit of the prefix

// All of an instruction so far that decides how the rest of it is read.
class Progress {
 public:
  bool operator==(const Progress&) const = default;

  // The part that comes next, and how many bytes of it.
  uint8_t place() const { return static_cast<uint8_t>(part_ << 4 | left_); }

  Role read(uint8_t byte) {
    const Role role = read_part(byte);
    if (part_ == kDisplacement && left_ == 0) part_ = kImmediate, left_ = immediate_;
    forget();
    return role;
  }

  bool has_ended() const { return part_ == kImmediate && left_ == 0; }

 private:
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

  static constexpr uint8_t kWideOperands = 0x48, kShortOperands = 0x66;  // prefixes
  static constexpr uint8_t kEscapeWithImmediate = 0x3a, kTestByte = 0xf6;

  Role read_part(uint8_t byte) {
    switch (part_) {
      case kOpcode:
        return read_opcode(byte, kOneByteForms[byte]);
      case kSecondOpcode:
        return read_opcode(byte, kTwoByteForms[byte]);
      case kThirdOpcode:
        return read_opcode(byte, opcode_ == kEscapeWithImmediate ? 'B' : 'm');
      case kVex:
        if (--left_ == 0) part_ = kSecondOpcode;
        return kIsOperand;
      case kModRm:
        read_modrm(byte);
        return kIsModRm;
      case kSib:
        if (left_ == 0 && (byte & 7) == 5) left_ = 4;
        part_ = kDisplacement;
        return kIsSib;
      default:
        --left_;
        return kIsOperand;
    }
  }

  Role read_opcode(uint8_t byte, char form) {
    if (form == 'p') {
      prefix_ = byte;
      return kIsPrefix;
    }
    opcode_ = byte;
    if (form == 'x' || form == 'y') {
      part_ = form == 'x' ? kSecondOpcode : kThirdOpcode;
      prefix_ ^= kEscaped;
      return kIsEscape;
    }
    if (form == 'v') {
      part_ = kVex;
      prefix_ = byte;
      left_ = byte == 0xc5 ? 1 : byte == 0xc4 ? 2 : 3;
      return kIsVex;
    }
    const bool wide_move = (byte & 0xf8) == 0xb8 && (prefix_ & 0xf8) == kWideOperands;
    const int full = wide_move ? 8 : prefix_ == kShortOperands ? 2 : 4;
    immediate_ = (form | 0x20) == 'z' ? full : form == 'B' ? 1 : 0;
    if (form >= '1' && form <= '3') immediate_ = form - '0';
    part_ = form == 'm' || form == 'B' || form == 'Z' ? kModRm : kDisplacement;
    return kIsOpcode;
  }

  bool may_be_test() const { return (opcode_ & 0xfe) == kTestByte; }

  void read_modrm(uint8_t byte) {
    const int mode = byte >> 6, base = byte & 7;
    if (may_be_test() && (byte & 0x38) == 0) immediate_ = opcode_ == kTestByte ? 1 : 4;
    left_ = mode == 1 ? 1 : mode == 2 || (mode == 0 && base == 5) ? 4 : 0;
    part_ = mode != 3 && base == 4 ? kSib : kDisplacement;
  }

  // Drops what no rule will ask for again, so that there are few states.
  void forget() {
    const bool is_wide = (prefix_ & 0x78) == kWideOperands;
    const bool is_short = (prefix_ & ~kEscaped) == kShortOperands;
    if (is_wide) prefix_ &= 0xf8;
    if (part_ > kSecondOpcode || !(is_wide || is_short)) prefix_ = 0;
    if (part_ != kThirdOpcode && !(part_ == kModRm && may_be_test())) opcode_ = 0;
    if (part_ == kImmediate) immediate_ = 0;
  }

  Part part_ = kOpcode;
  int left_ = 0, immediate_ = 0;  // bytes to come of this part, and of the immediate
  uint8_t prefix_ = 0, opcode_ = 0;
};

struct Transition {
  uint8_t state, place;  // after the byte
  Role role;
  bool ends;  // the instruction
};

using Transitions = std::array<Transition, 256>;

// By state and byte. An instruction starts in state 0.
using Automaton = std::vector<Transitions>;

[[gnu::noinline]] inline Automaton tabulate() {
  std::vector<Progress> states(1);
  Automaton rows;
  while (rows.size() < states.size()) {
    const Progress before = states[rows.size()];
    Transitions& row = rows.emplace_back();
    for (int byte = 0; byte < 256; ++byte) {
      Progress after = before;
      const Role role = after.read(static_cast<uint8_t>(byte));
      const bool ends = after.has_ended();
      if (ends) after = Progress();
      const auto state = std::ranges::find(states, after) - states.begin();
      if (state == std::ssize(states)) states.push_back(after);
      row[byte] = {static_cast<uint8_t>(state), after.place(), role, ends};
    }
  }
  return rows;
}

// It is never freed, since a daemon thread may read it at exit. It takes no lock, which a fork
// could leave held.
inline const Transitions* automaton() {
  static constinit std::atomic<const Automaton*> shared = nullptr;
  if (!shared) {
    const Automaton *none = nullptr, *const made = new Automaton(tabulate());
    if (!shared.compare_exchange_strong(none, made)) delete made;
  }
  return shared.load()->data();
}

}  // namespace nextbit::engine::x86
