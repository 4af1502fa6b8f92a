// The header of a track, which says what model codes it.
#pragma once

#include "payload/cursor.hpp"
#include "profiles/track.hpp"

namespace nextbit::format {

// Of its first number.
inline constexpr int kKindBits = 0x0f, kHasTree = 0x10, kHasLinks = 0x20, kRecoded = 0x40;
inline constexpr int kAbbreviated = 0x80, kHasty = 0x100;
inline constexpr int kMaxStride = 65535, kMaxChannels = 8, kMaxDepth = 16, kMaxDivisor = 1 << 30;
inline constexpr int kValueViews = engine::kFirstFour + 1;

Track read_track(Cursor& cursor);

// Whether the track's tree, if it has one, has every byte that its model would meet in `data`.
bool spells(const Track& track, ByteView data);

// Gives a tree a branch for the bytes that it lacks, since any may follow a flush.
void complete(engine::TreeNodes& tree);

}  // namespace nextbit::format
