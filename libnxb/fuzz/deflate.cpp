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
    allowed -= chunk.history.size() + chunk.text.size() + chunk.asides.size();
    const Chunk stored{chunk.history, chunk.text, chunk.asides, chunk.corrections,
                       static_cast<uint32_t>(chunk.taken)};
    if (harm && !chunk.corrections.empty()) {
      Bytes& harmed = harm & 1 && !chunk.asides.empty() ? chunk.asides : chunk.corrections;
      harmed[file.back() % harmed.size()] ^= harm;
      rebuild_anything(stored);
    } else if (chunk.has_streams) {  // with a matcher that has another past than the writer's
      if (!std::ranges::equal(rebuild(stored, matcher), file.first(chunk.taken))) std::abort();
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
    rebuild_anything(
        {rest.last(rest.size() / 4), rest.subspan(split), rest, rest.first(split), 4000});
  } else {
    Bytes file;  // a stream's third copy gets asides
    for (int count = choice & 4 ? 3 : 1; count > 0; --count)
      file.insert(file.end(), rest.begin(), rest.end());
    unpack(file, size_t{400} << 2 * (choice % 4), choice / 8);
  }
  return 0;
}
