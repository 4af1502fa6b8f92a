// The byte model of the fast levels' long tracks. It reads nothing but the last bytes.
//
// It has the leaps, flags and spellings of byte_model.hpp in simpler forms, and spells by nibbles
// whatever tree the track has. Its time goes with the number of instructions, so its loop calls
// nothing and keeps its state in local variables.
#pragma once

#include "engine/bytes/byte_track.hpp"
#include "engine/bytes/hit_scores.hpp"
#include "engine/mixing/logistic.hpp"
#include "engine/mixing/quick_coding.hpp"
#include "engine/mixing/scores.hpp"

namespace nextbit::engine {

template <class V, int kScores = kAny, bool kMayHaveLongKey = true>
class QuickByteModel final : public ByteTrack {
 public:
  QuickByteModel(const Recipe& recipe, const ByteSettings& settings)
      : ByteTrack(settings),
        settings_(std::get<QuickSettings>(settings.match)),
        scores_(recipe),
        short_stem_(lowest(8 * (settings_.short_key - 1))),
        long_stem_(lowest(8 * std::max(settings_.long_key - 1, 0))),
        hit_text_(lowest(8 * settings_.hit_order)),
        short_(settings.index_bits - (long_stem_ != 0)),
        long_(long_stem_ ? settings.index_bits : 1),
        trusts_(history_.size()) {
    V::splat(settings_.last_step).store(last_step_);
    V::splat(settings_.refuted_step).store(refuted_step_);
    std::ranges::fill(record_.leap_chances, kFirstChance);
  }

  static bool fits(const Recipe& recipe, const ByteSettings& settings) {
    return (kScores == kAny || kScores == std::ssize(recipe.scores)) &&
           (kMayHaveLongKey || !std::get<QuickSettings>(settings.match).long_key);
  }

  size_t advance(size_t count) override {
    count = std::min<size_t>(count, left());
    coder_.decoding() ? run<true>(count) : run<false>(count);
    return left();
  }

  void restore(const TrackModel& model) override {
    ByteTrack::restore(model);
    const auto& original = dynamic_cast<const QuickByteModel&>(model);
    match_ = original.match_;
    record_ = original.record_;
    scores_.restore(original.scores_);
    short_ = original.short_;
    long_ = original.long_;
    trusts_ = original.trusts_;
    direct_ = original.direct_;
  }

 private:
  template <bool kDecoding>
  using Coder = RangeCoder::Burst<kDecoding>;
  using Hashed = Scores<V, kScores>;
  using Words = std::array<uint64_t, 2>;

  static constexpr size_t kMostSymbols = 4;  // of a byte: a leap, a flag and two nibbles
  static constexpr size_t kMostTrust = TrustingMatch::kMostTrust, kFirmTrust = 4;
  static constexpr size_t kEstablished = TrustingMatch::kEstablished;
  static constexpr size_t kLongestLeap = sizeof(Words), kLeastLeap = 6, kMostLeaps = 15;
  static constexpr int kLeapRate = 6, kHitBits = 15;

  // A match's state is its length, up to kLong. The states beyond count through the bytes of a leap
  // that has failed, of which one must be a miss.
  static constexpr size_t kLong = 16, kStates = 64;

  struct Match {
    size_t pointer = TrustingMatch::kFirstPointer, state = 0;
    uint8_t misses = 0xff;  // a bit for each byte, the newest lowest
  };

  struct Record {
    int16_t hits_by_state[kStates][kMostTrust + 1], hits_by_misses[256];
    uint16_t leap_chances[(kMostLeaps + 1) * 4];
    size_t leaps, leap_end;  // how many there were in a row, and where
  };

  // Scores that need no check. One row is spare, so that the first two share a cache line.
  struct DirectScores {
    using Nodes = Row[1 + kLanes + 1];
    Nodes by_last[256], by_refuted[256];
    int16_t hits_by_text[1 << kHitBits];
  };

  // What the two nibbles of a byte share.
  struct Contexts {
    typename Hashed::Homes homes;
    typename Hashed::Dice dice;
    Row *by_last, *by_refuted;
  };

