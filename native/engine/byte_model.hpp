// Codes bytes: by one flag where a match is nearly sure, otherwise through the mixer.
#pragma once

#include <algorithm>
#include <stdexcept>

#include "engine/model.hpp"
#include "engine/predictor.hpp"
#include "engine/trackers.hpp"

namespace nextbit::engine {

template <class V, class Shape>
class ByteModel final : public Model {
 public:
  ByteModel(const Recipe& recipe, const ByteSettings& settings, ByteView weights)
      : filter_(settings.filter),
        tree_(settings.tree),
        history_(settings.capacity, RecordTracker::kRows * settings.stride),
        match_(settings.match),
        trackers_(recipe, settings),
        predictor_(recipe, 1, weights) {}

  void start_encoding(ByteView data) override {
    start(data.size());
    coder_.start_encoding();
    source_.assign(data.begin(), data.end());
    apply(filter_, source_, false);
    if (!tree_.spells(source_)) throw std::invalid_argument("the symbol tree lacks a byte");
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
      trackers_.update(history_, byte);
    }
    done_ = end;
    return length_ - done_;
  }

  Bytes finish() override {
    predictor_.settle();
    source_ = Bytes();
    length_ = done_;
    if (!coder_.decoding()) return coder_.finish();
    Bytes data(history_.at(history_.end()) - done_, history_.at(history_.end()));
    apply(filter_, data, true);
    return data;
  }

  void restore(const Model& model) override {
    const auto& original = dynamic_cast<const ByteModel&>(model);
    history_ = original.history_;
    match_ = original.match_;
    trackers_ = original.trackers_;
    predictor_.restore(original.predictor_);
    length_ = done_ = 0;
  }

  std::vector<double> weights() const override { return predictor_.weights(); }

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

    predictor_.observe(trackers_.features(history_, match_));
    const int confidence = sure ? kRefuted : match_.confidence();
    for (int node = 0;;) {
      const uint8_t* const spelling = tree_.spelling(node);
      const Step step{.node = static_cast<uint64_t>(node),
                      .stage = node != 0,
                      .expected = spelling[predicted],
                      .confidence = confidence,
                      .spelling = spelling,
                      .prior = &tree_.prior(node)};
      const V vote = V::load(kVotes[step.expected]);
      const int symbol = predictor_.code(coder_, step, &vote, spelling[byte] & 15);
      const int child = tree_.child(node, symbol);
      if (child < SymbolTree::kFirstNode) return child;
      node = child - SymbolTree::kFirstNode;
    }
  }

  Filter filter_;
  SymbolTree tree_;
  History history_;
  MatchModel match_;
  Trackers trackers_;
  Predictor<V, Shape> predictor_;
  RangeCoder coder_;
  Bytes source_;
  size_t length_ = 0, done_ = 0;
};

}  // namespace nextbit::engine
