#include "deflate/chunk.hpp"

#include <memory>

namespace nextbit::deflate {
namespace {

constexpr size_t kMostSkipped = 1 << 17;

Bytes rebuild_layer(RangeCoder& coder, Matcher& matcher, Asides& asides, ByteView history,
                    ByteView unpacked, size_t most) {
  const auto parts = std::make_unique<PartCoder>(coder, matcher, asides);
  Bytes packed;
  std::vector<Token> tokens;
  for (bool is_first = true; parts->code_has_part(false); is_first = false) {
    Outline outline;
    parts->code_outline(outline, unpacked.size(), most - packed.size());
    if (!is_first && (outline.has_history || outline.skipped))
      bad_corrections("a late continuation");
    packed.insert(packed.end(), unpacked.begin(), unpacked.begin() + outline.gap);
    const size_t before = packed.size();
    parts->start_blocks(outline, history, unpacked.subspan(outline.gap, outline.plain_size));
    unpacked = unpacked.subspan(outline.gap + outline.plain_size);

    BlockWriter writer(outline.lead_bits, most + kMostSkipped);
    bool after_last = false;
    for (size_t count = 0; parts->code_has_block(false, after_last); ++count) {
      if (count > 4 * most) bad_corrections("too many blocks");
      Block block;
      const uint8_t* const plain = parts->plain();
      parts->code_block(block, tokens, false);
      writer.write(block, tokens, plain);
      after_last = block.is_last;
    }
    writer.finish(outline, packed);
    if (packed.size() > most) bad_corrections("too long a stream");
    if (packed.size() == before && !is_first) bad_corrections("an empty stream");
  }
  packed.insert(packed.end(), unpacked.begin(), unpacked.end());
  if (packed.size() > most) bad_corrections("too long a stream");
  return packed;
}

}  // namespace

Bytes rebuild(const Chunk& chunk, Matcher& matcher) {
  RangeCoder coder;
  coder.start_decoding(chunk.corrections);
  Asides asides{chunk.asides, {}};
  Bytes inner;
  const bool is_nested = coder.code_bits(0, 1);
  if (is_nested)
    inner = rebuild_layer(coder, matcher, asides, chunk.history, chunk.unpacked, kLargestChunk);
  Bytes packed = rebuild_layer(coder, matcher, asides, chunk.history,
                               is_nested ? inner : chunk.unpacked, chunk.packed_size);
  if (packed.size() != chunk.packed_size) bad_corrections("too short a stream");
  return packed;
}

}  // namespace nextbit::deflate
