// How the library refuses stored data.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

#include "nxb.h"

namespace nextbit::format {

class Error : public std::runtime_error {
 public:
  Error(nxb_status status, const std::string& why) : std::runtime_error(why), status_(status) {}

  nxb_status status() const { return status_; }

 private:
  nxb_status status_;
};

// As in 1,234,567.
inline std::string grouped(uint64_t number) {
  std::string digits = std::to_string(number);
  for (size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, 1, ',');
  return digits;
}

inline std::string hexadecimal(uint32_t number, int digits) {
  std::string text;
  while (digits--) text += "0123456789abcdef"[number >> 4 * digits & 15];
  return text;
}

}  // namespace nextbit::format
