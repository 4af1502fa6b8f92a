#include "frame/assembler.hpp"

#include "frame/crc32.hpp"

namespace nextbit::format {
namespace {

uint64_t reach_of(const Header& header) {
  return header.window ? header.window : header.copies ? header.length : 0;
}

uint64_t start_of(const Header& header) {
  return header.window ? header.old_size + header.position : 0;
}

}  // namespace

uint64_t window_memory(const Header& header) {
  if (header.window) return std::min(header.window + kMaxPiece, header.old_size + header.end());
  return header.copies ? 2 * header.length : 0;
}

Window new_window(const Header& header, ByteView old, std::optional<uint64_t> end) {
  Window window(reach_of(header), end.value_or(start_of(header) + header.length));
  window.put(0, old);
  return window;
}

CopyList new_list(const Header& header) { return {start_of(header), reach_of(header)}; }

void extend_list(CopyList& list, const Block& block, ByteView body) {
  const Header& header = block.header;
  if (body.size() < header.listed) throw block.cut_short();
  Bytes coded(header.listed);
  add_to_each(body.first(coded.size()), -kBodyStep, coded.data());
  if (header.copies && !check_passes(crc32(coded, header.list_seed), header.list_check)) {
    throw block.error("the block is damaged (the checksum of its copies does not match)");
  }
  try {
    list.extend(coded, header.copies, header.length, header.literals);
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
    extend_list(list_.emplace(new_list(header)), block, body);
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
