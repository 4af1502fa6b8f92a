// A long track is cut into stretches, and a few *strands* each code one of them, in turns. They
// share all large tables, so that one has work to do while the rows of another come from memory.
#pragma once

#include <forward_list>
#include <memory>
#include <vector>

#include "engine/bytes/byte_track.hpp"
#include "engine/bytes/hit_scores.hpp"
#include "engine/bytes/leaps.hpp"
#include "engine/bytes/trusting_match.hpp"

namespace nextbit::engine {

// A byte that no shortcut has covered.
struct Miss {
  Spelling spelling;
  HitScores::Forecast forecast;
  uint32_t chance;
  bool ends_leap;  // and so has no forecast
};

struct Strand {
  Strand(const Recipe& recipe, const ByteSettings& settings, History& whole)
      : history(kSharing, whole),
        match(std::get<TrustSettings>(settings.match), settings.index_bits, whole),
        observers(recipe, settings) {}
  Strand(const Recipe& recipe, const ByteSettings& settings, Strand& first, int place)
      : history(kSharing, first.history),
        match(kSharing, first.match),
        number(place),
        observers(recipe, settings) {}

  uint32_t left() const { return end - history.end(); }

  History history;
  uint32_t end = history.end();  // of its stretch
  TrustingMatch match;
  int number = 0;
  uint32_t candidate = 0;  // for a match, while its bytes come from memory
  Miss miss{};
  HitScores::Found found;
  Observers observers;
};

// All of the byte model but its main loop.
class StrandedTrack : public SpellingTrack {
 public:
  StrandedTrack(const Recipe& recipe, const ByteSettings& settings,
                std::unique_ptr<ByteCoder> bytes)
      : StrandedTrack(recipe, settings, std::get<TrustSettings>(settings.match), std::move(bytes)) {
  }

  void restore(const TrackModel& model) final {
    SpellingTrack::restore(model);
    const auto& original = dynamic_cast<const StrandedTrack&>(model);
    hits_ = original.hits_;
    leaps_ = original.leaps_;
    for (size_t i = 0; i < strands_.size(); ++i) *strands_[i] = *original.strands_[i];
  }

  void keep_order() final {
    strands_.resize(1);
    stretch_ = kMaxCapacity;
  }

 protected:
  // Gives a strand the next stretch, if there is one.
  [[gnu::noinline]] bool deal(Strand& strand) {
    if (dealt_ == end()) return false;
    if (strand.history.end() != dealt_) {
      strand.history.move_to(dealt_);
      strand.match.forget();
    }
    strand.end = dealt_ += std::min(stretch_, end() - dealt_);
    return true;
  }

  // Moves the track's own history up to the first byte that is still to be coded.
  void gather() {
    uint32_t first = dealt_;
    for (const Strand* strand : strands_) {
      if (strand->left()) first = std::min(first, strand->history.end());
    }
    history_.move_to(first);
  }

  Strand first_;
  bool expecting_ = false;  // that the next byte of a lone strand goes to the byte coder
  uint32_t flag_chance_;
  FeatureSet hits_read_;
  HitScores hits_;
  Leaps leaps_;
  std::vector<Strand*> strands_{&first_};

 private:
  StrandedTrack(const Recipe& recipe, const ByteSettings& settings, const TrustSettings& trust,
                std::unique_ptr<ByteCoder> bytes)
      : SpellingTrack(recipe, settings, std::move(bytes), overrun(trust, settings.stride)),
        first_(recipe, settings, history_),
        flag_chance_(trust.flag_chance),
        hits_read_(features_read(recipe.hits)),
        hits_(recipe, trust),
        leaps_(trust),
        stretch_(trust.strands > 1 ? overrun(trust, settings.stride) : kMaxCapacity) {
    for (int number = 1; number < trust.strands; ++number)
      strands_.push_back(&others_.emplace_front(recipe, settings, first_, number));
  }

  // A stretch, in whole records, so that a strand keeps its column.
  static uint32_t overrun(const TrustSettings& trust, uint32_t stride) {
    return stride ? (trust.stretch + stride - 1) / stride * stride : trust.stretch;
  }

  void restart() final {
    dealt_ = history_.end();
    expecting_ = false;
    // The strand that wrote the last bytes goes on from them.
    for (Strand* strand : strands_) {
      if (strands_.size() == 1 || strand->history.end() == dealt_) deal(*strand);
    }
  }

  std::forward_list<Strand> others_;
  uint32_t stretch_, dealt_ = history_.end();
};

}  // namespace nextbit::engine
