// Codes bytes: many in one leap where a match is trusted, one by a flag where it is nearly sure,
// and otherwise through the mixer.
#pragma once

#include <algorithm>
#include <memory>
#include <stdexcept>

#include "engine/bytes/byte_coder.hpp"
#include "engine/bytes/observers.hpp"
#include "engine/track_model.hpp"

namespace nextbit::engine {

// V only tells the back ends' copies apart: each is compiled for its own processor.
template <class V, class Match>
class ByteModel final : public TrackModel {
 public:
  ByteModel(const Recipe& recipe, const ByteSettings& settings, std::unique_ptr<ByteCoder> mixed)
      : outgrows_cache_(recipe.outgrows_cache()),
        filter_(settings.filter),
        history_(settings.capacity, RowObserver::kRows * settings.stride),
        match_(settings.match, history_),
        observers_(recipe, settings),
        mixed_(std::move(mixed)) {}

  void start_encoding(ByteView data) override {
    start(data.size());
    coder_.start_encoding();
    source_.assign(data.begin(), data.end());
    apply(filter_, source_, false);
    if (!mixed_->spells(source_)) throw std::invalid_argument("the symbol tree lacks a byte");
  }

  void start_decoding(ByteView payload, size_t length) override {
    start(length);
    coder_.start_decoding(payload);
  }

  size_t advance(size_t count) override {
    const size_t end = std::min(length_, done_ + count);
    size_t done = done_;
    while (done < end) {
      bool refuted = false;
      if constexpr (Match::kLeaps) {
        if (const uint32_t offered = match_.offer_leap(history_, length_ - done)) {
          const uint32_t taken = leap(offered, done);
          done += taken;
          if (taken == offered) continue;
          refuted = true;
        }
      }
      const auto byte = static_cast<uint8_t>(code(coder_.decoding() ? 0 : source_[done], refuted));
      history_.push(byte);
      observers_.update(history_, byte);
      // One byte that needed the mixer is mostly followed by another, whose slots can come from
      // memory while the match model waits for its own.
      if (expecting_) mixed_->expect(observers_.features(history_));
      match_.update(history_, byte);
      ++done;
    }
    done_ = done;
    return length_ - done_;
  }

  Bytes finish() override {
    mixed_->settle();
    source_ = Bytes();
    length_ = done_;
    if (!coder_.decoding()) return coder_.finish();
    Bytes data(history_.at(history_.end()) - done_, history_.at(history_.end()));
    apply(filter_, data, true);
    return data;
  }

  double bits_spent() const override { return coder_.bits_spent(); }

  void restore(const TrackModel& model) override {
    const auto& original = dynamic_cast<const ByteModel&>(model);
    history_ = original.history_;
    match_ = original.match_;
    observers_ = original.observers_;
    mixed_->restore(*original.mixed_);
    length_ = done_ = 0;
  }

  std::vector<double> weights() const override { return mixed_->weights(); }

 private:
  static constexpr int kRefuted = 0;  // the confidence in a prediction that is known to be wrong

  void start(size_t length) {
    if (length > history_.room()) throw std::invalid_argument("the model has no room for the data");
    length_ = length;
    expecting_ = false;
    done_ = 0;
  }

  // Codes how many of the next `offered` bytes are as the match predicts, and takes those.
  [[gnu::noinline]] uint32_t leap(uint32_t offered, size_t done) {
    const uint32_t position = match_.pointer();
    uint32_t taken = 0;
    if (!coder_.decoding()) taken = common_length(&source_[done], history_.at(position), offered);
    taken = match_.code_leap(coder_, history_, offered, taken);
    observers_.leap(history_, position, taken);
    match_.leap(history_, taken);
    expecting_ = false;
    return taken;
  }

  NEXTBIT_INLINE int code(int byte, bool refuted) {
    const int predicted = match_.predicted();
    const uint32_t sure = match_.sure_chance();
    const bool expected = std::exchange(expecting_, false);
    if (sure && !refuted && coder_.code_flag(byte == predicted, sure)) return predicted;

    const int confidence = sure || refuted ? kRefuted : match_.confidence();
    if (!expected) observers_.features(history_);
    expecting_ = outgrows_cache_;
    return mixed_->code(coder_, observers_.features(history_, match_), expected, predicted,
                        confidence, byte);
  }

  bool outgrows_cache_;
  Filter filter_;
  History history_;
  Match match_;
  Observers observers_;
  std::unique_ptr<ByteCoder> mixed_;
  RangeCoder coder_;
  Bytes source_;
  bool expecting_ = false;  // that the next byte goes through the mixer
  size_t length_ = 0, done_ = 0;
};

}  // namespace nextbit::engine
