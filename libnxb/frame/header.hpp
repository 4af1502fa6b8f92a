// The header of a block, as docs/reference/frame.md specifies it.
//
// A frame has no header of its own. It is a chain of blocks, and each block's header says all that
// is needed to decode its literals and where it belongs, so it can be read when the others are
// lost. Only a continuation, which follows a flush, leans on the header before it.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>

#include "common/varint.hpp"
#include "payload/pages.hpp"
#include "profiles/models.hpp"

namespace nextbit::format {

inline constexpr uint8_t kMagic[] = {0x9e, 'N'};
inline constexpr size_t kMaxHeaderSize = 256;
// Bounds the work that a short header causes before its check is known.
inline constexpr uint64_t kMaxShortLength = 0xffff;
inline constexpr uint64_t kMaxItemSize = 0xffff;
inline constexpr uint64_t kMaxWindow = uint64_t{1} << 35, kWindowUnit = 1 << 16;
// Enough to name the fault; the checksum is what guards the content.
inline constexpr uint32_t kDictionaryIdMask = 0xffff;
// A prime, so that no one flipped bit of a length leaves the remainder as it is.
inline constexpr uint64_t kEndModulus = 65521;
inline constexpr int kVersionShift = 6, kMaxVarintBytes = 9;
inline constexpr uint64_t kDeflateStage = 1;
inline constexpr uint64_t kMaxRecorded = 1 << 27;  // bytes in the records of a block's chunks
// A stream's staged bytes count towards an output limit beyond this many, and at this ratio.
inline constexpr uint64_t kFreeStaging = 64 << 20, kMaxExpansion = 256;

// The last is a short header's parity, or says that a long one has a form.
enum Flag { kLong = 1, kMore = 2, kDictionary = 4, kCounter = 8, kItemSize = 16, kExtra = 32 };
enum Form {
  kPlaced = 1,
  kUsualWindow = 2,
  kOwnWindow = 4,
  kCopies = 8,
  kOpensRun = 16,
  kStaged = 32,
  kPaged = 64,
  kPatch = 128
};
// The first byte of a continuation.
enum Mark { kContinuation = 0xc0, kEndsFrame = 1, kHasCopies = 2, kHasPages = 4 };

// A body's bytes are written plus this. Otherwise a .nxb file stored inside another would show its
// own valid headers, and recovery could not tell them from those of the outer file.
inline constexpr int kBodyStep = 1;

inline void add_to_each(ByteView bytes, int step, uint8_t* sums) {
  std::ranges::transform(bytes, sums,
                         [step](uint8_t byte) { return static_cast<uint8_t>(byte + step); });
}

// Copies and literals make a block's staged bytes. Those are its content, unless deflate streams
// are unpacked in them. Positions and lengths are of staged bytes, but for those named `output`.
struct Header {
  int profile_number = 0;
  std::optional<uint32_t> dictionary_id;
  Rates rates;
  std::optional<uint64_t> item_size;

  bool is_short = false;
  bool is_last = false;  // the frame's end mark
  bool is_continuation = false;
  bool is_paged = false;
  uint64_t window = 0;    // how far back copies reach; with 0, they stay in their block
  uint64_t old_size = 0;  // in a patch, of the file that the window starts with
  uint32_t old_check = 0;

  uint64_t position = 0;          // bytes that the frame holds before this block
  uint64_t offset = 0;            // bytes of the frame before this header; version 1 does not say
  std::optional<uint32_t> first;  // the check of the frame's first block; nor this
  uint32_t seed = 0;              // the check of the block before

  uint64_t length = 0;
  uint64_t literals = 0;  // bytes of that which are not copied
  uint64_t packed = 0;    // the payload's size; outside a run, 0 means that literals are stored
  std::optional<uint64_t> run_literals;  // in a run, its literals up to the end of this block
  uint32_t literals_seed = 0;            // where the CRC-32 of the literals starts
  uint32_t check = 0;

  uint64_t copies = 0;
  uint64_t listed = 0;  // the size of their list, which opens the body
  uint32_t list_seed = 0, list_check = 0, content_check = 0;

  uint64_t output_position = 0, output_length = 0;
  uint64_t recorded = 0;  // the size of the records of its chunks, which follow the list

  const Profile& profile() const { return *find_profile(profile_number); }
  uint64_t end() const { return position + length; }
  bool in_run() const { return run_literals.has_value(); }
  bool is_stored() const { return packed == 0 && !in_run(); }
  uint64_t output_end() const { return output_position + output_length; }
  uint64_t payload_size() const { return is_stored() ? literals : packed; }
  PageLayout pages() const { return {payload_size(), is_stored()}; }
  uint64_t front_size() const { return listed + recorded; }  // of the body, before the payload
  uint64_t body_size() const {
    return front_size() + (is_paged ? pages().stored_size() : payload_size());
  }

  // The literals that its model has coded by the end of this block.
  uint64_t modelled() const { return run_literals.value_or(literals); }
};

// Fills a buffer from the input, and returns how many bytes it got: fewer only at the input's end.
using Read = std::function<size_t(std::span<uint8_t>)>;

// Parses a header of either version whose first byte was `mark`, takes no byte beyond it, and
// refuses any field that is out of range. A continuation is known only as what follows the header
// `before` it, which may be null.
Header read_header(uint8_t mark, const Read& read, const Header* before);

}  // namespace nextbit::format
