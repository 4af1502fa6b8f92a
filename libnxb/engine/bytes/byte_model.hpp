// Codes bytes in the cheapest way that suits: many in one leap where the match is trusted, one by a
// flag where it is likely to be right, and otherwise through the byte coder.
#pragma once

#include "engine/bytes/strands.hpp"

namespace nextbit::engine {

// A `Coder` other than the base class is inlined. V tells the back ends' copies apart.
template <class V, class Coder = ByteCoder, Allowance kAllowed = Allowance{}>
class ByteModel final : public StrandedTrack {
 public:
  using StrandedTrack::StrandedTrack;

  static bool fits(const Recipe& recipe, const ByteSettings& settings) {
    return Coder::fits(recipe) && kAllowed.covers(recipe, std::get<TrustSettings>(settings.match));
  }

  size_t advance(size_t count) override {
    const auto most = static_cast<uint32_t>(std::min<size_t>(count, left()));
    if (strands_.size() == 1) {
      coder_.decoding() ? run_alone<true>(most) : run_alone<false>(most);
    } else if constexpr (std::is_same_v<Coder, ByteCoder>) {
      coder_.decoding() ? run_in_turns<true>(most) : run_in_turns<false>(most);
    }
    gather();
    return left();
  }

 private:
  static constexpr FeatureSet kMayRead = kAllowed.features();
  static constexpr bool kRefined = kAllowed.hit_contexts, kEarly = kAllowed.early_fetching;
  static constexpr bool kLongKey = kAllowed.long_key;

  enum Leap { kNoLeap, kWhole, kBroken };

  template <bool kDecoding>
  [[gnu::noinline]] void run_alone(uint32_t count) {
    Strand& strand = first_;
    const History& history = strand.history;
    for (const uint32_t end = history.end() + count; history.end() < end;) {
      if (leaps_.may_start(strand.match) && leap_alone<kDecoding>()) continue;
      Miss miss;
      if (flag<kDecoding>(strand, miss)) {
        if (kEarly) expecting_ = false;
        continue;
      }
      begin<kDecoding>(strand, miss.spelling, kEarly && expecting_);
      do {
        byte_coder().step_inline(coder_, miss.spelling, kDecoding);
      } while (!miss.spelling.is_done());
      const bool hit = take_spelled<kDecoding>(strand, miss);
      if (kEarly) expect_miss(miss.spelling.byte, kDecoding);
      if (!hit) strand.match.take(history, strand.match.search<kLongKey>(history));
      if (kEarly) strand.match.prepare_search<kLongKey>(history);
    }
  }

  template <bool kDecoding>
  [[gnu::noinline]] bool leap_alone() {
    const Leap leapt = leap(first_);
    if (leapt == kBroken) {
      Miss miss = after_leap<kDecoding>(first_);
      begin<kDecoding>(first_, miss.spelling, false);
      while (!miss.spelling.is_done()) bytes_->step(coder_, miss.spelling);
      take_spelled<kDecoding>(first_, miss);
      first_.match.take(first_.history, first_.match.search<kLongKey>(first_.history));
    }
    return leapt != kNoLeap;
  }

  // In each round, every strand passes on to a miss, and then each codes one symbol.
  template <bool kDecoding>
  [[gnu::noinline]] void run_in_turns(uint32_t rounds) {
    const std::span strands(strands_);
    for (bool busy = true; busy && rounds > 0; --rounds) {
      for (Strand* strand : strands) {
        if (strand->miss.spelling.is_done()) pass_to_miss<kDecoding>(*strand);
      }
      busy = false;
      for (Strand* strand : strands) {
        Miss& miss = strand->miss;
        if (miss.spelling.is_done()) continue;
        busy = true;
        bytes_->step(coder_, miss.spelling);
        if (!miss.spelling.is_done() || take_spelled<kDecoding>(*strand, miss)) continue;
        strand->candidate = strand->match.search<kLongKey>(strand->history);
        strand->match.prefetch(strand->history, strand->candidate);
      }
    }
  }

  template <bool kDecoding>
  NEXTBIT_INLINE void pass_to_miss(Strand& strand) {
    strand.match.take(strand.history, std::exchange(strand.candidate, 0));
    while (strand.left() || deal(strand)) {
      const Leap leapt = leaps_.may_start(strand.match) ? leap(strand) : kNoLeap;
      if (leapt == kBroken) {
        strand.miss = after_leap<kDecoding>(strand);
      } else if (leapt == kWhole || flag<kDecoding>(strand, strand.miss)) {
        continue;
      }
      return begin<kDecoding>(strand, strand.miss.spelling, false);
    }
  }

