// The payload of a block: its literals, dealt out to tracks that each have a model of their own.
#pragma once

#include <span>
#include <vector>

#include "payload/cursor.hpp"
#include "payload/dictionary.hpp"
#include "payload/pages.hpp"

namespace nextbit::format {

inline constexpr int kMaxTracks = 256;
inline constexpr uint8_t kSplit = 0x7f;  // opens a payload of several tracks, as no track can

// A stretch of the literals that goes to one track.
struct Segment {
  int track, length;
};

struct Split {
  std::vector<Segment> segments;
  std::vector<uint64_t> lengths;  // of the tracks
};

// Reads what a payload of several tracks starts with.
Split read_split(Cursor& cursor, uint64_t literals);

// Fills `literals` with what `payload` stands for. Only a checksum can tell if that is right.
void decode_payload(const Modelling& modelling, ByteView payload, std::span<uint8_t> literals,
                    Watcher& watcher);

// Fills in the literals that the sound pages stand for, and sets `lost` to 0 for each of those.
void salvage_payload(const Modelling& modelling, const PartialPayload& payload,
                     std::span<uint8_t> literals, std::span<uint8_t> lost, Watcher& watcher);

}  // namespace nextbit::format
