// Codes bytes: by one flag where a match is nearly sure, otherwise through the mixer.
#pragma once

#include <algorithm>
#include <memory>
#include <stdexcept>

#include "engine/bytes/byte_coder.hpp"
#include "engine/bytes/observers.hpp"
#include "engine/track_model.hpp"

namespace nextbit::engine {

// V only tells the back ends' copies apart: each is compiled for its own processor.
template <class V>
class ByteModel final : public TrackModel {
 public:
  ByteModel(const Recipe& recipe, const ByteSettings& settings, std::unique_ptr<ByteCoder> mixed)
      : filter_(settings.filter),
        history_(settings.capacity, RowObserver::kRows * settings.stride),
        match_(settings.match),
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
    for (size_t i = done_; i < end; ++i) {
      const auto byte = static_cast<uint8_t>(code(coder_.decoding() ? 0 : source_[i]));
      history_.push(byte);
      match_.update(history_, byte);
      observers_.update(history_, byte);
    }
    done_ = end;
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
    done_ = 0;
  }

  NEXTBIT_INLINE int code(int byte) {
    const int predicted = match_.predicted();
    const uint32_t sure = match_.sure_chance();
    if (sure && coder_.code_flag(byte == predicted, sure)) return predicted;

    return mixed_->code(coder_, observers_.features(history_, match_), predicted,
                        sure ? kRefuted : match_.confidence(), byte);
  }

  Filter filter_;
  History history_;
  MatchModel match_;
  Observers observers_;
  std::unique_ptr<ByteCoder> mixed_;
  RangeCoder coder_;
  Bytes source_;
  size_t length_ = 0, done_ = 0;
};

}  // namespace nextbit::engine
