// Reads the few fields of a payload that are not range coded, and checks all that it reads.
#pragma once

#include <string>
#include <utility>

#include "common/error.hpp"
#include "common/varint.hpp"

namespace nextbit::format {

[[noreturn]] inline void bad_payload(const std::string& what) {
  throw Error(NXB_ERROR_DAMAGED, "the data is damaged: a block has " + what);
}

class Cursor {
 public:
  explicit Cursor(ByteView data) : rest_(data) {}

  ByteView rest() const { return rest_; }

  ByteView take(size_t count) {
    if (count > rest_.size()) bad_payload("too short a payload");
    return std::exchange(rest_, rest_.subspan(count)).first(count);
  }

  // No number passes if `most` is below `least`.
  int number(const char* what, int64_t least, int64_t most) {
    const auto read = read_varint([&] { return take(1)[0]; }, kLongestNumber);
    if (!read || std::cmp_less(*read, least) || std::cmp_greater(*read, most)) {
      bad_payload(std::string("an impossible ") + what);
    }
    return static_cast<int>(*read);
  }

 private:
  static constexpr int kLongestNumber = 5;  // bytes

  ByteView rest_;
};

}  // namespace nextbit::format
