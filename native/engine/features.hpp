// The words of features that the two models keep. compressor/features.py names their fields.
#pragma once

namespace nextbit::engine {

enum ByteFeature {
  kRecent,
  kOlder,
  kMatch,
  kPosition,
  kWord,
  kEarlierWords,
  kGap,
  kClasses,
  kSkeleton,
  kLine,
  kField,
  kFieldText,
  kFieldsBefore,
  kEcho,
  kNesting,
  kFollowers,
  kFarFollowers,
  kRecord,
  kRowAbove,
  kSecondRowAbove,
  kThirdRowAbove,
  kBases,
  kQuality,
  kInstruction,
  kInstructionsBefore,
};

enum NumberFeature { kGrid, kCell, kLastValues, kNeighbours };

// A set of features, as one bit for each.
template <class... Each>
constexpr unsigned feature_set(Each... features) {
  return ((1u << features) | ...);
}

}  // namespace nextbit::engine
