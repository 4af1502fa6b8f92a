// The binary decisions that lead to each symbol. Each splits a range of symbols in two, and is
// named by its middle, the first symbol of the upper part.
//
// The plain tree reads a symbol's bits, and can take more symbols without renaming a decision. A
// tree that is fitted to the frequencies of bytes reaches the common ones sooner: for English it
// takes about five decisions in place of seven.
#pragma once

#include <array>

#include "context_mix/buffer.hpp"
#include "estimators/alphabet.hpp"

namespace nextbit::mixing {

// The symbols from `first` to `end`: a decision, or else a single symbol.
struct Branch {
  uint32_t first, middle, end;
  Node place;  // in a tree of even depth, by which buckets are laid out

  bool is_symbol() const { return end - first < 2; }
  uint32_t side_of(uint32_t symbol) const { return symbol >= middle; }
};

class Tree {
 public:
  static constexpr uint32_t kBytes = 256;
  using Frequencies = std::array<uint32_t, kBytes>;

  uint32_t size() const { return size_; }
  uint32_t levels() const {
    return is_fitted_ ? kFittedLevels : uint32_t(std::bit_width(std::max(size_, 2u) - 1));
  }

  void resize(uint32_t size) { size_ = size; }

  [[gnu::noinline]] void fit(const Frequencies& frequencies) {
    std::array<uint64_t, kBytes + 1> below{};
    // A byte that has not occurred counts for a little, so that such bytes are split evenly.
    for (uint32_t i = 0; i < kBytes; ++i)
      below[i + 1] = below[i] + uint64_t{frequencies[i]} * 64 + 1;
    frequencies_ = frequencies;
    is_fitted_ = true;
    middles_[0][0] = split(below.data(), 0, kBytes, kFittedLevels);
    for (uint32_t byte = 0; byte < kBytes; ++byte) {
      for (Branch at = root(); !at.is_symbol(); at = child(at, at.side_of(byte)))
        last_places_[byte] = uint16_t(at.place.first + at.place.half);
    }
  }

  bool is_fitted() const { return is_fitted_; }
  // In a fitted tree: the first + half of the place of a byte's last decision.
  uint32_t last_place(uint32_t byte) const { return last_places_[byte]; }

  Branch root() const {
    const Node place =
        is_fitted_ ? Node{0, 1 << (kFittedLevels - 1)} : Node::root(std::max(size_, 1u));
    return {0, is_fitted_ ? middles_[0][0] : place.half, size_, place};
  }

  Branch child(const Branch& branch, uint32_t side) const {
    const uint32_t upper = -side;  // a mask, since the side cannot be guessed
    Branch next{branch.first + ((branch.middle - branch.first) & upper),
                0,
                branch.middle + ((branch.end - branch.middle) & upper),
                {branch.place.first + (branch.place.half & upper), branch.place.half / 2}};
    if (is_fitted_) {
      next.middle = middles_[branch.middle][side];
    } else {
      while (next.place.half && !next.place.divides(size_)) next.place = next.place.child(0);
      next.middle = next.first + next.place.half;
    }
    return next;
  }

  // How many decisions these bytes take, apart from those that always go one way.
  [[gnu::noinline]] uint64_t decisions(const Frequencies& frequencies) const {
    std::array<std::array<uint64_t, 2>, kBytes> tallies{};
    for (uint32_t byte = 0; byte < kBytes; ++byte) {
      for (Branch at = root(); !at.is_symbol(); at = child(at, at.side_of(byte))) {
        tallies[at.middle][at.side_of(byte)] += frequencies[byte];
      }
    }
    uint64_t total = 0;
    for (const auto [lower, upper] : tallies) total += lower && upper ? lower + upper : 0;
    return total;
  }

  // For a tree of bytes.
  void archive(Archive& archive) {
    if (!archived(archive, is_fitted_, 1)) return;
    for (uint32_t& frequency : frequencies_) archive_count(archive, frequency);
    if (archive.loading()) fit(Frequencies(frequencies_));
  }

 private:
  static constexpr uint32_t kFittedLevels = 15;

  // Makes the decision whose parts are nearest in weight, of those whose parts fit in the levels
  // below, and returns its middle.
  uint8_t split(const uint64_t* below, uint32_t first, uint32_t end, uint32_t levels) {
    if (end - first < 2) return 0;
    const uint32_t widest = std::min(1u << (levels - 1), end - first - 1);
    const auto imbalance = [&](uint32_t at) {
      return std::abs(int64_t(2 * below[at] - below[first] - below[end]));
    };
    uint32_t middle = end - widest;
    while (middle < first + widest && imbalance(middle + 1) < imbalance(middle)) ++middle;
    middles_[middle] = {split(below, first, middle, levels - 1),
                        split(below, middle, end, levels - 1)};
    return uint8_t(middle);
  }

  uint32_t size_ = 0;
  bool is_fitted_ = false;
  Frequencies frequencies_{};
  std::array<uint16_t, kBytes> last_places_{};
  std::array<std::array<uint8_t, 2>, kBytes>
      middles_{};  // of each decision's parts; at 0, the root's
};

}  // namespace nextbit::mixing
