// A network with two hidden layers of rectified units. For each event it takes a gradient step on
// that row and on some stored ones, with dropout. A running average of its weights forecasts.
#pragma once

#include "forecasting/encoding.hpp"

namespace nextbit::forecasting {

class Perceptron {
 public:
  Scores chances{};

  [[gnu::noinline]] void fit(size_t features, size_t labels, Random& random) {
    grow(kInput, features, 0.15f, random);
    grow(kHidden, kUnits + 1, 0.125f, random);
    grow(kOutput, labels, steps_ ? 0 : 0.125f, random);
  }

  [[gnu::noinline]] void forecast(const Features& features, const BaseRate& base) {
    run_widest([&]() NEXTBIT_INLINED {
      Pass pass;
      forward(averaged_, features, base, nullptr, pass, chances);
    });
  }

  // `row` is the event's place in the sample.
  [[gnu::noinline]] void learn(const Sample& sample, size_t row, const Encoding& encoding,
                               const BaseRate& base, float pace, Random& random) {
    const float age = float(++steps_);
    const size_t replays =
        std::min(sample.size() / 4,
                 size_t(std::max<float>(
                     pace * (1 - 0.7f * base.noise) * kReplays / (1 + age / kTiring), 2)));
    run_widest([&]() NEXTBIT_INLINED {
      for (size_t i = 0; i <= replays; ++i) {
        sample.copy_row(row, values_);
        encoding.encode(values_, features_);
        step(base, sample.outcome(row), random);
        // Later rows have had fewer turns.
        row = std::max(random.below(sample.size()), random.below(sample.size()));
      }
      if (steps_ % kBetweenAverages) return;
      const float decay =
          float(replays) * kRate * (2 + 10 * base.noise) / (float(sample.size()) + 300);
      settle(1 - kBetweenAverages * decay, 1 / (1 + std::min(age, 1e5f) / kAveragedShare));
    });
  }

  void archive(Archive& archive) {
    archive_count(archive, steps_, Archive::kMostSteps);
    for (size_t layer = 0; layer < kLayers; ++layer) {
      // It grows only while it is awake.
      const size_t rows = archive.length(live_[layer].rows(), 1 << 14);
      for (Matrix* weights : {&live_[layer], &averaged_[layer]}) {
        weights->resize(rows, kBlocks);
        weights->archive(archive);
      }
    }
  }

 private:
  static constexpr size_t kUnits = 64, kBlocks = kUnits / kWidth, kBetweenAverages = 8;
  static constexpr float kHeaviest = 8, kRate = 0.007f, kNegligible = 0.003f;
  static constexpr float kReplays = 18, kTiring = 20'000;  // after so many steps, half the replays
  static constexpr float kAveragedShare =
      40 * kBetweenAverages;                            // it spans a fortieth of the steps
  enum : size_t { kInput, kHidden, kOutput, kLayers };  // the last hidden row is the bias
  using Layers = std::array<Matrix, kLayers>;

  struct Units {
    Floats blocks[kBlocks];

    NEXTBIT_INLINE float operator[](size_t i) const {
      return reinterpret_cast<const float*>(blocks)[i];
    }
    NEXTBIT_INLINE void add(const Floats* row, float factor) {
      for (size_t b = 0; b < kBlocks; ++b) blocks[b] += row[b] * factor;
    }
    NEXTBIT_INLINE void add_to(Floats* row, float factor) const {
      for (size_t b = 0; b < kBlocks; ++b) row[b] += blocks[b] * factor;
    }
    NEXTBIT_INLINE float dot(const Floats* row) const {
      Floats sums[2] = {};
      for (size_t b = 0; b < kBlocks; ++b) sums[b % 2] += blocks[b] * row[b];
      return total(sums[0] + sums[1]);
    }
    // With `random`, a sixteenth of the units are dropped.
    NEXTBIT_INLINE void rectify(Random* random) {
      const uint64_t bits =
          random ? random->next() | random->next() | random->next() | random->next() : ~0ull;
      for (size_t b = 0; b < kBlocks; ++b) {
        const Words kept = Words{1, 2, 4, 8, 16, 32, 64, 128} & uint32_t(bits >> b * kWidth);
        const Floats active = clamped(blocks[b], 0, 1000) * (random ? 16.f / 15 : 1.f);
        blocks[b] = kept != 0 ? active : Floats{};
      }
    }
  };

