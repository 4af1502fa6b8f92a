// Grows a tree on the stored rows. A candidate cut lies between two random rows of a node, in a
// column where they differ, and the best of a few wins. So nothing is sorted or binned.
//
// Each row has a target: its curvature or weight in lane 0, and its gradient for each label after.
#pragma once

#include <numeric>

#include "forecasting/sample.hpp"

namespace nextbit::forecasting {

struct Cut {
  double value = 0;
  uint32_t child = 0;  // the first of two, or 0 in a leaf
  uint16_t column = 0;
  bool is_exact = false;  // a category, which must be equal

  double low() const { return is_exact ? value : kAbsent; }
  bool holds(double x) const { return (x <= value) & (x >= low()); }
};

struct DecisionTree {
  Vector<Cut> cuts = Vector<Cut>(1);
  Matrix sums;  // of the targets in each node
};

class Grower {
 public:
  struct Shape {
    size_t depth, nodes;
    size_t least_rows;          // in a node that is split
    size_t tries, judged_rows;  // the candidates for a node, and the rows that they are tried on
    float ridge;
    float favoured;  // the share of the candidates that come from the favourite columns
  };

  Vector<uint8_t> is_category;  // for each column
  Matrix targets;

  // Some candidates are drawn from the columns that have lately served.
  void favour(size_t column) { favourites_[turn_++ % favourites_.size()] = uint16_t(column); }

  // The rows of a node of the last tree.
  std::span<const uint16_t> rows_of(size_t node) const {
    return {rows_.data() + spans_[node].first, spans_[node].count};
  }

  [[gnu::noinline]] void grow(DecisionTree& tree, const Sample& sample, Shape shape,
                              Random& random) {
    rows_.resize(sample.size());
    spare_.resize(sample.size());
    std::iota(rows_.begin(), rows_.end(), 0);
    judged_.resize(kMostJudged);
    sums_.resize(2, targets.length());
    gathered_.resize(std::min(kMostJudged, sample.room()), targets.length());
    spans_.assign(1, {0, uint32_t(sample.size()), 0});
    cuts_.assign(1, {});
    run_widest([&]() NEXTBIT_INLINED {
      if (targets.length() == 1) return split_all(sample, shape, random, 1);
      split_all(sample, shape, random, targets.length());
    });
    tree.cuts = Vector<Cut>(cuts_.begin(), cuts_.end());
    tree.sums = {};
    tree.sums.resize(cuts_.size(), targets.length());
    run_widest([&]() NEXTBIT_INLINED { add_up(tree); });
  }

  void archive(Archive& archive) {
    archive_count(archive, turn_, Archive::kMostSteps);
    for (uint16_t& column : favourites_) {
      archive_count(archive, column, std::max<size_t>(is_category.size(), 1) - 1);
    }
  }

 private:
  static constexpr size_t kMostJudged = 768, kFewestToFavour = 64;

  struct Span {
    uint32_t first, count, depth;
  };

  NEXTBIT_INLINE void split_all(const Sample& sample, Shape shape, Random& random, size_t blocks) {
    for (size_t node = 0; node < cuts_.size() && cuts_.size() + 2 <= shape.nodes; ++node) {
      const auto [first, count, depth] = spans_[node];
      if (depth == shape.depth || count < shape.least_rows) continue;
      uint16_t* rows = &rows_[first];
      Cut cut = best_cut(sample, {rows, count}, shape, random, blocks);
      if (!cut.child) continue;
      const double* column = sample.column(cut.column);
      uint16_t* spare = spare_.data();
      uint32_t inside = 0;
      for (uint32_t i = 0; i < count; ++i) {
        const uint16_t row = rows[i];
        rows[inside] = spare[i - inside] = row;
        inside += cut.holds(column[row]);
      }
      std::copy_n(spare, count - inside, rows + inside);
      cut.child = uint32_t(cuts_.size());
      cuts_[node] = cut;
      cuts_.resize(cuts_.size() + 2);
      spans_.push_back({first, inside, depth + 1});
      spans_.push_back({first + inside, count - inside, depth + 1});
    }
  }

