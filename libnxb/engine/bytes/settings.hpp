// What the byte model needs beside its recipe.
#pragma once

#include <cstdint>
#include <variant>
#include <vector>

#include "engine/bits.hpp"

namespace nextbit::engine {

inline constexpr int kPositionBits = 26;
inline constexpr int kMaxCapacity = (1 << kPositionBits) - (1 << 20);

enum Filter { kNoFilter, kX86Filter, kArm64Filter };

// Of the match model of profiles 1 to 9.
struct MatchSettings {
  int short_key, long_key;  // bytes hashed by each index; a long key of 0 leaves that index out
  uint32_t content_length;  // a match this long does not look for a better one by the short key
  uint32_t sure_length;     // shorter matches never take the shortcut
  uint32_t sure_chance;     // nor do those that are right less often than this, in Q16
};

// Of the match model of later profiles.
struct TrustSettings {
  int short_key;         // bytes hashed by the first index
  bool has_long_key;     // whether a second index, which is asked first, hashes eight
  uint32_t flag_chance;  // a prediction that is right this often, in Q16, is coded as a flag
  int hit_order;         // bytes before the predicted one that pick a score for it
  int hit_step;          // of the scores that the match's record picks, in Q10
  uint32_t leap_trust;   // bytes that are trusted this far may be leapt over
  uint32_t leap_length;  // a match this long leaps over any byte at which no match broke
  uint32_t least_leap;
  int strands = 1;       // stretches that are coded in turns
  uint32_t stretch = 0;  // the bytes of each
};

// Of the quick model.
struct QuickSettings {
  int short_key, long_key;      // as in MatchSettings, but of eight bytes at most
  int hit_order, hit_step;      // as in TrustSettings
  int last_step, refuted_step;  // of the rows by the last byte and by the refuted one, in Q11
};

using AnyMatchSettings = std::variant<MatchSettings, TrustSettings, QuickSettings>;

// How a value serves as a context for another.
enum ValueView { kWhole, kHasChanged, kFirstByte, kFirstTwo, kFirstFour };

inline constexpr int kValueNames = 4096;
inline constexpr int kPartners = 4;

// Which earlier values tell most about the values of one name.
struct ValueLinks {
  enum Guess { kPrevious, kNextStep, kCopy };
  struct Partner {
    uint16_t name;
    uint8_t view;
  };

  uint16_t name;
  uint8_t guess;
  uint16_t copied;  // the name whose value is the guess
  Partner partners[kPartners];
};

// The children of each node of a symbol tree, root first. No nodes stands for the two nibbles.
using TreeNodes = std::vector<std::vector<int>>;

struct ByteSettings {
  int capacity;  // bytes it will ever see, a dictionary included
  int index_bits;
  AnyMatchSettings match;
  int stride;     // of records or pixel rows, or 0
  int separator;  // of fields, or 0
  Filter filter;
  std::vector<ValueLinks> links;
  TreeNodes tree;
  Bytes prior;  // without a tree: 256 times the chance of a right turn, in each lane of each node
};

}  // namespace nextbit::engine
