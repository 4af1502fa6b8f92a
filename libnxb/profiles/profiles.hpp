// The numbered profiles that frames name. Rows are only ever added; a level uses its last row.
#pragma once

#include <algorithm>
#include <cstdint>

#include "common/fuzzing.hpp"
#include "profiles/table_sizes.hpp"
#include "profiles/track.hpp"

namespace nextbit::format {

inline constexpr uint64_t kMaxPriming = 16 * kMiB;  // bytes from a dictionary's end that are used
inline constexpr uint64_t kMaxBlock = 47 * kMiB;    // with those, this fills a model's positions
static_assert(kMaxPriming + kMaxBlock == engine::kMaxCapacity);

struct Profile {
  int number;
  int level;
  uint64_t block_size;       // the most literals in a block
  TableBits tables;          // the largest that its models get
  int version = 1;           // of the frames that name it
  uint64_t window = 0;       // how far back copies reach, unless a frame says otherwise
  uint64_t usual_block = 0;  // the literals at which the writer ends a block
  uint64_t short_track = 0;  // a track of bytes of up to this length is coded as in version 1
  uint64_t long_track = model_edge(4 * kMiB);  // a longer one gets its kind's "long" recipe
};

// A profile of version 2 of the frame, from its usual block and its window in MiB.
constexpr Profile second_version(int number, int level, uint64_t block, uint64_t window,
                                 TableBits tables) {
  constexpr int kFirstMixingLevel = 4;  // those below it rely on scores
  return {.number = number,
          .level = level,
          .block_size = std::min(block * kMiB * 3 / 2, kMaxBlock),
          .tables = tables,
          .version = 2,
          .window = window * kMiB,
          .usual_block = block * kMiB,
          .short_track = model_edge((level >= kFirstMixingLevel ? 32 : 128) * kKiB)};
}

// In these, only a track's header chooses the "long" recipe.
constexpr Profile by_haste(Profile profile) {
  profile.long_track = kMaxBlock;
  return profile;
}

inline constexpr Profile kProfiles[] = {
    {1, 1, 4 * kMiB, {15, 8, 11, 16}},
    {2, 2, 4 * kMiB, {16, 8, 12, 17}},
    {3, 3, 8 * kMiB, {17, 9, 12, 17}},
    {4, 4, 8 * kMiB, {19, 10, 13, 19}},
    {5, 5, 8 * kMiB, {19, 10, 14, 19}},
    {6, 6, 8 * kMiB, {20, 10, 14, 20}},
    {7, 7, 16 * kMiB, {22, 11, 15, 22}},
    {8, 8, 16 * kMiB, {23, 11, 16, 22}},
    {9, 9, 16 * kMiB, {24, 12, 16, 22}},
    second_version(10, 1, 8, 128, {15, 8, 13, 18}),
    second_version(11, 2, 16, 128, {16, 8, 15, 19}),
    second_version(12, 3, 16, 128, {17, 9, 16, 20}),
    second_version(13, 4, 32, 256, {21, 10, 15, 21}),
    second_version(14, 5, 32, 256, {21, 10, 16, 21}),
    second_version(15, 6, 32, 256, {22, 10, 16, 22}),
    second_version(16, 7, 32, 512, {23, 11, 17, 23}),
    second_version(17, 8, 32, 512, {24, 11, 18, 23}),
    second_version(18, 9, 32, 1024, {24, 12, 18, 24}),
    by_haste(second_version(19, 1, 8, 128, {15, 8, 13, 18})),
    by_haste(second_version(20, 2, 16, 128, {16, 8, 15, 19})),
    by_haste(second_version(21, 3, 16, 128, {17, 9, 16, 20})),
    by_haste(second_version(22, 4, 32, 256, {21, 10, 15, 21})),
    by_haste(second_version(23, 5, 32, 256, {21, 10, 16, 21})),
    by_haste(second_version(24, 6, 32, 256, {22, 10, 16, 22})),
    by_haste(second_version(25, 7, 32, 512, {23, 11, 17, 23})),
    by_haste(second_version(26, 8, 32, 512, {24, 11, 18, 23})),
    by_haste(second_version(27, 9, 32, 1024, {24, 12, 18, 24})),
};

inline constexpr int kLevels = 9;  // each set of profiles has one for each

// Null if there is none.
constexpr const Profile* find_profile(int number) {
  return 1 <= number && number <= std::ssize(kProfiles) ? &kProfiles[number - 1] : nullptr;
}

// The profile whose models code a track. Version 1 codes short tracks of bytes, on which new
// scores would learn too late.
constexpr const Profile& profile_for_track(const Profile& profile, Kind kind, uint64_t length) {
  const bool is_short = !is_numeric(kind) && length <= profile.short_track;
  return profile.version > 1 && is_short ? kProfiles[profile.level - 1] : profile;
}

}  // namespace nextbit::format
