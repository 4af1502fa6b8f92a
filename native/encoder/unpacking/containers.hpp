// Where deflate streams start: after the headers of gzip, zip and zlib, which PDF and PNG use too.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "engine/bits.hpp"

namespace nextbit::unpacking {

using engine::Bytes;
using engine::ByteView;

inline constexpr size_t kUnbroken = SIZE_MAX;  // bytes before the next joint, where there is none
inline constexpr size_t kLongestHeader = 4096;
inline constexpr size_t kHeaderContext = 8;  // bytes before a zlib header that tell a PNG file

struct Candidate {
  size_t header, start;  // `start` lies past the data if the header does
  size_t unbroken = kUnbroken;
  bool is_bare = false;  // only two bytes speak for it
};

constexpr bool is_zlib_header(int first, int second) {
  return (first & 0x8f) == 8 && !(second & 0x20) && (first << 8 | second) % 31 == 0;
}

inline bool is_image_data(const uint8_t* name) { return std::memcmp(name, "IDAT", 4) == 0; }
inline uint32_t big_endian(const uint8_t* bytes) {
  return __builtin_bswap32(engine::load<uint32_t>(bytes));
}

// The size of the header at the start of `data`, or of as much as shows that it is longer.
inline std::optional<size_t> gzip_header(ByteView data) {
  constexpr size_t kFixed = 10;
  constexpr int kCheck = 2, kExtra = 4, kName = 8, kComment = 16, kReserved = 0xe0;
  if (data.size() < kFixed + 2) return kFixed + 2;
  if (data[2] != 8 || data[3] & kReserved) return {};
  size_t size = kFixed + (data[3] & kExtra ? 2 + engine::load<uint16_t>(&data[kFixed]) : 0);
  for (const int text : {kName, kComment}) {
    if (!(data[3] & text)) continue;
    while (size < std::min(data.size(), kLongestHeader) && data[size]) ++size;
    ++size;
  }
  return size + (data[3] & kCheck);
}

inline std::optional<size_t> zip_header(ByteView data) {
  constexpr size_t kFixed = 30, kMethod = 8, kNameSize = 26, kExtraSize = 28;
  if (data.size() < kFixed) return kFixed;
  const auto field = [&](size_t offset) { return engine::load<uint16_t>(&data[offset]); };
  if (data[2] != 3 || data[3] != 4 || field(kMethod) != 8) return {};
  return kFixed + field(kNameSize) + field(kExtraSize);
}

// The first whose header starts at `from` or later, and before `to`.
inline std::optional<Candidate> find_candidate(ByteView data, size_t from, size_t to) {
  static const auto opens = [] {
    std::array<bool, 1 << 16> pairs{};
    for (int pair = 0; pair < 1 << 16; ++pair) pairs[pair] = is_zlib_header(pair & 0xff, pair >> 8);
    pairs[0x8b1f] = pairs['P' | 'K' << 8] = true;
    return pairs;
  }();
  const auto opens_at = [&](size_t at) { return opens[engine::load<uint16_t>(&data[at])]; };
  to = std::min(to, std::max<size_t>(data.size(), 1) - 1);
  for (size_t at = from; at < to; ++at) {
    for (bool any = false; at + 8 < to; at += 8) {
      for (size_t next = 0; next < 8; ++next) any |= opens_at(at + next);
      if (any) break;
    }
    for (const size_t end = std::min(at + 7, to - 1); at < end && !opens_at(at);) ++at;
    if (!opens_at(at)) continue;
    if (is_zlib_header(data[at], data[at + 1])) {
      const bool is_png =
          at >= kHeaderContext && is_image_data(&data[at - 4]) && big_endian(&data[at - 8]) >= 2;
      return Candidate{at, at + 2, is_png ? big_endian(&data[at - 8]) - 2 : kUnbroken, !is_png};
    }
    const auto size = (data[at] == 'P' ? zip_header : gzip_header)(data.subspan(at));
    if (size && *size <= kLongestHeader) return Candidate{at, at + *size};
  }
  return {};
}

// The bytes of a stream, without the joints between the chunks of a PNG file.
class StreamBytes {
 public:
  struct Stretch {
    size_t start, size;  // in the data
    size_t unbroken;     // from its start, even beyond the data
  };

  StreamBytes(ByteView data, size_t start, size_t unbroken) {
    constexpr size_t kJoint = 12;  // a checksum, a length and a name
    while (true) {
      const size_t size = std::min(unbroken, data.size() - start);
      stretches_.push_back({start, size, unbroken});
      start += size;
      may_go_on_ = data.size() - start < kJoint;
      if (may_go_on_ || !is_image_data(&data[start + 8])) break;
      unbroken = big_endian(&data[start + 4]);
      if (unbroken == 0) break;
      start += kJoint;
    }
    bytes_ = data.subspan(stretches_[0].start, stretches_[0].size);
    if (stretches_.size() == 1) return;
    for (const Stretch& each : stretches_) {
      joined_.insert(joined_.end(), data.data() + each.start, data.data() + each.start + each.size);
    }
    bytes_ = joined_;
  }
  StreamBytes(const StreamBytes&) = delete;

  ByteView bytes() const { return bytes_; }
  const std::vector<Stretch>& stretches() const { return stretches_; }
  bool may_go_on() const { return may_go_on_; }  // in data that is yet to come

  // The rest of the stretch that holds the byte of this index, or that ends just before it.
  Stretch from(size_t index) const {
    const Stretch* each = stretches_.data();
    for (; each != &stretches_.back() && index >= each->size; ++each) index -= each->size;
    return {each->start + index, each->size - index,
            each->unbroken == kUnbroken ? kUnbroken : each->unbroken - index};
  }

 private:
  std::vector<Stretch> stretches_;
  Bytes joined_;
  ByteView bytes_;
  bool may_go_on_ = false;
};

inline uint32_t adler32(ByteView data) {
  constexpr uint64_t kModulus = 65521;
  uint64_t sum = 1, sum_of_sums = 0;  // these do not overflow for 256 MiB
  for (const uint8_t byte : data) sum_of_sums += sum += byte;
  return static_cast<uint32_t>(sum_of_sums % kModulus << 16 | sum % kModulus);
}

}  // namespace nextbit::unpacking
