// The raw Encoder and Decoder, as Python holds them.
#pragma once

#include <algorithm>
#include <span>
#include <stdexcept>

#include "bindings/core/predictor.hpp"
#include "coding/range_coder.hpp"

namespace nextbit {

// Python sees these as NextbitError and TruncatedError.
struct DamagedStream : std::runtime_error {
  using runtime_error::runtime_error;
};
struct CutStream : std::runtime_error {
  using runtime_error::runtime_error;
};

// Of uint8, uint16 or uint32.
using SymbolsOut = nb::ndarray<nb::ndim<1>, nb::c_contig, nb::device::cpu>;

template <class Item>
void write_symbols(const Item* slice, size_t start, size_t count, const SymbolsOut& out) {
  if (out.itemsize() == 1) {
    std::copy_n(slice, count, static_cast<uint8_t*>(out.data()) + start);
  } else if (out.itemsize() == 2) {
    std::copy_n(slice, count, static_cast<uint16_t*>(out.data()) + start);
  } else {
    std::copy_n(slice, count, static_cast<uint32_t*>(out.data()) + start);
  }
}

inline std::span<const uint8_t> span_of(const nb::bytes& bytes) {
  return {static_cast<const uint8_t*>(bytes.data()), bytes.size()};
}

// Lets one call at a time use a coder, and none after a call that failed with its work half done.
class CoderGuard {
 public:
  // Runs work(), which calls begin_change() before it does anything that cannot be undone.
  template <class Work>
  void use(Work work) {
    look([&] {
      if (finished_) throw std::invalid_argument("this coder has finished its stream");
      work();
      changing_ = false;
    });
  }

  // Returns work(), which changes nothing, and so may come after the end.
  template <class Work>
  auto look(Work work) {
    const InUse in_use(busy_);
    if (changing_) {
      throw std::invalid_argument(
          "this coder cannot go on: an earlier call failed part of the way");
    }
    return work();
  }

  bool finished() const { return finished_; }

  void begin_change() { changing_ = true; }

  // Runs work() as the coder's last, unless that has been done.
  template <class Work>
  void finish(Work work) {
    if (finished_) return;
    use(work);
    finished_ = true;
  }

 private:
  bool busy_ = false, changing_ = false, finished_ = false;
};

// A raw stream has no length or checksum around it, so it ends with two bytes where a message
// ends with one. Whatever follows them, the same symbols come out, and so a decoder can tell when
// it has been given too few bytes to be sure of a symbol.
inline constexpr uint64_t kLastByteWidth = kLeastRange >> 8;

struct StreamEncoder {
  CoderGuard guard;
  RangeEncoder coder;

  // Runs code(writer), which takes at most `steps` steps. For use inside guard.use.
  template <class Code>
  void write(size_t steps, Code code) {
    guard.begin_change();
    coder.write(steps, code);
  }
};

class StreamDecoder {
 public:
  explicit StreamDecoder(nb::bytes data)
      : data_(std::move(data)), size_(data_.size()), coder_(span_of(data_)) {}

  CoderGuard guard;

  // Runs work(a copy of the coder), and keeps the copy only if all went well.
  template <class Work>
  void read(Work work) {
    guard.use([&] {
      RangeDecoder copy = coder_;
      work(copy);
      check(copy);
      coder_ = copy;
    });
  }

  // Runs code(coder, start, count) for each slice of `total` steps.
  template <class Code>
  void read_slices(size_t total, Code code) {
    read([&](RangeDecoder& coder) {
      in_slices(total, /*keep_gil=*/false, [&](size_t start, size_t count) {
        RangeDecoder local = coder;  // stores to the output cannot alias this one
        code(local, start, count);
        check(coder = local);
      });
    });
  }

  // Throws unless what `coder` has decoded is the same for every continuation of the data.
  void check(const RangeDecoder& coder) const {
    const size_t window_end = coder.consumed() + 7;
    if (window_end <= size_) return;
    const size_t unknown_bytes = window_end - size_;
    if (unknown_bytes > 6 || coder.range() - coder.offset() < uint64_t{1} << (8 * unknown_bytes)) {
      throw CutStream("the stream is cut short: its " + std::to_string(size_) +
                      " bytes end before the symbols that were asked for");
    }
  }

  size_t consumed() const { return coder_.consumed() + 1; }

  void finish() {
    guard.finish([&] {
      check(coder_);
      if (consumed() < size_) {
        throw DamagedStream(std::to_string(size_ - consumed()) + " bytes of the stream are unread");
      }
      if (coder_.offset() >= kLastByteWidth) {
        throw DamagedStream("the stream is damaged, or was not read as it was written");
      }
    });
  }

 private:
  nb::bytes data_;
  size_t size_;
  RangeDecoder coder_;
};

void bind_stream(nb::module_& module);
void bind_supplied(nb::module_& module);
void bind_densities(nb::module_& module);
void bind_two_pass(nb::module_& module);
void bind_mq(nb::module_& module);

}  // namespace nextbit
