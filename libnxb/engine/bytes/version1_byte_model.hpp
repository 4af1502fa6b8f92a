// The byte model of profiles 1 to 9. It codes a byte by a flag where a match is nearly sure, and
// otherwise through the mixer.
#pragma once

#include "engine/bytes/byte_track.hpp"
#include "engine/bytes/match.hpp"

namespace nextbit::engine {

// V only tells the back ends' copies apart: each is compiled for its own processor.
template <class V>
class Version1ByteModel final : public SpellingTrack {
 public:
  Version1ByteModel(const Recipe& recipe, const ByteSettings& settings,
                    std::unique_ptr<ByteCoder> bytes)
      : SpellingTrack(recipe, settings, std::move(bytes)),
        observers_(recipe, settings),
        match_(std::get<MatchSettings>(settings.match), settings.index_bits) {}

  size_t advance(size_t count) override {
    for (count = std::min<size_t>(count, left()); count > 0; --count) {
      const int predicted = match_.predicted(history_);
      const uint32_t sure = match_.sure_chance();
      uint8_t byte = coder_.decoding() ? 0 : *source_at(history_.end());
      const bool flagged = sure && coder_.code_flag(byte == predicted, sure);
      byte = flagged ? static_cast<uint8_t>(predicted)
                     : spell(predicted, sure ? kRefuted : match_.confidence(), byte);
      history_.push(byte);
      observers_.update(history_, byte);
      // A byte that needed the byte coder is mostly followed by another, whose slots can come from
      // memory while the match model waits for its own.
      expecting_ = outgrows_cache_ && !flagged;
      if (expecting_) bytes_->expect(observers_.features(history_));
      match_.update(history_, byte);
    }
    return left();
  }

  void restore(const TrackModel& model) override {
    SpellingTrack::restore(model);
    const auto& original = dynamic_cast<const Version1ByteModel&>(model);
    observers_ = original.observers_;
    match_ = original.match_;
  }

 private:
  void restart() override { expecting_ = false; }

  NEXTBIT_INLINE uint8_t spell(uint32_t predicted, uint32_t confidence, uint8_t byte) {
    Spelling spelling{.node = 0, .predicted = predicted, .confidence = confidence, .byte = byte};
    if (!expecting_) observers_.features(history_);
    bytes_->begin(spelling, observers_.with_match(history_, match_), expecting_);
    while (!spelling.is_done()) bytes_->step(coder_, spelling);
    return checked(spelling, history_.end(), coder_.decoding());
  }

  Observers observers_;
  MatchModel match_;
  bool expecting_ = false;  // that the next byte goes to the byte coder
};

}  // namespace nextbit::engine
