// Makes a frame's staged bytes from the literals and the copies of its blocks, taken in order.
#pragma once

#include <optional>
#include <span>

#include "copies/window.hpp"
#include "frame/block.hpp"

namespace nextbit::format {

using copies::CopyList;
using copies::kMaxPiece;
using copies::Window;

// The bytes that a reader's window takes once it has passed this block.
uint64_t window_memory(const Header& header);

// A block's positions in its window and list are those of its frame, after its old file if it is a
// patch. An independent block, which is one of a frame with no window, has a window and a list to
// itself, and starts at 0 in them.

// A window that starts with the `old` file, and expects bytes up to `end`, or to the end of this
// block.
Window new_window(const Header& header, ByteView old, std::optional<uint64_t> end = {});

// An empty list that starts where this block does.
CopyList new_list(const Header& header);

// Checks a block's copies and adds them to `list`. They are the first bytes of `body`. Its
// `literals` are needed only if `is_gap_in_doubt`.
void extend_list(CopyList& list, const Block& block, ByteView body, ByteView literals);

// It starts at a frame's first block, at an independent one, or with the window of a seek.
class Assembler {
 public:
  Assembler() = default;
  explicit Assembler(Window window) : window_(std::move(window)) {}

  // Starts on the next block. Its `literals` must last until all its content has been taken.
  // If it has no copies they are its content, and a caller that uses them so need take none.
  void begin(const Block& block, ByteView body, ByteView literals, ByteView old);

  // Bytes of the block's content that are still to be taken.
  uint64_t left() const { return block_.header.length - taken_; }

  // Fills `piece` with the next of them. It may hold at most kMaxPiece, and no more than are left.
  void take(std::span<uint8_t> piece);

 private:
  void note(ByteView content);

  Block block_;
  ByteView literals_;
  uint64_t taken_ = 0;
  std::optional<CopyList> list_;
  std::optional<Window> window_;
  std::optional<uint32_t> check_;  // of the frame's content so far, if all of it came this way
};

}  // namespace nextbit::format