  struct Pass {
    Units first, second;
    uint8_t active[kUnits];  // the units of the first layer that are not 0
    size_t count;
  };

  void grow(size_t layer, size_t rows, float deviation, Random& random) {
    const size_t known = live_[layer].rows();
    if (rows <= known) return;
    live_[layer].resize(rows, kBlocks);
    averaged_[layer].resize(rows, kBlocks);
    if (steps_ > 256) return;  // noise would upset what it has learnt
    for (size_t i = known * kUnits; i < rows * kUnits; ++i) {
      const float weight = (random.fraction() - 0.5f) * 3.46f * deviation;
      live_[layer].floats(0)[i] = averaged_[layer].floats(0)[i] = weight;
    }
  }

  NEXTBIT_INLINE static void forward(const Layers& layers, const Features& features,
                                     const BaseRate& base, Random* random, Pass& pass, Scores& p) {
    Units first{}, second{};
    for (const auto [key, value] : features) first.add(layers[kInput][key], value);
    first.rectify(random);
    pass.first = first;
    size_t count = 0;
    for (size_t i = 0; i < kUnits; ++i) {
      pass.active[count] = uint8_t(i);
      count += pass.first[i] > 0;
    }
    pass.count = count;
    second.add(layers[kHidden][kUnits], 1);
    for (size_t i = 0; i < count; ++i)
      second.add(layers[kHidden][pass.active[i]], pass.first[pass.active[i]]);
    second.rectify(random);
    pass.second = second;
    for (size_t label = 0; label < base.labels; ++label)
      p[label] = second.dot(layers[kOutput][label]);
    base.apply(p);
  }

  NEXTBIT_INLINE void step(const BaseRate& base, Outcome outcome, Random& random) {
    Pass pass;
    forward(live_, features_, base, &random, pass, replayed_);
    if (replayed_[outcome.label] > 1 - kNegligible * (1 - base.chances[outcome.label])) return;
    const float rate = kRate * std::min(outcome.weight, 16.f) / (base.labels == 2 ? 2 : 1);
    Units second{};
    for (size_t label = 0; label < base.labels; ++label) {
      const float error = rate * (float(label == outcome.label) - replayed_[label]);
      second.add(live_[kOutput][label], error);
      pass.second.add_to(live_[kOutput][label], error);
    }
    for (size_t b = 0; b < kBlocks; ++b)
      second.blocks[b] = pass.second.blocks[b] > 0 ? second.blocks[b] : Floats{};
    second.add_to(live_[kHidden][kUnits], 1);
    alignas(Floats) float slopes[kUnits] = {};
    for (size_t i = 0; i < pass.count; ++i) {
      Floats* row = live_[kHidden][pass.active[i]];
      slopes[pass.active[i]] = second.dot(row);
      second.add_to(row, pass.first[pass.active[i]]);
    }
    Units first;
    for (size_t b = 0; b < kBlocks; ++b) first.blocks[b] = load(slopes + b * kWidth);
    const float pace = std::min(1.f, 256 / float(features_.size()));
    for (const auto [key, value] : features_) first.add_to(live_[kInput][key], value * pace);
  }

  // Decays the weights, and moves their average towards them. Neither goes subnormal.
  NEXTBIT_INLINE void settle(float kept, float pull) {
    for (size_t layer = 0; layer < kLayers; ++layer) {
      Floats *live = live_[layer][0], *averaged = averaged_[layer][0];
      for (size_t i = 0; i < live_[layer].rows() * kBlocks; ++i) {
        const Floats weights = clamped(live[i] * kept, -kHeaviest, kHeaviest);
        live[i] = weights * weights > 1e-18f ? weights : Floats{};
        averaged[i] += (live[i] + 1e-12f - averaged[i]) * pull;
      }
    }
  }

  Layers live_, averaged_;
  uint64_t steps_ = 0;

  Vector<double> values_;
  Features features_;
  Scores replayed_{};
};

}  // namespace nextbit::forecasting
