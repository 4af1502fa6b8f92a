#include "payload/run_coder.hpp"

#include <array>

#include "payload/track_header.hpp"

namespace nextbit::format {
namespace {

// And then the profile's block size. Recipes change only at these lengths, so a run gets the
// recipe that a block of its length would.
constexpr std::array kCapacities = {model_edge(4 * kKiB), model_edge(32 * kKiB),
                                    model_edge(128 * kKiB), model_edge(512 * kKiB),
                                    model_edge(4 * kMiB)};

}  // namespace

uint64_t run_capacity(const Profile& profile, uint64_t literals) {
  const auto found = std::ranges::lower_bound(kCapacities, literals);
  return found == kCapacities.end() ? profile.block_size : *found;
}

RunCoder::~RunCoder() {
  try {
    if (!is_midway_) loan_.give_back();
  } catch (const std::bad_alloc&) {  // then the model is freed
  }
}

Bytes RunCoder::encode(ByteView literals, ByteView track, Watcher& watcher) {
  if (literals.empty()) return {};
  Cursor header(track);
  begin(literals.size(), header, watcher);
  const ByteView coded = format::encode(loan_.model(), literals, watcher);
  const ByteView shorter = coded.size() < literals.size() ? coded : literals;
  Bytes payload(track.size() + shorter.size());
  std::ranges::copy(shorter, std::ranges::copy(track, payload.begin()).out);
  end(literals);
  return payload;
}

void RunCoder::decode(ByteView payload, std::span<uint8_t> literals, Watcher& watcher) {
  if (literals.empty()) return;
  Cursor cursor(payload);
  begin(literals.size(), cursor, watcher);
  ByteView content = cursor.rest();
  if (content.size() > literals.size()) bad_payload("a payload larger than its content");
  if (content.size() < literals.size()) {
    content = format::decode(loan_.model(), content, literals.size(), watcher);
  } else {  // stored, though the writer's model has learnt them in the attempt
    format::encode(loan_.model(), content, watcher);
  }
  std::ranges::copy(content, literals.begin());
  end(literals);
}

size_t RunCoder::salvage(ByteView sound, size_t size, std::span<uint8_t> literals,
                         Watcher& watcher) {
  Cursor cursor(sound);
  begin(literals.size(), cursor, watcher);
  ByteView content = cursor.rest();
  const size_t coded_size = content.size() + size - sound.size();
  if (coded_size > literals.size()) bad_payload("a payload larger than its content");
  if (coded_size < literals.size())
    content = decode_start(loan_.model(), content, literals.size(), watcher);
  std::ranges::copy(content, literals.begin());
  return content.size();
}

void RunCoder::begin(uint64_t more, Cursor& header, Watcher& watcher) {
  if (std::exchange(is_midway_, true)) throw std::logic_error("a run cannot go on after a fault");
  if (!needs_track(more)) return;
  Track track = read_track(header);
  if (!is_bytewise(track.kind) || track.is_recoded || track.is_abbreviated)
    bad_payload("a track that cannot serve a run");
  loan_.give_back();
  complete(track.tree);
  capacity_ = run_capacity(*modelling_.profile, literals_ + more);
  loan_ = modelling_.model_for(track, capacity_, true, watcher);
  if (!earlier_.empty()) learn(loan_.model(), earlier_, watcher);
}

void RunCoder::end(ByteView literals) {
  literals_ += literals.size();
  if (literals_ <= kCapacities.back()) {
    earlier_.insert(earlier_.end(), literals.begin(), literals.end());
  } else {
    earlier_ = Bytes();
  }
  is_midway_ = false;
}

}  // namespace nextbit::format
