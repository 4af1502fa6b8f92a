#include "frame/block_decoder.hpp"

#include "common/huge_pages.hpp"
#include "frame/assembler.hpp"
#include "frame/body.hpp"
#include "frame/crc32.hpp"
#include "frame/restorer.hpp"
#include "payload/payload.hpp"

namespace nextbit::format {
namespace {

constexpr uint64_t kFreePrimings = 9;   // one for each level
constexpr uint64_t kRecordMemory = 10;  // for each byte of the shortest records, once they are read

std::string over(uint64_t limit) { return ", over the limit of " + grouped(limit); }

// False if a page is damaged.
bool decode_stored(const Modelling& modelling, const Header& header, ByteView stored, RunCoder* run,
                   std::span<uint8_t> literals, Watcher& watcher) {
  if (header.is_stored()) return read_payload(header, stored, literals).sound.empty();
  const auto bytes = std::make_unique_for_overwrite<uint8_t[]>(header.packed);
  ask_for_huge_pages({bytes.get(), header.packed});
  const PartialPayload payload = read_payload(header, stored, {bytes.get(), header.packed});
  if (!payload.sound.empty()) return false;
  run ? run->decode(payload.bytes, literals, watcher)
      : decode_payload(modelling, payload.bytes, literals, watcher);
  return true;
}

void check_old_file(const Block& block, const Dictionary* given) {
  const auto named = [](uint64_t size, uint32_t check) {
    return grouped(size) + " bytes with CRC-32 " + hexadecimal(check, 8);
  };
  const Header& header = block.header;
  if (given && given->whole().size() == header.old_size &&
      check_passes(given->id(), header.old_check))
    return;
  const std::string wanted = named(header.old_size, header.old_check);
  if (!given) {
    throw block.error("this is a patch: give its old file, of " + wanted + ",",
                      NXB_ERROR_MISSING_DICTIONARY);
  }
  throw block.error(
      "wrong old file: it has " + named(given->whole().size(), given->id()) + ", not " + wanted,
      NXB_ERROR_WRONG_DICTIONARY);
}

void unmark_pages(const PartialPayload& payload, std::span<uint8_t> lost) {
  const PageLayout layout(lost.size(), true);
  for (uint64_t page = 0; page < layout.count(); ++page) {
    if (!payload.sound[page]) continue;
    std::ranges::fill(lost.subspan(page * layout.page_size, layout.size_of(page)), 0);
  }
}

}  // namespace

void check_output(const Block& block, uint64_t size, uint64_t limit) {
  if (size <= limit) return;
  throw block.error("the output would reach " + grouped(size) + " bytes" + over(limit),
                    NXB_ERROR_OUTPUT_LIMIT);
}

void BlockDecoder::admit(const Block& block, int windows) const {
  check_dictionary(block);
  if (limits_.memory != NXB_NO_LIMIT) {
    const uint64_t needed = windows * window_memory(block.header) + memory(block.header);
    if (needed > limits_.memory) {
      throw block.error(
          "decoding needs " + grouped(needed) + " bytes of memory" + over(limits_.memory),
          NXB_ERROR_MEMORY_LIMIT);
    }
  }
  check_output(block, block.end(), limits_.output);
  const uint64_t staged = block.staged_end();
  if (staged > kFreeStaging && (staged - kFreeStaging) / kMaxExpansion > limits_.output) {
    throw block.error("unpacked deflate streams would reach " + grouped(staged) +
                          " bytes, too many for the limit of " + grouped(limits_.output),
                      NXB_ERROR_OUTPUT_LIMIT);
  }
}

uint64_t BlockDecoder::memory(const Header& header) const {
  // The body is held as it was read, and unmasked.
  const uint64_t buffers =
      2 * header.body_size() + kCopyMemory * header.copies +
      (header.recorded ? kRestoringMemory + kRecordMemory * header.recorded : 0);
  if (header.is_stored() || header.modelled() == 0) return buffers;
  const Profile& profile = header.profile();
  const uint64_t room =
      header.in_run() ? run_capacity(profile, header.modelled()) : header.literals;
  return buffers + coding_memory(profile, room, modelling(header).samples().size());
}

std::unique_ptr<RunCoder> BlockDecoder::start_run(const Header& header) const {
  return std::make_unique<RunCoder>(modelling(header));
}

void BlockDecoder::decode(const Block& block, ByteView body, RunCoder* run,
                          std::span<uint8_t> literals, Watcher& watcher) {
  const Header& header = block.header;
  if (body.size() != header.body_size() || literals.size() != header.literals ||
      header.in_run() != (run != nullptr)) {
    throw std::invalid_argument("a block's buffers or run do not fit its header");
  }
  const Modelling models = modelling(header);
  const auto damaged = [&](const std::string& fault) {
    const std::string doubt = models.dictionary ? ", or was made with another dictionary" : "";
    return block.error("the block is damaged" + doubt + " (" + fault + ")");
  };
  if (models.dictionary) check_priming(block);

  const uint64_t primed_before = watcher.primed;
  bool is_decoded = true, is_sound = true;
  try {
    is_sound =
        decode_stored(models, header, body.subspan(header.front_size()), run, literals, watcher);
  } catch (const Error&) {
    is_decoded = false;
  }
  if (models.dictionary) note_priming(header, watcher.primed - primed_before);
  if (!is_decoded) throw damaged("its payload cannot be decoded");
  if (!is_sound) throw block.error("the block is damaged (its checksum does not match)");
  if (!check_passes(crc32(literals, header.literals_seed), header.check)) {
    throw damaged("its checksum does not match");
  }
}

void BlockDecoder::salvage(const Block& block, ByteView body, RunCoder* run,
                           std::span<uint8_t> literals, std::span<uint8_t> lost, Watcher& watcher) {
  const Header& header = block.header;
  if (literals.size() != header.literals || lost.size() != header.literals ||
      header.in_run() != (run != nullptr)) {
    throw std::invalid_argument("a block's buffers or run do not fit its header");
  }
  std::ranges::fill(literals, 0);
  std::ranges::fill(lost, 1);
  if (!header.is_paged || body.size() < header.front_size()) return;
  Bytes bytes(header.is_stored() ? 0 : header.packed);
  const PartialPayload payload = read_payload(header, body.subspan(header.front_size()),
                                              header.is_stored() ? literals : bytes);
  // If every page is sound, the fault lies in the header or the dictionary, and spoils them all.
  if (payload.sound.empty()) return;
  if (header.is_stored()) return unmark_pages(payload, lost);
  try {
    if (!run) return salvage_payload(modelling(header), payload, literals, lost, watcher);
    const size_t made = run->salvage(payload.sound_start(bytes), bytes.size(), literals, watcher);
    std::ranges::fill(lost.first(made), 0);
  } catch (const Error&) {  // what comes after that field is lost
  }
}

ByteView BlockDecoder::old_file(const Block& block) const {
  check_dictionary(block);
  return block.header.old_size ? dictionary_->whole() : ByteView();
}

Modelling BlockDecoder::modelling(const Header& header) const {
  return {&header.profile(), header.dictionary_id ? dictionary_ : nullptr, header.rates};
}

void BlockDecoder::check_dictionary(const Block& block) const {
  if (block.header.old_size) check_old_file(block, dictionary_);
  if (!block.header.dictionary_id) return;
  const std::string wanted = hexadecimal(*block.header.dictionary_id, 4);
  if (!dictionary_) {
    throw block.error("the dictionary is missing: give the one with id " + wanted,
                      NXB_ERROR_MISSING_DICTIONARY);
  }
  const std::string given = hexadecimal(dictionary_->id() & kDictionaryIdMask, 4);
  if (given != wanted) {
    throw block.error("wrong dictionary: its id is " + given + ", not " + wanted,
                      NXB_ERROR_WRONG_DICTIONARY);
  }
}

// Tiny blocks that each want a model of their own take time out of all proportion.
void BlockDecoder::check_priming(const Block& block) const {
  const uint64_t primed = primed_;
  const uint64_t again = primed - std::min(primed, kFreePrimings * dictionary_->samples().size());
  if (again <= limits_.output) return;
  throw block.error("small blocks have had the dictionary read again for " + grouped(again) +
                        " bytes" + over(limits_.output),
                    NXB_ERROR_OUTPUT_LIMIT);
}

void BlockDecoder::note_priming(const Header& header, uint64_t bytes) {
  dictionary_->keep_within(limits_.memory);
  if (header.modelled() <= kMaxShortLength) primed_ += bytes;
}

}  // namespace nextbit::format
