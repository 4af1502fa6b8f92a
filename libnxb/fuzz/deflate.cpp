// The libFuzzer target of the deflate stage. An input's last byte says what the rest is.
//
// Any file must be unpacked into chunks that rebuild it. Any corrections must be rebuilt or
// refused.
#include <cstdlib>

#include "encoder/unpacking/unpacker.hpp"

using namespace nextbit::unpacking;

namespace {

Matcher matcher;

void rebuild_anything(const Chunk& chunk) {
  try {
    if (rebuild(chunk, matcher).size() != chunk.packed_size) std::abort();
  } catch (const nextbit::format::Error&) {
  }
}

void unpack(ByteView file, size_t room, uint8_t harm) {
  Unpacker unpacker(room);
  for (uint64_t allowed = 1 << 17; !file.empty();) {
    Unpacked chunk = unpacker.next(file, allowed);
    if (chunk.taken == 0 || chunk.text.size() > room || unpacker.mismatches()) std::abort();
    allowed -= chunk.history.size() + chunk.text.size();
    if (harm && !chunk.corrections.empty()) {
      chunk.corrections[file.back() % chunk.corrections.size()] ^= harm;
      rebuild_anything(
          {chunk.history, chunk.text, chunk.corrections, static_cast<uint32_t>(chunk.taken)});
    }
    file = file.subspan(chunk.taken);
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size < 2) return 0;
  const ByteView rest(data, size - 1);
  const uint8_t choice = data[size - 1];
  if (choice % 4 == 3) {
    const size_t split = std::min<size_t>(choice, rest.size());
    rebuild_anything({rest.last(rest.size() / 4), rest.subspan(split), rest.first(split), 4000});
  } else {
    unpack(rest, size_t{400} << 2 * (choice % 4), choice / 4);
  }
  return 0;
}
