#include "frame/block_decoder.hpp"

#include "frame/assembler.hpp"
#include "frame/crc32.hpp"
#include "payload/payload.hpp"

namespace nextbit::format {
namespace {

constexpr uint64_t kFreePrimings = 9;  // one for each level

std::string over(uint64_t limit) { return ", over the limit of " + grouped(limit); }

void decode_masked(const Modelling& modelling, ByteView masked, RunCoder* run,
                   std::span<uint8_t> literals, Watcher& watcher) {
  const auto bytes = std::make_unique_for_overwrite<uint8_t[]>(masked.size());
  add_to_each(masked, -kBodyStep, bytes.get());
  const ByteView payload(bytes.get(), masked.size());
  run ? run->decode(payload, literals, watcher)
      : decode_payload(modelling, payload, literals, watcher);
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
}

uint64_t BlockDecoder::memory(const Header& header) const {
  // The body is held as it was read, and unmasked.
  const uint64_t buffers = 2 * header.body_size() + kCopyMemory * header.copies;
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

  const ByteView masked = body.subspan(header.listed);
  const uint64_t primed_before = watcher.primed;
  bool is_decoded = true;
  try {
    header.is_stored() ? add_to_each(masked, -kBodyStep, literals.data())
                       : decode_masked(models, masked, run, literals, watcher);
  } catch (const Error&) {
    is_decoded = false;
  }
  if (models.dictionary) note_priming(header, watcher.primed - primed_before);
  if (!is_decoded) throw damaged("its payload cannot be decoded");
  if (!check_passes(crc32(literals, header.literals_seed), header.check)) {
    throw damaged("its checksum does not match");
  }
}

Modelling BlockDecoder::modelling(const Header& header) const {
  return {&header.profile(), header.dictionary_id ? dictionary_ : nullptr, header.rates};
}

void BlockDecoder::check_dictionary(const Block& block) const {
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