  template <bool kDecoding>
  [[gnu::noinline]] void run(size_t count) {
    Coder<kDecoding> coder(coder_, count * kMostSymbols);
    char8_t *const bytes = history_.writable(), *const trusts = trusts_.data();
    size_t place = history_.end();
    uint64_t recent = history_.recent();
    Match match = match_;
    for (const size_t stop = place + count; place < stop;) {
      if (match.state == kLong) [[unlikely]] {
        if (const size_t leapt = leap(coder, place, match)) {
          recent = before(bytes, place += leapt);
          continue;
        }
      }
      const size_t predicted = bytes[match.pointer], trust = trusts[match.pointer];
      size_t byte = kDecoding ? 0 : *source_at(place);
      int16_t& by_state = record_.hits_by_state[match.state % kStates][trust];
      int16_t& by_misses = record_.hits_by_misses[match.misses];
      int16_t& by_text = direct_[0].hits_by_text[hash_to(kHitBits, recent & hit_text_) ^ predicted];
      const uint32_t chance = hit_chance(by_state + by_misses + by_text);
      const auto learn = [&](bool hit) {
        const int change = hit_change(chance, hit, settings_.hit_step, place);
        by_state = static_cast<int16_t>(by_state + change);
        by_misses = static_cast<int16_t>(by_misses + change);
        by_text = static_cast<int16_t>(by_text + kFasterByContext * change);
      };
      if (coder.code_flag(byte == predicted, chance)) {
        learn(true);
        trusts[place] = static_cast<char8_t>(trust + (trust < kMostTrust));
        bytes[place++] = static_cast<char8_t>(predicted);
        recent = recent << 8 | predicted;
        match = {match.pointer + 1, match.state + (match.state != kLong),
                 static_cast<uint8_t>(2 * match.misses)};
        continue;
      }
      learn(false);
      const size_t unsettled = match.state < kEstablished;
      trusts[match.pointer] = static_cast<char8_t>(trust & -unsettled);
      trusts[place] = static_cast<char8_t>(unsettled);
      short_.aim(recent & short_stem_);
      if (has_long_key()) long_.aim(recent & long_stem_);
      // An encoder knows the byte, so the next match can come from memory while it is spelled.
      if (kDecoding) byte = spell(coder, recent, predicted, byte);
      const size_t candidate = search(byte, place + 1);
      if (!kDecoding) {
        __builtin_prefetch(bytes + candidate);
        __builtin_prefetch(trusts + candidate);
        spell(coder, recent, predicted, byte);
      }
      bytes[place++] = static_cast<char8_t>(byte);
      recent = recent << 8 | byte;
      match = moved(match, candidate, bytes, recent);
    }
    coder.end();
    history_.move_to(static_cast<uint32_t>(place));
    match_ = match;
  }

  // Codes by one flag whether all bytes are right up to the next that has no trust. Returns how
  // many bytes it has passed.
  template <bool kDecoding>
  NEXTBIT_INLINE size_t leap(Coder<kDecoding>& coder, size_t place, Match& match) {
    if (place + kLongestLeap > end()) return 0;
    if (const size_t period = place - match.pointer; period < kLongestLeap) {
      if (match.pointer >= TrustingMatch::kFirstPointer + period) match.pointer -= period;
      return 0;
    }
    auto* const bytes = reinterpret_cast<uint8_t*>(history_.writable());
    auto* const trusts = reinterpret_cast<uint8_t*>(trusts_.data());
    const auto text = load<Words>(bytes + match.pointer);
    auto trust = load<Words>(trusts + match.pointer);
    const size_t count = zero_bytes(below(trust[0], 1), below(trust[1], 1));
    if (count < kLeastLeap) return 0;

    const size_t leaps = place - record_.leap_end < kLongestLeap ? record_.leaps : 0;
    const size_t firm = zero_bytes(below(trust[0], kFirmTrust), below(trust[1], kFirmTrust));
    uint16_t& chance =
        record_.leap_chances[4 * leaps + 2 * (firm == count) + (count == kLongestLeap)];
    const Words upcoming = kDecoding ? text : load<Words>(source_at(place));
    const size_t agreeing = zero_bytes(text[0] ^ upcoming[0], text[1] ^ upcoming[1]);
    const bool whole = coder.code_flag(agreeing >= count, chance);
    learn_chance(chance, whole, kLeapRate);
    if (!whole) {
      match.state = kLong + 1 + kLongestLeap - count;
      return 0;
    }
    for (uint64_t& word : trust) word += below(word, kMostTrust) >> 7;
    // Those beyond `count` are written again before any match can point to them.
    store(bytes + place, text);
    store(trusts + place, trust);
    record_.leaps = std::min(leaps + 1, kMostLeaps);
    record_.leap_end = place + count;
    match = {match.pointer + count, kLong, 0};
    return count;
  }

