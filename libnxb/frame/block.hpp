// A header and its place in a stream, and the chain that blocks must form.
#pragma once

#include <optional>
#include <string>

#include "common/error.hpp"
#include "frame/header.hpp"

namespace nextbit::format {

struct Block {
  Header header;
  uint64_t number = 0;  // counted from 1, across frames; 0 if it is not known
  uint64_t offset = 0, body_offset = 0;
  uint64_t start = 0;  // bytes of content before it, across frames
  uint64_t staged_start = 0;

  uint64_t next_offset() const { return body_offset + header.body_size(); }
  uint64_t end() const { return start + header.output_length; }
  uint64_t staged_end() const { return staged_start + header.length; }

  // An error that says where it lies.
  Error error(const std::string& cause, nxb_status status = NXB_ERROR_DAMAGED) const {
    const std::string name = number ? "block " + std::to_string(number) : "the block";
    return {status, name + " at offset " + std::to_string(offset) + ": " + cause};
  }

  Error cut_short() const {
    return error("the data is cut short inside the block", NXB_ERROR_TRUNCATED);
  }
};

// Reads the header that lies `padding` bytes after the block `before`, or the stream's first if
// that is null, and checks that it belongs there. Nothing means that the stream ends after a frame.
std::optional<Block> next_block(const Read& read, const Block* before, uint64_t padding);

}  // namespace nextbit::format
