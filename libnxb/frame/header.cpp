#include "frame/header.hpp"

#include <bit>

#include "common/error.hpp"
#include "frame/crc32.hpp"

namespace nextbit::format {
namespace {

constexpr uint64_t kMaxLength = uint64_t{1} << 36;  // of the content of a block with copies
constexpr uint64_t kMaxCopies = 1 << 22;
constexpr uint64_t kMaxListedCopy = 64;  // bytes; more than the coder can spend on one
constexpr uint64_t kMaxTrackHeader = 0xffff;
constexpr uint16_t kMaxRate = 0x7fff;

[[noreturn]] void unknown(const std::string& what) {
  throw Error(NXB_ERROR_UNSUPPORTED,
              "unknown " + what + ": the header is damaged, or needs a newer nextbit");
}

[[noreturn]] void damaged(const std::string& fault) {
  throw Error(NXB_ERROR_DAMAGED, "the header is damaged (" + fault + ")");
}

// Reads numbers, and keeps the bytes that they took.
class Fields {
 public:
  Fields(uint8_t first, const Read& read) : read_(read), taken_{first} {}

  void start_crc_at(uint32_t start) { crc_start_ = start; }
  uint32_t crc() const { return crc32({taken_, count_}, crc_start_); }

  int parity() const {
    int ones = 0;
    for (uint8_t byte : ByteView(taken_, count_)) ones += std::popcount(byte);
    return ones % 2;
  }

  template <class T>
  T fixed() {
    const auto bytes = std::span(taken_).subspan(count_, sizeof(T));
    if (read_(bytes) < sizeof(T)) {
      throw Error(NXB_ERROR_TRUNCATED, "the data is cut short in a header");
    }
    count_ += sizeof(T);
    return engine::load<T>(bytes.data());
  }

  uint8_t byte() { return fixed<uint8_t>(); }
  uint32_t word() { return fixed<uint32_t>(); }

  uint64_t varint() {
    const auto number = read_varint([&] { return byte(); }, kMaxVarintBytes);
    if (!number) damaged("a number without end");
    return *number;
  }

  void expect_crc() {
    const uint32_t computed = crc();
    if (!check_passes(computed, word())) damaged("its checksum does not match");
  }