  // A decoder's `byte` means nothing.
  template <bool kDecoding>
  NEXTBIT_INLINE size_t spell(Coder<kDecoding>& coder, uint64_t recent, size_t refuted,
                              size_t byte) {
    Contexts contexts;
    scores_.template observe<true>(Features{recent}, contexts.homes);
    contexts.by_last = direct_[0].by_last[recent & 0xff];
    contexts.by_refuted = direct_[0].by_refuted[refuted];
    contexts.dice = scores_.roll();
    const size_t high = code_nibble(coder, contexts, 0, byte / kLanes);
    const size_t low = code_nibble(coder, contexts, 1 + high, byte % kLanes);
    return kDecoding ? high * kLanes + low : byte;
  }

  template <bool kDecoding>
  NEXTBIT_INLINE size_t code_nibble(Coder<kDecoding>& coder, const Contexts& contexts, size_t node,
                                    size_t nibble) {
    Row& by_last = contexts.by_last[node];
    Row& by_refuted = contexts.by_refuted[node];
    typename Hashed::Found found;
    const V direct = V::load(by_last).plus(V::load(by_refuted));
    const V left = coding_.squash(scores_.sum(contexts.homes, node, direct, found));
    nibble = coding_.code(coder, left, nibble, kDecoding);
    const V error = error_along(nibble, left);
    scores_.learn(error, found, contexts.dice);
    V::load(by_last).plus(error.scaled(V::load(last_step_))).store(by_last);
    V::load(by_refuted).plus(error.scaled(V::load(refuted_step_))).store(by_refuted);
    return nibble;
  }

  // Returns a candidate for a match, or 0. No branch waits for memory here, or in `moved`.
  NEXTBIT_INLINE uint32_t search(size_t byte, size_t place) {
    const auto exchange = [&](auto& index) {
      return index.exchange(static_cast<uint32_t>(byte), static_cast<uint32_t>(place));
    };
    const uint32_t candidate = exchange(short_), better = has_long_key() ? exchange(long_) : 0;
    return (candidate & -uint32_t{better == 0}) | better;
  }

  NEXTBIT_INLINE static Match moved(Match missed, size_t candidate, const char8_t* bytes,
                                    uint64_t recent) {
    const size_t kept = -size_t{candidate == 0};
    const size_t pointer = ((missed.pointer + 1) & kept) | candidate;
    return {pointer, std::countr_zero(before(bytes, pointer) ^ recent) / 8u & ~kept,
            static_cast<uint8_t>((2u * missed.misses + 1) & kept)};
  }

  bool has_long_key() const { return kMayHaveLongKey && long_stem_; }

  NEXTBIT_INLINE static uint64_t before(const char8_t* bytes, size_t place) {
    return __builtin_bswap64(load<uint64_t>(reinterpret_cast<const uint8_t*>(bytes) + place - 8));
  }

  // The top bit of each of eight trusts that is below `least`.
  NEXTBIT_INLINE static uint64_t below(uint64_t trusts, uint64_t least) {
    return ~(trusts + (128 - least) * kEachByte) & kEachByte << 7;
  }

  // With which two words begin.
  NEXTBIT_INLINE static size_t zero_bytes(uint64_t first, uint64_t second) {
    return (std::countr_zero(first) + (std::countr_zero(second) & -int{first == 0})) / 8u;
  }

  void restart() override {}

  QuickSettings settings_;
  Match match_;
  Record record_{};
  Hashed scores_;
  QuickCoding<V> coding_;
  Row last_step_, refuted_step_;
  uint64_t short_stem_, long_stem_, hit_text_;  // masks of the last bytes
  StemIndex<5> short_;
  StemIndex<4> long_;
  Table<char8_t> trusts_;
  Table<DirectScores> direct_{1};
};

}  // namespace nextbit::engine
