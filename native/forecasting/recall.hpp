// Opinions from the labels alone, for streams with more than two. The context mixer takes a label
// as a path of decisions; these count whole labels, so they need no order among them. Three are
// Kneser-Ney n-grams, and the others say which labels have come lately, or never.
#pragma once

#include "forecasting/basics.hpp"

namespace nextbit::forecasting {

class Recall {
 public:
  // The n-grams follow the group's labels, those of all, and the group's with counts of its own.
  enum : size_t {
    kShared,
    kOverall,
    kOwn,
    kLatelyInGroup,
    kLately,
    kLatelyNext,
    kUnseen,
    kOpinions
  };

  explicit Recall(size_t memory) : tallies_(kWords, memory / (kWords * sizeof(uint64_t))) {}

  // `lags` has the group's last labels, 16 bits each. Without groups, one n-gram is enough.
  [[gnu::noinline]] void look_at(uint64_t group, uint64_t lags) {
    const uint64_t histories[] = {lags, overall_, lags}, owners[] = {1, 2, group + 3};
    for (size_t gram = 0; gram < kGrams; ++gram) {
      for (size_t order = 0; order < kOrders; ++order) {
        const uint64_t history = order ? histories[gram] << (64 - 16 * order) : 0;
        keys_[gram * kOrders + order] =
            joined(joined(joined(owners[gram], 0), history >> 32) + order, history & UINT32_MAX);
      }
    }
    const uint64_t lately[] = {group + 1, 0, uint16_t(lags)};
    for (size_t i = 0; i < kFadings.size(); ++i)
      keys_[kGrams * kOrders + i] = joined(joined(~i, 0), lately[i]);
    grams_ = group ? kGrams : 1;
  }

  // What one opinion multiplies the base rate by. The shared n-gram must be asked first.
  [[gnu::noinline]] void write_ratios(size_t opinion, const BaseRate& base, Scores& out) {
    if (opinion == kUnseen) {
      for (size_t k = 0; k < base.labels; ++k) out[k] = novelties_[kShared][k] ? 1 : kRare;
      return;
    }
    if (opinion >= kGrams) {
      std::fill_n(out.begin(), base.labels, 1.f);
      for (const Slot slot : slots_of(keys_[kGrams * kOrders + opinion - kGrams])) {
        if (slot.count && slot.label < base.labels)
          out[slot.label] += 4 * float(slot.count) / kUnit / (base.chances[slot.label] + kRare);
      }
      return;
    }
    Scores& p = opinion == kShared ? shared_ : out;
    if (opinion == kOwn) {
      std::copy_n(shared_.begin(), base.labels, p.begin());
    } else {
      float sum = 0;
      for (size_t k = 0; k < base.labels; ++k)
        sum += p[k] = float(novelties_[opinion][k]) + kPseudoCount;
      for (size_t k = 0; k < base.labels; ++k) p[k] /= sum;
    }
    for (size_t order = opinion != kOwn; order < kOrders && opinion < grams_; ++order) {
      const Slots slots = slots_of(keys_[opinion * kOrders + order]);
      float sum = 0, kinds = 0;
      for (const Slot slot : slots) sum += slot.count, kinds += slot.count > 0;
      if (!sum) break;
      for (size_t k = 0; k < base.labels; ++k) p[k] *= kDiscount * kinds / sum;
      for (const Slot slot : slots) {
        if (slot.count && slot.label < base.labels) p[slot.label] += (slot.count - kDiscount) / sum;
      }
    }
    for (size_t k = 0; k < base.labels; ++k) out[k] = opinion < grams_ ? p[k] / base.chances[k] : 1;
  }

  // A lower order counts a label only if it is new to the order above.
  [[gnu::noinline]] void learn(size_t label) {
    for (size_t gram = 0; gram < grams_; ++gram) {
      for (size_t order = kOrders; order--;) {
        if (!order && gram != kOwn) {
          novelties_[gram][label] += novelties_[gram][label] < UINT16_MAX;
        } else if (count(keys_[gram * kOrders + order], label, 1, 1)) {
          break;
        }
      }
    }
    for (size_t i = 0; i < kFadings.size(); ++i)
      count(keys_[kGrams * kOrders + i], label, kUnit, kFadings[i]);
    overall_ = overall_ << 16 | (label + 1);
    tallies_.make_room();
  }

  void archive(Archive& archive) {
    tallies_.archive(archive, [](uint64_t*) {});
    archive_count(archive, overall_);
    for (auto& counts : novelties_) {
      for (uint16_t& count : counts) archive_count(archive, count);
    }
  }

 private:
  struct Slot {
    uint16_t label, count;
  };
  static constexpr size_t kWords = 8, kGrams = 3, kOrders = 5;
  using Slots = std::array<Slot, 2 * (kWords - 1)>;  // a context's commonest labels

  static constexpr float kDiscount = 0.8f, kPseudoCount = 0.2f, kRare = 0.05f;
  static constexpr uint16_t kUnit = 1024;  // of a count that fades
  static constexpr std::array<float, 3> kFadings{0.75f, 0.97f, 0.8f};

  Slots slots_of(uint64_t key) const {
    Slots slots{};
    if (const uint64_t* entry = tallies_.finder().find(key, nullptr))
      std::memcpy(&slots, entry + 1, sizeof slots);
    return slots;
  }

  // Returns whether the label was there already.
  bool count(uint64_t key, size_t label, uint16_t step, float kept) {
    Slots slots = slots_of(key);
    Slot* found = std::ranges::find(slots, label, &Slot::label);
    if (found == slots.end())
      *(found = std::ranges::min_element(slots, {}, &Slot::count)) = {uint16_t(label), 0};
    const bool was_there = found->count;
    if (found->count > UINT16_MAX - step) kept = 0.5f;
    for (Slot& slot : slots) slot.count = uint16_t(slot.count * kept);
    found->count += step;
    uint64_t* entry = tallies_.finder().find(key, nullptr);
    entry ? Table::touch(entry, tallies_.epoch()) : void(entry = tallies_.add(key));
    std::memcpy(entry + 1, &slots, sizeof slots);
    return was_there;
  }

  Table tallies_;
  std::array<std::array<uint16_t, kMostLabels>, kOwn> novelties_{};  // the counts of order 0
  uint64_t overall_ = 0;

  std::array<uint64_t, kGrams * kOrders + kFadings.size()> keys_{};
  size_t grams_ = 1;
  Scores shared_{};
};

}  // namespace nextbit::forecasting
