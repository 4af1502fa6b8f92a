// The byte model of profiles 1 to 9. It codes a byte by a flag where a match is nearly sure, and
// otherwise through the mixer.
#pragma once

#include "engine/bytes/byte_track.hpp"
#include "engine/bytes/match.hpp"

namespace nextbit::engine {

// V only tells the back ends' copies apart: each is compiled for its own processor.
template <class V>
class Version1ByteModel final : public ByteTrack {
 public:
  Version1ByteModel(const Recipe& recipe, const ByteSettings& settings,
                    std::unique_ptr<ByteCoder> bytes)
      : ByteTrack(recipe, settings, std::move(bytes)),
        match_(std::get<MatchSettings>(settings.match), settings.index_bits) {}

  size_t advance(size_t count) override {
    for (const uint32_t end = end_after(count); history_.end() < end;) {
      const int predicted = match_.predicted(history_);
      const uint32_t sure = match_.sure_chance();
      uint8_t byte = coder_.decoding() ? 0 : *coming();
      const bool flagged = sure && coder_.code_flag(byte == predicted, sure);
      byte = flagged ? static_cast<uint8_t>(predicted)
                     : code_byte(match_, predicted, sure ? kRefuted : match_.confidence(), byte);
      take(byte);
      // A byte that needed the byte coder is mostly followed by another, whose slots can come from
      // memory while the match model waits for its own.
      expecting_ = outgrows_cache_ && !flagged;
      if (expecting_) bytes_->expect(observers_.features(history_));
      match_.update(history_, byte);
    }
    return left();
  }

  void restore(const TrackModel& original) override {
    ByteTrack::restore(original);
    match_ = dynamic_cast<const Version1ByteModel&>(original).match_;
  }

 private:
  MatchModel match_;
};

}  // namespace nextbit::engine
