// Reads a stream of frames from front to back on one thread, in pieces of any size.
#pragma once

#include <memory>
#include <optional>
#include <span>

#include "frame/assembler.hpp"
#include "frame/block_decoder.hpp"
#include "frame/crc32.hpp"
#include "frame/restorer.hpp"

namespace nextbit::format {

// What is left of a caller's input, and of its room for output.
struct Buffers {
  ByteView input;
  std::span<uint8_t> output;
};

class StreamDecoder {
 public:
  StreamDecoder(Dictionary* dictionary, Limits limits) : decoder_(dictionary, limits) {}

  // Goes as far as the buffers let it. True means that the stream has ended, and is whole.
  bool decode(Buffers& buffers, bool finish);

 private:
  enum class Step { kHeader, kBody, kContent, kEnded };

  // Each of these returns whether its step is done, or must wait for the caller.
  bool take_header(ByteView& input, bool finish);
  bool take_body(ByteView& input, bool finish);
  bool give_content(std::span<uint8_t>& output);
  bool give_restored(std::span<uint8_t>& output);

  void decode_block(ByteView body);

  BlockDecoder decoder_;
  Assembler assembler_;
  std::unique_ptr<RunCoder> run_;
  Step step_ = Step::kHeader;
  std::optional<Block> block_;  // the latest whose header has come
  uint64_t padding_ = 0;        // bytes of it since that block
  Bytes held_;                  // the start of a header or body that came in several calls
  std::unique_ptr<uint8_t[]> literals_;
  std::optional<Restorer> restorer_;  // for a block that has chunks
  Bytes piece_;                       // of its staged bytes
  ByteView unrestored_, restored_;
};

}  // namespace nextbit::format