 private:
  const Read& read_;
  uint8_t taken_[kMaxHeaderSize];  // more than every field at its longest
  size_t count_ = 1;
  uint32_t crc_start_ = 0;
};

void read_sizes(Fields& fields, Header& header) {
  header.output_length = header.length = header.literals = fields.varint();
  header.packed = fields.varint();
}

void read_check(Fields& fields, Header& header) {
  header.literals_seed = fields.crc();
  header.check = fields.word();
}

void read_copies(Fields& fields, Header& header) {
  header.literals = fields.varint();
  header.copies = fields.varint();
  header.listed = fields.varint();
  header.content_check = fields.word();
  header.list_seed = fields.crc();
  header.list_check = fields.word();
  const uint64_t copied = header.length - std::min(header.literals, header.length);
  if (header.copies == 0 || header.copies > std::min(copied, kMaxCopies) ||
      header.listed > kMaxListedCopy * header.copies) {
    damaged("an impossible list of copies");
  }
}

void read_short(Fields& fields, Header& header, int version) {
  // A seek passes over a frame without decoding it, and has only this to vouch for its length.
  const int parity = version > 1 ? fields.parity() : 0;
  read_check(fields, header);
  header.seed = header.literals_seed;
  if (!check_passes(parity, 0)) damaged("its parity does not match");
}

void read_first_version(Fields& fields, Header& header) {
  header.output_position = header.position = fields.varint();
  header.seed = header.literals_seed = fields.word();
  header.check = fields.word();
  fields.expect_crc();
}

void read_second_version(Fields& fields, Header& header, int form) {
  if ((form & kStaged && !(form & kPaged)) || (form & kUsualWindow && form & kOwnWindow)) {
    unknown("form 0x" + hexadecimal(form, 2));
  }
  if (form & kOwnWindow) {  // one that is too large stays so, and does not wrap round
    header.window = std::min(fields.varint(), kMaxWindow) * kWindowUnit;
  }
  if (form & kPlaced) {
    header.output_position = header.position = fields.varint();
    header.offset = fields.varint();
    header.seed = fields.word();
    header.first = fields.word();
  }
  if (form & kPatch) {
    header.old_size = fields.varint();
    header.old_check = fields.word();
  }
  uint64_t stage = kDeflateStage;
  if (form & kStaged) {
    stage = fields.varint();
    header.output_position = fields.varint();
    header.output_length = fields.varint();
    header.recorded = fields.varint();
  }
  if (form & kCopies) read_copies(fields, header);
  header.is_paged = form & kPaged;
  read_check(fields, header);
  fields.expect_crc();

  if (stage != kDeflateStage) unknown("stage " + std::to_string(stage));
  if (!(form & kPlaced)) {
    header.first = header.check;
  } else if (header.position == 0) {
    damaged("a first block that has a place");
  }
  if (form & kOpensRun) header.run_literals = header.literals;
}

// What follows the magic.
Header read_opener(Fields& fields) {
  const int flags = fields.byte(), version = flags >> kVersionShift;
  if (version != 1 && version != 2) unknown("format version " + std::to_string(version));
  if ((version == 1 && flags & kExtra) || (flags & (kLong | kMore)) == kMore) {
    unknown("flags 0x" + hexadecimal(flags, 2));
  }
  Header header;
  header.is_short = !(flags & kLong);
  header.is_last = !(flags & kMore);
  header.profile_number = fields.byte();
  if (flags & kDictionary) header.dictionary_id = fields.fixed<uint16_t>();
  if (flags & kCounter) header.rates = fields.fixed<Rates::value_type>();
  if (flags & kItemSize) header.item_size = fields.varint();
  const int form = flags & kExtra && !header.is_short ? fields.byte() : 0;
  read_sizes(fields, header);
  if (header.is_short) {
    read_short(fields, header, version);
  } else if (version == 1) {
    read_first_version(fields, header);
  } else {
    read_second_version(fields, header, form);
  }

  const Profile* const profile = find_profile(header.profile_number);
  if (!profile || profile->version != version) {
    unknown("profile " + std::to_string(header.profile_number));
  }
  if (form & kUsualWindow) header.window = profile->window;
  return header;
}

Header read_continuation(Fields& fields, int mark, const Header& before) {
  Header header;
  header.profile_number = before.profile_number;
  header.dictionary_id = before.dictionary_id;
  header.rates = before.rates;
  header.item_size = before.item_size;
  header.window = before.window;
  header.first = before.first;
  header.old_size = before.old_size;
  header.old_check = before.old_check;
  header.position = before.end();
  header.output_position = before.output_end();
  header.is_paged = mark & kHasPages;
  header.seed = before.check;
  header.is_continuation = true;
  header.is_last = mark & kEndsFrame;

  fields.start_crc_at(crc32(to_varint(header.position), header.seed));
  read_sizes(fields, header);
  if (mark & kHasCopies) read_copies(fields, header);
  read_check(fields, header);
  if (header.is_last && !check_passes(header.end() % kEndModulus, fields.fixed<uint16_t>())) {
    damaged("the frame's length does not match");
  }
  if (before.run_literals) {
    header.run_literals = *before.run_literals + header.literals;
  } else if (header.length) {
    damaged("a continuation outside a run");
  }
  return header;
}

void check_size(uint64_t size, uint64_t limit) {
  if (size <= limit) return;
  damaged("a block of " + grouped(size) + " bytes, where the limit is " + grouped(limit));
}

void check_ranges(const Header& header) {
  const uint64_t most = header.is_short ? kMaxShortLength : header.profile().block_size;
  check_size(header.modelled(), most);
  check_size(header.length, header.window ? kMaxLength : most);
  if (header.length == 0 && !header.is_last) damaged("an empty block before the end");
  if (header.in_run()) {
    if (header.packed > (header.literals ? header.literals + kMaxTrackHeader : 0)) {
      damaged("a payload larger than its content");
    }
    if (header.copies && !header.window) damaged("copies in a run that has no window");
  } else if (header.packed && header.packed >= header.literals) {
    damaged("a payload no smaller than its content");
  }
  if (header.window > kMaxWindow) damaged("a window out of range");
  if (header.old_size > header.window || (header.old_size && !header.dictionary_id)) {
    damaged("an old file out of reach");
  }
  check_size(header.output_length, kMaxLength);
  check_size(header.recorded, header.in_run() || header.length == 0 ? 0 : kMaxRecorded);
  if (header.recorded ? header.output_length == 0 : header.output_length != header.length) {
    damaged("an impossible stage");
  }
  if (header.rates && std::ranges::max(*header.rates) > kMaxRate) {
    damaged("a counter rate out of range");
  }
  if (header.item_size && (*header.item_size == 0 || *header.item_size > kMaxItemSize)) {
    damaged("an item size out of range");
  }
}

}  // namespace

Header read_header(uint8_t mark, const Read& read, const Header* before) {
  Fields fields(mark, read);
  const bool may_continue = before && before->first && !before->is_last;
  const bool continues =
      may_continue && (mark & ~(kEndsFrame | kHasCopies | kHasPages)) == kContinuation;
  if (!continues && (mark != kMagic[0] || fields.byte() != kMagic[1])) {
    throw Error(NXB_ERROR_DAMAGED, "not nxb data, or the header is damaged");
  }
  const Header header = continues ? read_continuation(fields, mark, *before) : read_opener(fields);
  check_ranges(header);
  return header;
}

}  // namespace nextbit::format
