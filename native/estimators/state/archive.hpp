// Saves and loads running state. An estimator lists its fields once, each with the range it may
// take, and that one function serves both directions. What is loaded is not trusted: whatever
// passes the ranges must be safe to run, though it need not be a state that any input leads to.
#pragma once

#include <bit>
#include <concepts>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

namespace nextbit {

class Archive {
 public:
  // The ceiling of loaded step counters: beyond any real input, yet far from overflow.
  static constexpr uint64_t kMostSteps = uint64_t{1} << 62;

  // Called after every few megabytes. It may throw, which stops the work.
  using Pause = void (*)();

  explicit Archive(Pause pause = nullptr) : pause_(pause) {}
  explicit Archive(std::string_view saved, Pause pause = nullptr)
      : pause_(pause), loading_(true), unread_(saved) {}

  bool loading() const { return loading_; }
  const std::string& saved() const { return saved_; }

  // Eight bytes, least significant first.
  [[gnu::noinline]] void number(double& value, double low, double high) {
    uint64_t bits = loading_ ? 0 : std::bit_cast<uint64_t>(value);
    for (int shift = 0; shift < 64; shift += 8) {
      bits |= uint64_t(byte(uint8_t(bits >> shift))) << shift;
    }
    value = std::bit_cast<double>(bits);
    require(value >= low && value <= high);
  }

  void probability(double& value) { number(value, 0, 2); }  // rounding can leave it just above 1
  void probabilities(auto& values) {
    for (double& value : values) probability(value);
  }

  // Seven bits a byte, least significant first. Signed values fold their sign into the low bit.
  template <std::integral T>
  void integer(T& value, std::type_identity_t<T> low, std::type_identity_t<T> high) {
    if constexpr (std::is_signed_v<T>) {
      const uint64_t folded = varint(uint64_t(value) << 1 ^ uint64_t(int64_t(value) >> 63));
      const int64_t wide = int64_t(folded >> 1 ^ -(folded & 1));
      require(wide >= low && wide <= high);
      value = T(wide);
    } else {
      const uint64_t wide = varint(value);
      require(wide >= low && wide <= high);
      value = T(wide);
    }
  }

  void steps(uint64_t& count) { integer(count, 0, kMostSteps); }

  // The length of a list whose items take a byte or more each, so it is safe to allocate for.
  size_t length(size_t current, size_t most = std::numeric_limits<uint32_t>::max()) {
    integer(current, 0, most);
    require(current <= unread_.size());
    return current;
  }

  // For what must hold between fields. It binds loading alone, so a live state can always be saved.
  void require(bool holds) const {
    if (loading_ && !holds) refuse();
  }

  void finish() const { require(unread_.empty()); }

 private:
  static constexpr size_t kBetweenPauses = 1 << 21;  // bytes

  [[noreturn, gnu::noinline]] static void refuse() {
    throw std::invalid_argument("the state does not fit its model");
  }

  uint8_t byte(uint8_t value) {
    if (++passed_ % kBetweenPauses == 0 && pause_) pause_();
    if (!loading_) {
      saved_.push_back(char(value));
      return value;
    }
    require(!unread_.empty());
    value = uint8_t(unread_.front());
    unread_.remove_prefix(1);
    return value;
  }

  [[gnu::noinline]] uint64_t varint(uint64_t value) {
    uint64_t result = 0;
    for (int shift = 0;; shift += 7, value >>= 7) {
      require(shift < 64);
      const uint8_t piece = byte(uint8_t((value & 127) | (value > 127 ? 128 : 0)));
      result |= uint64_t(piece & 127) << shift;
      if (piece < 128) return result;
    }
  }

  Pause pause_;
  size_t passed_ = 0;
  bool loading_ = false;
  std::string_view unread_;
  std::string saved_;
};

}  // namespace nextbit
