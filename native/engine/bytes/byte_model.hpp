// Codes bytes in the cheapest way that suits: many in one leap where the match is trusted, one by a
// flag where it is likely to be right, and otherwise through the byte coder.
#pragma once

#include <type_traits>

#include "engine/bytes/byte_track.hpp"
#include "engine/bytes/hit_scores.hpp"
#include "engine/bytes/leaps.hpp"
#include "engine/bytes/trusting_match.hpp"

namespace nextbit::engine {

// V only tells the back ends' copies apart: each is compiled for its own processor. Given an
// `Inlined` type of byte coder, the model is bare: it has no observers and no more hit scores.
template <class V, class Inlined = void>
class ByteModel final : public ByteTrack {
 public:
  ByteModel(const Recipe& recipe, const ByteSettings& settings, std::unique_ptr<ByteCoder> bytes)
      : ByteModel(recipe, settings, std::get<TrustSettings>(settings.match), std::move(bytes)) {}

  static bool fits(const Recipe& recipe) {
    return Observers::would_idle(recipe) && recipe.hits.empty() && !recipe.outgrows_cache() &&
           Inlined::fits(recipe);
  }

  size_t advance(size_t count) override {
    coder_.decoding() ? run<true>(end_after(count)) : run<false>(end_after(count));
    return left();
  }

  void restore(const TrackModel& model) override {
    ByteTrack::restore(model);
    const auto& original = dynamic_cast<const ByteModel&>(model);
    match_ = original.match_;
    hits_ = original.hits_;
    leaps_ = original.leaps_;
  }

 private:
  static constexpr bool kBare = !std::is_void_v<Inlined>;

  ByteModel(const Recipe& recipe, const ByteSettings& settings, const TrustSettings& trust,
            std::unique_ptr<ByteCoder> bytes)
      : ByteTrack(recipe, settings, std::move(bytes)),
        flag_chance_(trust.flag_chance),
        hits_read_(features_read(recipe.hits)),
        match_(trust, settings.index_bits, history_),
        hits_(recipe, trust),
        leaps_(trust) {}

  template <bool kDecoding>
  [[gnu::noinline]] void run(uint32_t end) {
    while (history_.end() < end) {
      if (leaps_.may_start(match_) && leap()) continue;
      const uint8_t predicted = match_.predicted(history_);
      HitScores::Forecast forecast = hits_.forecast(history_, match_, predicted);
      if (!kBare && hits_.contexts()) hits_.refine(forecast, features_for_hits(), predicted);
      const uint32_t chance = forecast.chance();
      const bool flagged = chance >= flag_chance_;
      uint8_t byte = kDecoding ? 0 : *coming();
      if (flagged && coder_.code_flag<kDecoding>(byte == predicted, chance)) {
        hits_.learn<kBare>(forecast, chance, true, history_.end());
        match_.hit(history_);
        take_quickly(predicted);
        if (!kBare) expecting_ = false;
      } else {
        if (!kDecoding) match_.prefetch(history_, byte);
        byte = code_quickly<kDecoding>(predicted, flagged ? kRefuted : forecast.confidence(), byte);
        const bool hit = byte == predicted;
        hits_.learn<kBare>(forecast, chance, hit, history_.end());
        hit ? match_.hit(history_) : match_.miss(history_);
        take_quickly(byte);
        if constexpr (!kBare) {
          const uint8_t next = kDecoding || left() == 0 ? byte : *coming();
          hits_.prefetch(history_, observers_.features(history_, 0), next);
          expect_another();
        }
        match_.search(history_);
      }
    }
  }

  NEXTBIT_INLINE const Features& features_for_hits() {
    if (!(hits_read_ & Observers::kOnRequest)) return observers_.features(history_, 0);
    observers_.features(history_, hits_read_);
    return observers_.with_match(history_, match_, hits_read_);
  }

  NEXTBIT_INLINE void take_quickly(uint8_t byte) { kBare ? history_.push(byte) : take(byte); }

  template <bool kDecoding>
  NEXTBIT_INLINE uint8_t code_quickly(uint8_t predicted, int confidence, uint8_t byte) {
    if constexpr (kBare) {
      const Features& features = observers_.features(history_, 0);
      const int coded = static_cast<Inlined&>(*bytes_).code_inline(
          coder_, features, false, predicted, confidence, byte, kDecoding);
      return checked(coded, byte, kDecoding);
    } else {
      return code_byte(predicted, confidence, byte);
    }
  }

  NEXTBIT_INLINE uint8_t code_byte(uint8_t predicted, int confidence, uint8_t byte) {
    match_.set_confidence(confidence);
    return ByteTrack::code_byte(match_, predicted, confidence, byte);
  }

  // Takes a leap if one is on offer, and then the byte at which it failed.
  [[gnu::noinline]] bool leap() {
    const uint32_t offered = leaps_.offer(history_, match_, left());
    if (offered == 0) return false;
    const uint32_t source = match_.pointer();
    uint32_t taken = coder_.decoding() ? 0 : common_length(coming(), history_.at(source), offered);
    taken = leaps_.code(coder_, history_, match_, offered, taken);
    match_.leap(history_, taken);
    observers_.leap(history_, source, taken);
    expecting_ = false;
    if (taken < offered) take_refuted();
    return true;
  }

  NEXTBIT_INLINE void take_refuted() {
    const uint8_t predicted = match_.predicted(history_);
    const uint8_t byte = code_byte(predicted, kRefuted, coder_.decoding() ? 0 : *coming());
    match_.miss(history_);
    take(byte);
    match_.search(history_);
  }

  uint32_t flag_chance_;
  FeatureSet hits_read_;
  TrustingMatch match_;
  HitScores hits_;
  Leaps leaps_;
};

}  // namespace nextbit::engine
