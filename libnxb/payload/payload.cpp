#include "payload/payload.hpp"

#include <numeric>

#include "engine/table.hpp"
#include "payload/repeats.hpp"
#include "payload/track_header.hpp"

namespace nextbit::format {
namespace {

constexpr size_t kMeanSegment = 64;  // bytes; bounds what a hostile list of segments can cost

// A stretch of the literals that goes to one track.
struct Segment {
  int track, length;
};

void decode_track(const Modelling& modelling, ByteView coded, std::span<uint8_t> content,
                  bool is_first, Watcher& watcher) {
  Cursor cursor(coded);
  const Track track = read_track(cursor);
  const ByteView samples = modelling.samples();
  if (is_first && !samples.empty() && !spells(track, samples)) {
    bad_payload("a symbol tree that lacks bytes of the dictionary");
  }
  const Repeats repeats =
      is_bytewise(track.kind) ? Repeats(content.size()) : Repeats(cursor, content.size(), samples);
  if (track.kind == kStored) {
    if (cursor.rest().size() != repeats.left()) bad_payload("a stored track of the wrong length");
    return repeats.restore(cursor.rest(), content);
  }
  Loan loan = modelling.model_for(track, repeats.left(), is_first, watcher);
  repeats.restore(decode(loan.model(), cursor.rest(), repeats.left(), watcher), content);
  loan.give_back();
}

// Puts the bytes of one track in their places.
void deal_back(ByteView content, int track, std::span<const Segment> segments, uint8_t* literals) {
  Cursor source(content);
  for (const Segment& segment : segments) {
    if (segment.track == track) std::ranges::copy(source.take(segment.length), literals);
    literals += segment.length;
  }
}

void decode_split(const Modelling& modelling, ByteView payload, std::span<uint8_t> literals,
                  Watcher& watcher) {
  Cursor cursor(payload.subspan(1));
  const auto most_segments = static_cast<int>(literals.size() / kMeanSegment);
  const int tracks = cursor.number("count of tracks", 2, std::min(kMaxTracks, most_segments));
  std::vector<Segment> segments;
  std::vector<uint64_t> lengths(tracks);
  for (int count = cursor.number("count of segments", tracks, most_segments); count > 0; --count) {
    const int track = cursor.number("segment", 0, tracks - 1);
    segments.push_back({track, cursor.number("segment", 1, literals.size())});
    lengths[track] += segments.back().length;
  }
  if (std::reduce(lengths.begin(), lengths.end()) != literals.size() ||
      std::ranges::min(lengths) == 0) {
    bad_payload("segments that do not add up");
  }
  for (int track = 0; track < tracks; ++track) {
    const ByteView coded = cursor.take(cursor.number("track size", 1, payload.size()));
    engine::Table<uint8_t> content(lengths[track]);
    decode_track(modelling, coded, {content.data(), content.size()}, track == 0, watcher);
    deal_back({content.data(), content.size()}, track, segments, literals.data());
  }
  if (!cursor.rest().empty()) bad_payload("bytes after its last track");
}

}  // namespace

void decode_payload(const Modelling& modelling, ByteView payload, std::span<uint8_t> literals,
                    Watcher& watcher) {
  if (literals.empty() || literals.size() > kMaxBlock) bad_payload("an impossible length");
  if (!payload.empty() && payload[0] == kSplit) {
    decode_split(modelling, payload, literals, watcher);
  } else {
    decode_track(modelling, payload, literals, true, watcher);
  }
}

}  // namespace nextbit::format
