// What the byte models share: a track's bytes, and their coders.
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
  explicit ByteTrack(const ByteSettings& settings, uint32_t overrun = 0)
      : filter_(settings.filter),
        overrun_(overrun),
        history_(settings.capacity + overrun, RowObserver::kRows * settings.stride) {}

  void start_encoding(ByteView data) final {
    start(data.size());
    coder_.start_encoding();
    source_ = data.data();
    if (filter_ == kNoFilter) return;
    source_ = std::ranges::copy(data, filtered_.emplace(data.size()).data()).out - data.size();
    apply(filter_, {filtered_->data(), data.size()}, false);
  }

  void start_decoding(ByteView payload, size_t length) final {
    start(length);
    coder_.start_decoding(payload);
  }

  ByteView finish() override {
    filtered_.reset();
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
    start(0);
  }

  std::vector<double> weights() const override { return {}; }

 protected:
  uint32_t left() const { return end_ - history_.end(); }

  uint32_t end() const { return end_; }

  // An encoder's bytes from a place in the history.
  const uint8_t* source_at(size_t position) const { return source_ + (position - start_); }

  // Called when there are new bytes to code.
  virtual void restart() = 0;

  Filter filter_;
  uint32_t overrun_;  // how far beyond the track a match may run
  RangeCoder coder_;
  History history_;

 private:
  void start(size_t length) {
    if (length + overrun_ > history_.room())
      throw std::invalid_argument("the model has no room for the data");
    start_ = history_.end();
    end_ = start_ + static_cast<uint32_t>(length);
    restart();
  }

  const uint8_t* source_ = nullptr;
  std::optional<Table<uint8_t>> filtered_;  // a table, for its huge pages
  Bytes result_;
  uint32_t start_ = history_.end(), end_ = start_;  // of the present bytes, in the history
};

// One that leaves its misses to a byte coder.
class SpellingTrack : public ByteTrack {
 public:
  SpellingTrack(const Recipe& recipe, const ByteSettings& settings,
                std::unique_ptr<ByteCoder> bytes, uint32_t overrun = 0)
      : ByteTrack(settings, overrun),
        outgrows_cache_(recipe.outgrows_cache()),
        bytes_(std::move(bytes)) {}

  ByteView finish() final {
    bytes_->settle();
    return ByteTrack::finish();
  }

  void restore(const TrackModel& model) override {
    bytes_->restore(*dynamic_cast<const SpellingTrack&>(model).bytes_);
    ByteTrack::restore(model);
  }

  std::vector<double> weights() const final { return bytes_->weights(); }

 protected:
  // The byte of a spelling that is done, which stands at `position`.
  NEXTBIT_INLINE uint8_t checked(const Spelling& spelling, uint32_t position, bool decoding) const {
    if (!decoding && spelling.byte != *source_at(position))
      throw std::invalid_argument("the symbol tree lacks a byte");
    return static_cast<uint8_t>(spelling.byte);
  }

  bool outgrows_cache_;
  std::unique_ptr<ByteCoder> bytes_;
};

}  // namespace nextbit::engine
