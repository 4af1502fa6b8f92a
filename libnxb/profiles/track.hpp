// A track is the bytes of a block that one model codes. This is what its header says of them.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "engine/bytes/settings.hpp"
#include "engine/numbers/settings.hpp"

namespace nextbit::format {

// Each kind but the first has a recipe in every profile.
enum Kind {
  kStored,
  kProse,
  kSource,  // program text and markup
  kLog,     // logs, JSON and other text that is mostly keys and values
  kTable,   // delimited text
  kReads,   // FASTQ and FASTA
  kBinary,
  kX86,
  kArm64,
  kRecords,
  kBitmap,
  kSeries,  // numbers in one dimension, such as sound
  kGrid,    // numbers in rows
};
inline constexpr int kKinds = kGrid + 1;

constexpr bool is_bytewise(Kind kind) { return kProse <= kind && kind <= kBitmap; }
constexpr bool is_numeric(Kind kind) { return kind == kSeries || kind == kGrid; }

constexpr engine::Filter filter_of(Kind kind) {
  return kind == kX86     ? engine::kX86Filter
         : kind == kArm64 ? engine::kArm64Filter
                          : engine::kNoFilter;
}

struct NumberLayout {
  engine::SampleSettings sample{1, engine::kUnsigned, false, 0, 0, 1};
  int offset = 0, channels = 1, depth = 1;  // as in NumberSettings
  std::optional<uint64_t> fill{};           // is not stored, since only an encoder needs it
};

struct Track {
  Kind kind;
  int stride = 0;     // bytes in a record or a row of pixels, or samples in a row of a grid
  int separator = 0;  // of a table's fields
  NumberLayout numbers{};
  bool is_recoded = false;  // stored bytes are packed, numbers ranked, and others bit runs
  int run_bits = 0;         // of each integer in those
  bool is_abbreviated = false;
  bool is_hasty = false;  // whether it takes the "long" recipe, whatever its length
  engine::TreeNodes tree{};
  std::vector<engine::ValueLinks> links{};
  engine::Bytes header{};  // all of the above, as it was read

  // A run adds to the tree that it reads.
  bool operator==(const Track& other) const { return header == other.header && tree == other.tree; }
};

}  // namespace nextbit::format
