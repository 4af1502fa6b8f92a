// Turns the staged bytes of a block, which its literals and copies make, into its content.
#pragma once

#include <optional>
#include <vector>

#include "deflate/matcher.hpp"
#include "frame/block.hpp"

namespace nextbit::format {

inline constexpr uint64_t kRestoringMemory = 32 << 20;  // for the largest chunk

class Restorer {
 public:
  // The records of the block's chunks are in `body`, which may end after them or within them.
  Restorer(const Block& block, ByteView body);

  // Places count from the start of the block.
  struct Step {
    size_t taken;
    uint64_t place;
    ByteView content;  // it may be empty, and lasts until the next call
  };

  // Takes the first of the staged `bytes`, which lie at `place`. Places must rise. A chunk of
  // which some bytes are left out gives no content. After a fault, later places may still serve.
  Step push(uint64_t place, ByteView bytes);

  struct Range {
    uint64_t start, end;
  };

  // The staged bytes that the byte of content at `place` is made from.
  Range source_of(uint64_t place) const;

 private:
  // Bytes that stand as they are, and then a chunk.
  struct Record {
    uint64_t start, output_start, gap;
    uint32_t history = 0, asides = 0, text = 0, output = 0, check = 0;
    size_t corrections_start = 0, corrections_size = 0;

    uint64_t chunk_start() const { return start + gap; }
    uint64_t end() const { return chunk_start() + history + asides + text; }
    uint64_t output_end() const { return output_start + gap + output; }
  };

  void read_records();
  void rebuild(const Record& record, ByteView staged);
  Error damaged(const std::string& fault) const;

  Block block_;
  Bytes bytes_;                  // of the records
  std::vector<Record> records_;  // those that are sound
  Bytes held_, content_;
  uint64_t held_end_ = 0;
  deflate::Matcher matcher_;
};

}  // namespace nextbit::format
