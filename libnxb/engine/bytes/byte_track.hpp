// What the two byte models share: a track's bytes, their observers and their coders.
#pragma once

#include <memory>
#include <optional>
#include <stdexcept>

#include "engine/bytes/byte_coder.hpp"
#include "engine/bytes/observers.hpp"
#include "engine/track_model.hpp"

namespace nextbit::engine {

class ByteTrack : public TrackModel {
 public:
  ByteTrack(const Recipe& recipe, const ByteSettings& settings, std::unique_ptr<ByteCoder> bytes)
      : outgrows_cache_(recipe.outgrows_cache()),
        filter_(settings.filter),
        history_(settings.capacity, RowObserver::kRows * settings.stride),
        observers_(recipe, settings),
        bytes_(std::move(bytes)) {}

  void start_encoding(ByteView data) final {
    start(data.size());
    coder_.start_encoding();
    std::ranges::copy(data, source_.emplace(data.size()).data());
    apply(filter_, {source_->data(), data.size()}, false);
  }

  void start_decoding(ByteView payload, size_t length) final {
    start(length);
    coder_.start_decoding(payload);
  }

  ByteView finish() final {
    bytes_->settle();
    source_.reset();
    end_ = history_.end();
    if (!coder_.decoding()) return result_ = coder_.finish();
    if (filter_ == kNoFilter) return {history_.at(start_), history_.at(end_)};
    result_.assign(history_.at(start_), history_.at(end_));
    apply(filter_, result_, true);
    return result_;
  }

  bool has_input() const final { return coder_.has_input(); }
  double bits_spent() const final { return coder_.bits_spent(); }

  void restore(const TrackModel& model) override {
    const auto& original = dynamic_cast<const ByteTrack&>(model);
    history_ = original.history_;
    observers_ = original.observers_;
    bytes_->restore(*original.bytes_);
    start(0);
  }

  std::vector<double> weights() const final { return bytes_->weights(); }

 protected:
  uint32_t left() const { return end_ - history_.end(); }

  // Where the history will end after `count` more bytes, or at the end of the track.
  uint32_t end_after(size_t count) const {
    return history_.end() + static_cast<uint32_t>(std::min<size_t>(count, left()));
  }

  // An encoder's next bytes.
  const uint8_t* coming() const { return source_->data() + (history_.end() - start_); }

  template <class Match>
  NEXTBIT_INLINE uint8_t code_byte(const Match& match, int predicted, int confidence, int byte) {
    if (!expecting_) observers_.features(history_);
    const Features& features = observers_.with_match(history_, match);
    return checked(bytes_->code(coder_, features, expecting_, predicted, confidence, byte), byte,
                   coder_.decoding());
  }

  NEXTBIT_INLINE static uint8_t checked(int coded, int given, bool decoding) {
    if (!decoding && coded != given) throw std::invalid_argument("the symbol tree lacks a byte");
    return static_cast<uint8_t>(coded);
  }

  template <FeatureSet kMayRead = kEveryFeature>
  NEXTBIT_INLINE void take(uint8_t byte) {
    history_.push(byte);
    observers_.update<kMayRead>(history_, byte);
  }

  bool outgrows_cache_;
  bool expecting_ = false;  // that the next byte goes to the byte coder
  Filter filter_;
  RangeCoder coder_;
  History history_;
  Observers observers_;
  std::unique_ptr<ByteCoder> bytes_;

 private:
  void start(size_t length) {
    if (length > history_.room()) throw std::invalid_argument("the model has no room for the data");
    start_ = history_.end();
    end_ = start_ + static_cast<uint32_t>(length);
    expecting_ = false;
  }

  std::optional<Table<uint8_t>> source_;  // a table, for its huge pages
  Bytes result_;
  uint32_t start_ = history_.end(), end_ = start_;  // of the present bytes, in the history
};

}  // namespace nextbit::engine
