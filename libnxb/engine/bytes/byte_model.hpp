// Codes bytes in the cheapest way that suits: many in one leap where the match is trusted, one by a
// flag where it is likely to be right, and otherwise through the byte coder.
#pragma once

#include "engine/bytes/byte_track.hpp"
#include "engine/bytes/hit_scores.hpp"
#include "engine/bytes/leaps.hpp"
#include "engine/bytes/trusting_match.hpp"

namespace nextbit::engine {

// All of the model but its main loop. V only tells the back ends' copies apart: each is compiled
// for its own processor.
template <class V>
class LeapingTrack : public ByteTrack {
 public:
  LeapingTrack(const Recipe& recipe, const ByteSettings& settings, std::unique_ptr<ByteCoder> bytes)
      : LeapingTrack(recipe, settings, std::get<TrustSettings>(settings.match), std::move(bytes)) {}

  void restore(const TrackModel& model) final {
    ByteTrack::restore(model);
    const auto& original = dynamic_cast<const LeapingTrack&>(model);
    match_ = original.match_;
    hits_ = original.hits_;
    leaps_ = original.leaps_;
  }

 protected:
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

  uint32_t flag_chance_;
  FeatureSet hits_read_;
  TrustingMatch match_;
  HitScores hits_;
  Leaps leaps_;

 private:
  LeapingTrack(const Recipe& recipe, const ByteSettings& settings, const TrustSettings& trust,
               std::unique_ptr<ByteCoder> bytes)
      : ByteTrack(recipe, settings, std::move(bytes)),
        flag_chance_(trust.flag_chance),
        hits_read_(features_read(recipe.hits)),
        match_(trust, settings.index_bits, history_),
        hits_(recipe, trust),
        leaps_(trust) {}

  NEXTBIT_INLINE void take_refuted() {
    match_.prepare_search(history_);
    match_.set_confidence(kRefuted);
    const uint8_t byte =
        code_byte(match_, match_.predicted(history_), kRefuted, coder_.decoding() ? 0 : *coming());
    match_.miss(history_);
    take(byte);
    match_.search(history_);
  }
};

// What a main loop is compiled to allow for. The less that is, the faster it runs.
struct Allowance {
  FeatureSet observed = kEveryFeature;  // the features beside the last bytes and the position
  bool hit_contexts = true;
  bool early_fetching = true;

  constexpr FeatureSet features() const { return observed | feature_set(kRecent, kPosition); }

  bool covers(const Recipe& recipe) const {
    return !(recipe.features_used() & ~features()) && (hit_contexts || recipe.hits.empty()) &&
           (early_fetching || !recipe.outgrows_cache());
  }
};

// A `Coder` other than the base class is inlined.
template <class V, class Coder = ByteCoder, Allowance kAllowed = Allowance{}>
class ByteModel final : public LeapingTrack<V> {
  using Base = LeapingTrack<V>;
  using Base::coder_, Base::expecting_, Base::history_, Base::hits_, Base::match_, Base::observers_;

 public:
  using Base::Base;

  static bool fits(const Recipe& recipe) { return Coder::fits(recipe) && kAllowed.covers(recipe); }

  size_t advance(size_t count) override {
    const uint32_t end = this->end_after(count);
    coder_.decoding() ? run<true>(end) : run<false>(end);
    return this->left();
  }

 private:
  static constexpr FeatureSet kMayRead = kAllowed.features();
  static constexpr bool kRefined = kAllowed.hit_contexts, kEarly = kAllowed.early_fetching;

  template <bool kDecoding>
  [[gnu::noinline]] void run(uint32_t end) {
    while (history_.end() < end) {
      if (this->leaps_.may_start(match_) && this->leap()) continue;
      const uint8_t predicted = match_.predicted(history_);
      HitScores::Forecast forecast = hits_.forecast(history_, match_, predicted);
      if (kRefined && hits_.contexts()) hits_.refine(forecast, features_for_hits(), predicted);
      const uint32_t chance = forecast.chance();
      const bool flagged = chance >= this->flag_chance_;
      uint8_t byte = kDecoding ? 0 : *this->coming();
      if (flagged && coder_.template code_flag<kDecoding>(byte == predicted, chance)) {
        hits_.template learn<kRefined>(forecast, chance, true, history_.end());
        match_.hit(history_);
        take(predicted);
        if (kEarly) expecting_ = false;
      } else {
        match_.prepare_search(history_);
        byte = spell<kDecoding>(predicted, flagged ? kRefuted : forecast.confidence(), byte);
        const bool hit = byte == predicted;
        hits_.template learn<kRefined>(forecast, chance, hit, history_.end());
        hit ? match_.hit(history_) : match_.miss(history_);
        take(byte);
        if (kEarly) expect_miss(kDecoding || this->left() == 0 ? byte : *this->coming());
        match_.search(history_);
        match_.prepare_search(history_);
      }
    }
  }

  Coder& byte_coder() { return static_cast<Coder&>(*this->bytes_); }

  NEXTBIT_INLINE const Features& features_for_hits() {
    const FeatureSet read = this->hits_read_;
    if (!(read & Observers::kOnRequest)) return observers_.features(history_, 0);
    observers_.features(history_, read);
    return observers_.with_match(history_, match_, read);
  }

  NEXTBIT_INLINE const Features& features_for_spelling(int confidence) {
    if (kMayRead & feature_set(kMatch)) match_.set_confidence(confidence);
    if (!kEarly || !expecting_) observers_.features(history_, kMayRead);
    return observers_.with_match(history_, match_, kMayRead);
  }

  template <bool kDecoding>
  NEXTBIT_INLINE uint8_t spell(uint8_t predicted, int confidence, uint8_t byte) {
    const Features& features = features_for_spelling(confidence);
    const int coded = byte_coder().code_inline(coder_, features, kEarly && expecting_, predicted,
                                               confidence, byte, kDecoding);
    return this->checked(coded, byte, kDecoding);
  }

  NEXTBIT_INLINE void take(uint8_t byte) { Base::template take<kMayRead>(byte); }

  // One miss is often followed by another, so what that needs is fetched during the search.
  NEXTBIT_INLINE void expect_miss(uint8_t guess) {
    hits_.template prefetch<kRefined>(history_, observers_.features(history_, 0), guess);
    expecting_ = this->outgrows_cache_;
    if (expecting_) byte_coder().expect(observers_.features(history_, kMayRead));
  }
};

}  // namespace nextbit::engine
