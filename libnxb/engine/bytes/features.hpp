// The features of the byte model, in their frozen order. Whoever writes one also names its fields.
#pragma once

#include "engine/mixing/fields.hpp"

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
  kValue,
  kLinks,
  kValueGuess,
  kLoose,
};

// Those that are known only once the match for the next byte has been chosen.
inline constexpr FeatureSet kMatchFeatures = feature_set(kMatch, kLoose);

}  // namespace nextbit::engine
