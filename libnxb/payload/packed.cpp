#include "payload/packed.hpp"

#include <array>

namespace nextbit::format {
namespace {

using engine::load;
using engine::low_bits;

constexpr size_t kTableSize = size_t{1} << kLongestHeadCode;

// What the next bits stand for. An escape takes no bits here.
struct Entry {
  uint16_t head, taken;
};

struct Decoding {
  SampleFields fields;
  int escape_length = 0;
  std::array<Entry, kTableSize> entries{};
};

std::vector<HeadCode> read_codes(Cursor& cursor, int symbols) {
  std::vector<HeadCode> codes;
  for (int symbol = 0; symbol < symbols;) {
    symbol += cursor.number("Huffman code", 0, symbols - symbol);
    const int count = cursor.number("Huffman code", symbol < symbols, symbols - symbol);
    const ByteView nibbles = cursor.take((count + 1) / 2);
    for (int i = 0; i < count; ++i, ++symbol) {
      const auto length = static_cast<uint16_t>(nibbles[i / 2] >> i % 2 * 4 & 15);
      if (length) codes.push_back({static_cast<uint16_t>(symbol), length, 0});
    }
  }
  assign_bits(codes);
  return codes;
}

void read_decoding(Cursor& cursor, int width, Decoding& decoding) {
  const int head_bits = cursor.number("head", 1, std::min(8 * width, kMostHeadBits));
  const SampleFields fields{width, head_bits, cursor.number("padding", 0, 8 * width - head_bits)};
  decoding.fields = fields;
  for (const auto [symbol, length, bits] : read_codes(cursor, fields.escape() + 1)) {
    const bool escapes = symbol == fields.escape();
    if (escapes) decoding.escape_length = length;
    const Entry entry{symbol, static_cast<uint16_t>(escapes ? 0 : fields.plain_bits() + length)};
    for (size_t at = bits; at < kTableSize; at += size_t{1} << length) decoding.entries[at] = entry;
  }
}

// `places` count bits from `coded`, which has room for whatever the lanes may read.
template <class Sample>
void decode_lanes(const Decoding& decoding, const uint8_t* coded,
                  std::array<uint64_t, kPackedLanes>& places, uint8_t* out, size_t count) {
  const int plain_bits = decoding.fields.plain_bits(), padding = decoding.fields.padding;
  const uint64_t plain_mask = low_bits(~uint64_t{0}, plain_bits);
  const auto next = [&](uint64_t& place) __attribute__((always_inline)) {
    const uint64_t bits = load<uint64_t>(coded + place / 8) >> place % 8;
    const Entry entry = decoding.entries[(bits >> plain_bits) % kTableSize];
    uint64_t sample = (uint64_t{entry.head} << plain_bits | (bits & plain_mask)) << padding;
    place += entry.taken;
    if (entry.taken == 0) [[unlikely]] {
      const uint64_t rest = bits >> plain_bits >> decoding.escape_length;
      sample = (rest >> padding << plain_bits | (bits & plain_mask)) << padding;
      sample |= low_bits(rest, padding);
      place += decoding.escape_length + 8 * sizeof(Sample);
    }
    engine::store(out, static_cast<Sample>(sample));
    out += sizeof(Sample);
  };
  auto [a, b, c, d] = places;
  for (; count >= kPackedLanes; count -= kPackedLanes) next(a), next(b), next(c), next(d);
  places = {a, b, c, d};
  for (size_t lane = 0; lane < count; ++lane) next(places[lane]);
}

class Unpacker {
 public:
  // Returns the stretch's length.
  size_t stretch(Cursor& cursor, std::span<uint8_t> room) {
    const size_t length =
        cursor.number("stretch", 1, std::min<size_t>(room.size(), kLongestStretch));
    const int width = cursor.number("sample width", 0, 4);
    if (width == 3) bad_payload("an impossible sample width");
    const size_t tail = width ? length % width : length;
    const auto out = room.first(length - tail);
    if (width == 1) samples<uint8_t>(cursor, out);
    if (width == 2) samples<uint16_t>(cursor, out);
    if (width == 4) samples<uint32_t>(cursor, out);
    std::ranges::copy(cursor.take(tail), room.data() + length - tail);
    return length;
  }

 private:
  template <class Sample>
  void samples(Cursor& cursor, std::span<uint8_t> out) {
    const size_t width = sizeof(Sample), count = out.size() / width;
    const int step_bits = cursor.number("lift", 0, 8 * width - 1);
    const ByteView lifts = cursor.take(step_bits ? lift_bytes(count) : 0);
    read_decoding(cursor, width, decoding_);
    std::array<uint64_t, kPackedLanes> places, ends;
    size_t size = 0;
    for (int lane = 0; lane < kPackedLanes; ++lane) {
      places[lane] = 8 * size;
      ends[lane] = size += cursor.number("lane", 0, out.size());
    }
    const ByteView coded = cursor.take(size);
    const size_t longest_lane = (count / kPackedLanes + 1) * (kLongestHeadCode + 8 * width) / 8;
    coded_.resize(std::max(coded_.size(), size + longest_lane + sizeof(uint64_t)));
    std::ranges::copy(coded, coded_.begin());
    decode_lanes<Sample>(decoding_, coded_.data(), places, out.data(), count);
    if (step_bits) add_lifts(out, lifts, static_cast<Sample>(-(uint64_t{1} << step_bits)));
    for (int lane = 0; lane < kPackedLanes; ++lane) {
      if ((places[lane] + 7) / 8 != ends[lane]) bad_payload("a lane of the wrong length");
    }
  }

  Decoding decoding_;
  Bytes coded_;
};

}  // namespace

void assign_bits(std::span<HeadCode> codes) {
  size_t used = 0;  // entries of a table that is read highest bit first
  for (int length = 1; length <= kLongestHeadCode; ++length) {
    for (HeadCode& code : codes) {
      if (code.length != length) continue;
      code.bits = 0;
      for (int bit = 0; bit < length; ++bit) {
        code.bits |= static_cast<uint16_t>((used >> (kLongestHeadCode - 1 - bit) & 1) << bit);
      }
      used += kTableSize >> length;
    }
  }
  const auto is_too_long = [](const HeadCode& code) { return code.length > kLongestHeadCode; };
  if (used != kTableSize || std::ranges::any_of(codes, is_too_long)) {
    bad_payload("an impossible Huffman code");
  }
}

size_t unpack(ByteView body, bool is_whole, std::span<uint8_t> content, Watcher& watcher) {
  Cursor cursor(body);
  Unpacker unpacker;
  size_t made = 0;
  while (made < content.size()) {
    try {
      const size_t length = unpacker.stretch(cursor, content.subspan(made));
      made += length;
      watcher.done += length;
    } catch (const Error&) {
      if (is_whole) throw;
      return made;
    }
    watcher.tick();
  }
  if (!cursor.rest().empty()) bad_payload("bytes after its last stretch");
  return made;
}

}  // namespace nextbit::format
