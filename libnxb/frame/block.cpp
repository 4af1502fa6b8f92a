#include "frame/block.hpp"

namespace nextbit::format {
namespace {

void check_chain(const Header& header, const Header* before) {
  const bool is_within_frame = before && !before->is_last;
  const uint64_t due = is_within_frame ? before->output_end() : 0;
  if (header.output_position != due || header.position != (is_within_frame ? before->end() : 0)) {
    throw Error(NXB_ERROR_DAMAGED,
                "blocks are lost, repeated or out of order: this one holds its frame's content "
                "from byte " +
                    grouped(header.output_position) + ", where byte " + grouped(due) + " is due");
  }
  if (is_within_frame &&
      (!check_passes(before->check, header.seed) || header.first != before->first ||
       header.window != before->window || header.old_size != before->old_size)) {
    throw Error(NXB_ERROR_DAMAGED, "this block belongs to another frame than the block before it");
  }
}

}  // namespace

std::optional<Block> next_block(const Read& read, const Block* before, uint64_t padding) {
  Block block;
  block.number = !before ? 1 : before->number ? before->number + 1 : 0;
  block.offset = block.body_offset = before ? before->next_offset() + padding : 0;
  block.start = before ? before->end() : 0;
  block.staged_start = before ? before->staged_end() : 0;
  const auto counted_read = [&](std::span<uint8_t> buffer) {
    const size_t count = read(buffer);
    block.body_offset += count;
    return count;
  };
  const Header* const earlier = before ? &before->header : nullptr;
  uint8_t mark = 0;
  if (counted_read({&mark, 1}) == 0) {
    if (!before) throw Error(NXB_ERROR_TRUNCATED, "the input is empty, so it holds no nxb frame");
    if (earlier->is_last) return std::nullopt;
    throw block.error("the data is cut short before the frame's end mark", NXB_ERROR_TRUNCATED);
  }
  try {
    block.header = read_header(mark, counted_read, earlier);
    check_chain(block.header, earlier);
  } catch (const Error& error) {
    throw block.error(error.what(), error.status());
  }
  return block;
}

}  // namespace nextbit::format