  // Its child is 0 if no cut gains.
  NEXTBIT_INLINE Cut best_cut(const Sample& sample, std::span<const uint16_t> all_rows, Shape shape,
                              Random& random, size_t blocks) {
    const size_t count = std::min(all_rows.size(), shape.judged_rows);
    const uint16_t* rows = all_rows.data();
    if (count < all_rows.size()) {
      const size_t stride = (all_rows.size() << 16) / count;
      for (size_t i = 0; i < count; ++i)
        judged_[i] = rows[(i * stride + random.below(stride)) >> 16];
      rows = judged_.data();
    }
    Floats *whole = sums_[0], *part = sums_[1], *gathered = gathered_[0];
    for (size_t b = 0; b < blocks; ++b) {
      Floats sum{};
      for (size_t i = 0; i < count; ++i) sum += gathered[b * count + i] = targets[rows[i]][b];
      whole[b] = sum;
    }
    const float unsplit = worth(whole, blocks, shape.ridge);
    if (unsplit >= whole[0][0] * 0.9999f && shape.ridge < 0.01f) return {};  // it has one label

    Cut best;
    float most = unsplit * 1.00001f, most_by_chance = unsplit;
    size_t newcomer = 0;
    for (size_t attempt = 0; attempt < shape.tries + shape.tries / 4; ++attempt) {
      if (attempt >= 2 * count) break;
      const size_t a = rows[random.below(count)], b = rows[random.below(count)];
      // The last few refine the best column.
      const bool refines = attempt >= shape.tries && best.child;
      const bool is_favoured = turn_ && random.fraction() < shape.favoured;
      const Cut cut =
          between(sample, a, b,
                  refines ? best.column : draw_column(sample, a, b, is_favoured, random), random);
      const double *column = sample.column(cut.column), low = cut.low();
      for (size_t block = 0; block < blocks; ++block) {
        const Floats* target = gathered + block * count;
        const auto inside = [&](size_t i) NEXTBIT_INLINED {
          if (!block)
            masks_[i] = -int32_t((column[rows[i]] <= cut.value) & (column[rows[i]] >= low));
          return Floats(Ints(target[i]) & masks_[i]);
        };
        Floats even{}, odd = count % 2 ? inside(count - 1) : Floats{};
        for (size_t i = 0; i + 1 < count; i += 2) even += inside(i), odd += inside(i + 1);
        part[block] = even + odd;
      }
      if (!(part[0][0] > 0 && part[0][0] < whole[0][0] * 0.99999f)) continue;
      float gain = worth(part, blocks, shape.ridge);
      for (size_t block = 0; block < blocks; ++block) part[block] = whole[block] - part[block];
      gain += worth(part, blocks, shape.ridge);
      if (gain > most) most = gain, best = cut;
      if (!refines && !is_favoured && gain > most_by_chance)
        most_by_chance = gain, newcomer = cut.column;
    }
    // A favourite must earn its place among columns drawn evenly, or a few would take over.
    if (most_by_chance > unsplit && count >= kFewestToFavour) favour(newcomer);
    return best;
  }

  NEXTBIT_INLINE size_t draw_column(const Sample& sample, size_t a, size_t b, bool is_favoured,
                                    Random& random) const {
    const size_t columns = sample.columns(), favourites = std::min(turn_, favourites_.size());
    size_t column = 0;
    for (size_t left = a == b ? 1 : std::min<size_t>(2 * columns, 32); left; --left) {
      column = is_favoured ? favourites_[random.below(favourites)] : random.below(columns);
      if (sample.column(column)[a] != sample.column(column)[b]) break;
    }
    return column;
  }

  NEXTBIT_INLINE Cut between(const Sample& sample, size_t a, size_t b, size_t column,
                             Random& random) const {
    const double x = sample.column(column)[a], y = sample.column(column)[b];
    const double low = std::min(x, y), high = std::max(x, y);
    const double number = low == kAbsent ? low : low + (high - low) * double(random.fraction());
    return {is_category[column] ? x : number, 1, uint16_t(column), is_category[column] > 0};
  }

  // |G|^2 / (H + ridge)
  NEXTBIT_INLINE static float worth(const Floats* sums, size_t blocks, float ridge) {
    Floats squares = sums[0] * sums[0] * Floats{0, 1, 1, 1, 1, 1, 1, 1};
    for (size_t b = 1; b < blocks; ++b) squares += sums[b] * sums[b];
    return total(squares) / (sums[0][0] + ridge);
  }

  NEXTBIT_INLINE void add_up(DecisionTree& tree) const {
    for (size_t node = cuts_.size(); node--;) {
      const size_t child = cuts_[node].child;
      for (size_t b = 0; b < targets.length(); ++b) {
        Floats sum{};
        if (child) {
          sum = tree.sums[child][b] + tree.sums[child + 1][b];
        } else {
          for (const size_t row : rows_of(node)) sum += targets[row][b];
        }
        tree.sums[node][b] = sum;
      }
    }
  }

  std::array<uint16_t, 512> favourites_{};
  size_t turn_ = 0;

  Vector<uint16_t> rows_, spare_, judged_;
  Vector<Span> spans_;
  Vector<Cut> cuts_;
  Matrix gathered_, sums_;
  std::array<int32_t, kMostJudged> masks_;
};

}  // namespace nextbit::forecasting
