#include "frame/assembler.hpp"

#include "frame/crc32.hpp"
#include "frame/short_gap.hpp"

namespace nextbit::format {
namespace {

uint64_t reach_of(const Header& header) {
  return header.window ? header.window : header.copies ? header.length : 0;
}

uint64_t start_of(const Header& header) {
  return header.window ? header.old_size + header.position : 0;
}

// Whether the first block of a frame passes its content check with this added to its first gap.
bool passes_with(uint64_t missing, const Header& header, ByteView coded, ByteView literals) {
  CopyList list = new_list(header);
  try {
    list.extend(coded, header.copies, header.length, header.literals, missing);
  } catch (const std::invalid_argument&) {
    return false;
  }
  Window window(list.shorten_reach(), list.end());
  Bytes piece;
  uint32_t check = 0;
  for (uint64_t start = 0; start < list.end(); start += kMaxPiece) {
    const copies::Range range{start, std::min(start + kMaxPiece, list.end())};
    piece.resize(range.end - start);
    window.make(list, literals, range);
    window.get(range, piece.data());
    check = crc32(piece, check);
  }
  return check_passes(check, header.content_check);
}

}  // namespace

uint64_t window_memory(const Header& header) {
  if (header.window) return std::min(header.window + kMaxPiece, header.old_size + header.end());
  return header.copies ? 2 * header.length : 0;
}

Window new_window(const Header& header, ByteView old, std::optional<uint64_t> end) {
  return {reach_of(header), end.value_or(start_of(header) + header.length), old};
}

CopyList new_list(const Header& header) { return {start_of(header), reach_of(header)}; }

void extend_list(CopyList& list, const Block& block, ByteView body, ByteView literals) {
  const Header& header = block.header;
  if (body.size() < header.listed) throw block.cut_short();
  Bytes coded(header.listed);
  add_to_each(body.first(coded.size()), -kBodyStep, coded.data());
  if (header.copies && !check_passes(crc32(coded, header.list_seed), header.list_check)) {
    throw block.error("the block is damaged (the checksum of its copies does not match)");
  }
  uint64_t missing = missing_gap(header);
  if (is_gap_in_doubt(header) && !passes_with(missing, header, coded, literals)) missing = 0;
  try {
    list.extend(coded, header.copies, header.length, header.literals, missing);
  } catch (const std::invalid_argument& fault) {
    throw block.error(std::string("the block is damaged (it has ") + fault.what() + ")");
  }
}

void Assembler::begin(const Block& block, ByteView body, ByteView literals, ByteView old) {
  const Header& header = block.header;
  block_ = block;
  literals_ = literals;
  taken_ = 0;
  list_.reset();
  if (header.position == 0 || !header.window) {
    window_.reset();
    check_ = 0;
  }
  const bool has_later_use = header.window && !header.is_last;
  if (header.copies) {
    extend_list(list_.emplace(new_list(header)), block, body, literals);
    if (!has_later_use && start_of(header) == 0) {  // no other block shares the window
      window_.emplace(list_->shorten_reach(), list_->end());
    }
    if (!window_) window_ = new_window(header, old);
  } else if (has_later_use) {
    if (!window_) window_ = new_window(header, old);
    window_->put(start_of(header), literals);
    note(literals);
  } else {
    window_.reset();
  }
}

void Assembler::take(std::span<uint8_t> piece) {
  copies::require(piece.size() <= left(), "a piece beyond its block");
  const uint64_t from = std::exchange(taken_, taken_ + piece.size());
  if (!list_) {
    std::ranges::copy(literals_.subspan(from, piece.size()), piece.begin());
    return;
  }
  const copies::Range range{list_->start() + from, list_->start() + taken_};
  window_->make(*list_, literals_, range);
  window_->get(range, piece.data());
  note(piece);
  if (left()) return;
  list_.reset();
  if (block_.header.is_last || !block_.header.window) window_.reset();
  if (check_ && !check_passes(*check_, block_.header.content_check)) {
    throw block_.error("the block is damaged (its content's checksum does not match)");
  }
}

void Assembler::note(ByteView content) {
  if (check_) check_ = crc32(content, *check_);
}

}  // namespace nextbit::format