  // Codes the next byte by a flag if it can, and otherwise describes the `miss`.
  template <bool kDecoding>
  NEXTBIT_INLINE bool flag(Strand& strand, Miss& miss) {
    History& history = strand.history;
    const uint8_t predicted = strand.match.predicted(history);
    const uint8_t byte = kDecoding ? predicted : *source_at(history.end());
    HitScores::Forecast forecast = hits_.forecast(history, strand.match, predicted);
    if (kRefined && hits_.contexts())
      hits_.refine(forecast, strand.found, features_for_hits(strand), predicted);
    const uint32_t chance = forecast.chance();
    const bool flagged = !kAllowed.unflagged || chance >= flag_chance_;
    if (flagged && coder_.code_flag<kDecoding>(byte == predicted, chance)) {
      hits_.learn<kRefined>(forecast, strand.found, chance, true, history.end());
      strand.match.hit(history);
      take(strand, predicted);
      return true;
    }
    const uint32_t confidence = flagged ? kRefuted : forecast.confidence();
    miss = {{strand.number, 0, predicted, confidence, byte}, forecast, chance, false};
    return false;
  }

  template <bool kDecoding>
  NEXTBIT_INLINE Miss after_leap(const Strand& strand) const {
    const uint8_t predicted = strand.match.predicted(strand.history);
    const uint8_t byte = kDecoding ? predicted : *source_at(strand.history.end());
    return {{strand.number, 0, predicted, kRefuted, byte}, {}, 0, true};
  }

  [[gnu::noinline]] Leap leap(Strand& strand) {
    History& history = strand.history;
    const uint32_t offered = leaps_.offer(history, strand.match, strand.left());
    if (offered == 0) return kNoLeap;
    const uint32_t source = strand.match.pointer();
    uint32_t taken = coder_.decoding()
                         ? 0
                         : common_length(source_at(history.end()), history.at(source), offered);
    taken = leaps_.code(coder_, history, strand.match, offered, taken);
    strand.match.leap(history, taken);
    strand.observers.leap(history, source, taken);
    expecting_ = false;
    return taken < offered ? kBroken : kWhole;
  }

  template <bool kDecoding>
  NEXTBIT_INLINE void begin(Strand& strand, const Spelling& spelling, bool expected) {
    const History& history = strand.history;
    strand.match.prepare_search<kLongKey>(history);
    if (kMayRead & feature_set(kMatch))
      strand.match.set_confidence(static_cast<int>(spelling.confidence));
    if (!expected) strand.observers.features(history, kMayRead);
    byte_coder().template begin_inline<kAllowed>(
        spelling, strand.observers.with_match(history, strand.match, kMayRead), expected,
        kDecoding);
  }

  // Returns whether the match was right after all.
  template <bool kDecoding>
  NEXTBIT_INLINE bool take_spelled(Strand& strand, const Miss& miss) {
    History& history = strand.history;
    const uint8_t byte = checked(miss.spelling, history.end(), kDecoding);
    // A damaged payload may spell the very byte that its flag has refuted.
    const bool hit =
        (kAllowed.unflagged || kDecoding) && byte == miss.spelling.predicted && !miss.ends_leap;
    if (!miss.ends_leap)
      hits_.learn<kRefined>(miss.forecast, strand.found, miss.chance, hit, history.end());
    hit ? strand.match.hit(history) : strand.match.miss(history);
    take(strand, byte);
    return hit;
  }

  // One miss is often followed by another, so what that needs is fetched during the search.
  NEXTBIT_INLINE void expect_miss(uint8_t guess, bool decoding) {
    const History& history = first_.history;
    if (!decoding && first_.left()) guess = *source_at(history.end());
    hits_.prefetch<kRefined>(history, first_.observers.features(history, 0), guess);
    expecting_ = outgrows_cache_;
    if (expecting_)
      byte_coder().template expect_inline<kAllowed>(first_.observers.features(history, kMayRead));
  }

  Coder& byte_coder() { return static_cast<Coder&>(*bytes_); }

  NEXTBIT_INLINE const Features& features_for_hits(Strand& strand) {
    Observers& observers = strand.observers;
    if (!(hits_read_ & Observers::kOnRequest)) return observers.features(strand.history, 0);
    observers.features(strand.history, hits_read_);
    return observers.with_match(strand.history, strand.match, hits_read_);
  }

  NEXTBIT_INLINE void take(Strand& strand, uint8_t byte) {
    strand.history.push(byte);
    strand.observers.update<kMayRead>(strand.history, byte);
  }
};

}  // namespace nextbit::engine
