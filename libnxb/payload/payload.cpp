#include "payload/payload.hpp"

#include <numeric>

#include "engine/table.hpp"
#include "payload/bit_runs.hpp"
#include "payload/packed.hpp"
#include "payload/ranks.hpp"
#include "payload/repeats.hpp"
#include "payload/track_header.hpp"
#include "payload/words.hpp"

namespace nextbit::format {
namespace {

constexpr size_t kMeanSegment = 64;  // bytes; bounds what a hostile list of segments can cost

// These two give all `length` bytes if the track `is_whole`, and otherwise the first.
Bytes decode_plain(const Modelling& modelling, const Track& track, ByteView body, size_t length,
                   bool is_whole, Watcher& watcher) {
  const Loan loan = modelling.model_for(track, length, false, watcher);
  const ByteView made = (is_whole ? decode : decode_start)(loan.model(), body, length, watcher);
  return {made.begin(), made.end()};
}

Bytes decode_ranked(const Modelling& modelling, const Track& track, Cursor cursor, size_t length,
                    bool is_whole, Watcher& watcher) {
  const size_t width = track.numbers.sample.width, offset = track.numbers.offset;
  const size_t count =
      cursor.number("count of values", 1, std::min<size_t>(length / width, kMostValues));
  const ByteView list = cursor.take(cursor.number("list of values", 0, cursor.rest().size()));
  const uint64_t done = watcher.done;
  const Bytes values =
      decode_plain(modelling, track_of_values(track), list, count * width, true, watcher);
  watcher.done = done;
  Bytes made =
      decode_plain(modelling, track_of_ranks(track), cursor.rest(), length, is_whole, watcher);
  if (!is_whole && made.size() > offset) made.resize(made.size() - (made.size() - offset) % width);
  look_up_ranks(track.numbers, values, made);
  return made;
}

size_t decode_abbreviated(const Modelling& modelling, const Track& track, Cursor cursor,
                          bool is_whole, std::span<uint8_t> content, Watcher& watcher) {
  const size_t length = cursor.number("length of abbreviated text", 1, content.size());
  const Loan loan = modelling.model_for(track, length, false, watcher);
  Cursor codes((is_whole ? decode : decode_start)(loan.model(), cursor.rest(), length, watcher));
  const WordList words(codes);
  const size_t made = words.expand(codes.rest(), content);
  if (is_whole && made != content.size()) bad_payload("words that do not fill their track");
  watcher.done += content.size() - length;
  return made;
}

// Returns how many of the first bytes it made: all, unless `sound` is only the start of the track.
size_t decode_track(const Modelling& modelling, ByteView sound, size_t size,
                    std::span<uint8_t> content, bool is_first, size_t literals, Watcher& watcher) {
  Cursor cursor(sound);
  const Track track = read_track(cursor);
  const ByteView samples = modelling.samples();
  if (is_first && !track.is_recoded && !samples.empty() && !spells(track, samples)) {
    bad_payload("a symbol tree that lacks bytes of the dictionary");
  }
  const Repeats repeats =
      is_bytewise(track.kind) ? Repeats(content.size()) : Repeats(cursor, content.size(), samples);
  const size_t missing = size - sound.size();
  if (track.run_bits) {
    // The first bound keeps time in proportion, and the second keeps memory within a block's.
    const size_t length =
        cursor.number("size of symbols", 1, std::min(kMostSpread * content.size(), literals));
    const uint64_t done = watcher.done;
    const Bytes symbols = decode_plain(modelling, track, cursor.rest(), length, !missing, watcher);
    watcher.done = done + content.size();
    const size_t made = pack_bit_runs(symbols, track.run_bits, content);
    if (!missing && made < content.size()) bad_payload("too few symbols");
    return made;
  }
  if (track.is_abbreviated)
    return decode_abbreviated(modelling, track, cursor, !missing, content, watcher);
  if (track.is_recoded && track.kind != kStored) {
    return repeats.restore(
        decode_ranked(modelling, track, cursor, repeats.left(), !missing, watcher), content);
  }
  if (track.is_recoded) {
    if (repeats.left() == content.size()) return unpack(cursor.rest(), !missing, content, watcher);
    Bytes rest(repeats.left());
    rest.resize(unpack(cursor.rest(), !missing, rest, watcher));
    return repeats.restore(rest, content);
  }
  if (track.kind == kStored) {
    if (cursor.rest().size() + missing != repeats.left())
      bad_payload("a stored track of the wrong length");
    return repeats.restore(cursor.rest(), content);
  }
  Loan loan = modelling.model_for(track, repeats.left(), is_first, watcher);
  const auto decoder = missing ? decode_start : decode;
  const size_t made =
      repeats.restore(decoder(loan.model(), cursor.rest(), repeats.left(), watcher), content);
  if (!missing) loan.give_back();
  return made;
}

// Puts the first bytes of one track in their places, and unmarks those if there are marks.
void deal_back(ByteView content, int track, const Split& split, uint8_t* literals, uint8_t* lost) {
  size_t place = 0;
  for (const Segment& segment : split.segments) {
    const size_t count =
        segment.track == track ? std::min<size_t>(segment.length, content.size()) : 0;
    std::copy_n(content.data(), count, literals + place);
    if (lost) std::fill_n(lost + place, count, 0);
    content = content.subspan(count);
    place += segment.length;
  }
}

void decode_split(const Modelling& modelling, const PartialPayload& payload,
                  std::span<uint8_t> literals, uint8_t* lost, Watcher& watcher) {
  ByteView rest = payload.bytes;
  // Fields are read from sound bytes alone.
  const auto read = [&](auto field) {
    const ByteView sound = payload.sound_start(rest);
    Cursor cursor(sound);
    auto value = field(cursor);
    rest = rest.subspan(sound.size() - cursor.rest().size());
    return value;
  };
  const Split split = read([&](Cursor& cursor) { return read_split(cursor, literals.size()); });
  for (int track = 0; std::cmp_less(track, split.lengths.size()); ++track) {
    const size_t size =
        read([&](Cursor& cursor) { return cursor.number("track size", 1, payload.bytes.size()); });
    const ByteView sound = payload.sound_start(Cursor(rest).take(size));
    rest = rest.subspan(size);
    engine::Table<uint8_t> content(split.lengths[track]);
    try {
      const size_t made = decode_track(modelling, sound, size, {content.data(), content.size()},
                                       track == 0, literals.size(), watcher);
      deal_back({content.data(), made}, track, split, literals.data(), lost);
    } catch (const Error&) {
      if (sound.size() == size) throw;  // otherwise only this track's header is lost
    }
  }
  if (!rest.empty()) bad_payload("bytes after its last track");
}

void decode_any(const Modelling& modelling, const PartialPayload& payload,
                std::span<uint8_t> literals, uint8_t* lost, Watcher& watcher) {
  if (literals.empty() || literals.size() > kMaxBlock) bad_payload("an impossible length");
  const ByteView sound = payload.sound_start(payload.bytes);
  if (!sound.empty() && sound[0] == kSplit)
    return decode_split(modelling, payload, literals, lost, watcher);
  const size_t made = decode_track(modelling, sound, payload.bytes.size(), literals, true,
                                   literals.size(), watcher);
  if (lost) std::fill_n(lost, made, 0);
}

}  // namespace

Split read_split(Cursor& cursor, uint64_t literals) {
  cursor.take(sizeof kSplit);
  const auto most_segments = static_cast<int>(literals / kMeanSegment);
  const int tracks = cursor.number("count of tracks", 2, std::min(kMaxTracks, most_segments));
  Split split{{}, std::vector<uint64_t>(tracks)};
  for (int count = cursor.number("count of segments", tracks, most_segments); count > 0; --count) {
    const int track = cursor.number("segment", 0, tracks - 1);
    split.segments.push_back({track, cursor.number("segment", 1, literals)});
    split.lengths[track] += split.segments.back().length;
  }
  if (std::reduce(split.lengths.begin(), split.lengths.end()) != literals ||
      std::ranges::min(split.lengths) == 0) {
    bad_payload("segments that do not add up");
  }
  return split;
}

void decode_payload(const Modelling& modelling, ByteView payload, std::span<uint8_t> literals,
                    Watcher& watcher) {
  decode_any(modelling, {payload, {}}, literals, nullptr, watcher);
}

void salvage_payload(const Modelling& modelling, const PartialPayload& payload,
                     std::span<uint8_t> literals, std::span<uint8_t> lost, Watcher& watcher) {
  decode_any(modelling, payload, literals, lost.data(), watcher);
}

}  // namespace nextbit::format
