// Finds which values predict which. For each name it tries the names that come shortly before as
// contexts of a small adaptive model, and keeps those that save the most bits, one after another.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "encoder/analysis/value_sample.hpp"
#include "numeric/code_length.hpp"

namespace nextbit::analysis {

using Keys = std::vector<uint64_t>;
using Chances = std::vector<double>;

// Predicts outcomes from their counts in a context, and falls back on the chances so far.
class CountingModel {
 public:
  explicit CountingModel(size_t size) : bits_(bit_length(size) + 4), counts_(size_t{2} << bits_) {}

  // Returns the bits of all outcomes, and writes the chance of each to `chances`.
  template <class ContextOf>
  double code(const Keys& outcomes, ContextOf context_of, const Chances& before, Chances& chances) {
    constexpr double kFallback = 3;  // observations that the chances so far are worth
    std::ranges::fill(counts_, 0);
    CodeLength length;
    for (size_t i = 0; i < outcomes.size(); ++i) {
      const uint64_t context = combine(1, context_of(i));
      uint16_t& all = counts_[hash_to(bits_, context)];
      uint16_t& same =
          counts_[(size_t{1} << bits_) + hash_to(bits_, combine(context, outcomes[i]))];
      const double own = (std::min(same, all) + kFallback * before[i]) / (all + kFallback);
      chances[i] = 0.75 * own + 0.25 * before[i];
      length.add(chances[i]);
      ++all, ++same;
    }
    return length.bits();
  }

 private:
  int bits_;
  std::vector<uint16_t> counts_;
};

class LinkSearch {
 public:
  LinkSearch(const ValueSample& sample, uint32_t name)
      : sample_(sample),
        name_(static_cast<uint16_t>(name)),
        places_(spread(sample.places_of(name))),
        model_(places_.size()) {
    for (uint32_t place : places_) values_.push_back(sample[place].value);
    previous_ = sample.latest(name, places_);
  }

  std::optional<ValueLinks> run() {
    const double weight = sample_.weight() * static_cast<double>(sample_.places_of(name_).size()) /
                          static_cast<double>(places_.size());
    if (std::ranges::count_if(values_, &Value::changed) * weight < kWorthLinks) return std::nullopt;
    find_neighbours();
    ValueLinks links{.name = name_, .guess = ValueLinks::kPrevious, .copied = 0, .partners = {}};
    double saved = choose_guess(links);
    describe_outcomes(links);
    saved += choose_partners(links);
    return saved * weight > kWorthLinks ? std::optional(links) : std::nullopt;
  }

 private:
  static constexpr size_t kMostValues = 4096, kMostNeighbours = 24, kFinalists = 16;
  static constexpr double kWorthLinks = 400;  // bits; several times what it takes to store them

  struct Neighbour {
    uint16_t name;
    std::vector<Value> values;  // its latest, at each of this name's
  };
  struct Candidate {
    const Neighbour* neighbour;
    int view;
    double bits = 0;

    uint64_t key(size_t i) const { return neighbour->values[i].seen_as(view); }
  };

  // At most kMostValues places, in runs, since a value is often like the few before it.
  static std::vector<uint32_t> spread(const std::vector<uint32_t>& places) {
    constexpr size_t kRun = 256;
    const size_t every = (places.size() + kMostValues - 1) / kMostValues;
    std::vector<uint32_t> kept;
    for (size_t i = 0; i < places.size(); ++i) {
      if (i / kRun % every == 0) kept.push_back(places[i]);
    }
    return kept;
  }

  // The name itself, and those that most often come shortly before it, nearest first.
  void find_neighbours() {
    constexpr size_t kProbes = 8;
    std::map<uint32_t, size_t> nearness;
    for (size_t probe = 0; probe < kProbes; ++probe) {
      const uint32_t place = places_[places_.size() * (2 * probe + 1) / (2 * kProbes)];
      for (uint32_t back = 1; back <= std::min<size_t>(place, 2 * kMostNeighbours); ++back) {
        const uint32_t name = sample_[place - back].name;
        if (name == name_) break;
        nearness[name] += 4 * kMostNeighbours - back;
      }
    }
    std::vector<std::pair<size_t, uint32_t>> ranked;
    for (const auto& [name, score] : nearness) ranked.emplace_back(score, name);
    std::ranges::sort(ranked, std::greater());
    ranked.resize(std::min(ranked.size(), kMostNeighbours));
    neighbours_.push_back({name_, previous_});
    for (const auto& [score, name] : ranked) {
      std::vector<Value> values = sample_.latest(name, places_);
      if (std::ranges::any_of(values.begin() + 2, values.end(), &Value::changed))
        neighbours_.push_back({static_cast<uint16_t>(name), std::move(values)});
    }
  }

  uint32_t agreeing(const Value& value, const uint8_t* guess) const {
    return common_length(sample_.text(value), guess, std::min(value.length + 1, kGuessLength));
  }

  // Picks the guess that gets most bytes right where the previous value does not. Returns about how
  // many bits that saves. Common values count for little, since any context predicts them.
  double choose_guess(ValueLinks& links) {
    constexpr double kBitsPerByte = 2;
    const size_t size = values_.size();
    std::vector<uint16_t> counts(size_t{1} << 12);
    for (const Value& value : values_) ++counts[hash_to(12, value.hash)];
    std::vector<uint32_t> known(size);
    for (size_t i = 0; i < size; ++i) {
      const bool common = counts[hash_to(12, values_[i].hash)] > size / 4;
      known[i] = common ? kGuessLength : agreeing(values_[i], sample_.text(previous_[i]));
    }
    size_t best = size / 16;
    const auto offer = [&](ValueLinks::Guess guess, uint16_t copied, auto right_at) {
      size_t gained = 0;
      for (size_t i = 1; i < size; ++i) gained += std::max(right_at(i), known[i]) - known[i];
      if (gained > best) best = gained, links.guess = guess, links.copied = copied;
    };
    for (const Neighbour& neighbour : neighbours_) {
      offer(ValueLinks::kCopy, neighbour.name,
            [&](size_t i) { return agreeing(values_[i], sample_.text(neighbour.values[i])); });
    }
    offer(ValueLinks::kNextStep, 0,
          [&](size_t i) { return agreeing(values_[i], stepped(i).data()); });
    return links.guess == ValueLinks::kPrevious ? 0 : kBitsPerByte * static_cast<double>(best);
  }

  Guess stepped(size_t i) const {
    Guess guess;
    std::memcpy(guess.data(), sample_.text(previous_[i]), kGuessLength);
    if (previous_[i].length == previous_[i - 1].length) {
      take_step(guess, sample_.text(previous_[i - 1]), previous_[i].length);
    }
    return guess;
  }

  // An outcome is that the value takes the guessed step, or else as much of the value as leaves
  // few enough kinds for the sample to learn.
  void describe_outcomes(const ValueLinks& links) {
    const size_t size = values_.size();
    int view = kFirstByte;
    for (int finer : {kFirstTwo, kFirstFour, kWhole}) {
      std::vector<bool> met(size_t{1} << 16);
      size_t kinds = 0;
      for (const Value& value : values_) {
        auto seen = met[hash_to(16, combine(1, value.seen_as(finer)))];
        kinds += !seen;
        seen = true;
      }
      if (kinds <= size / (finer == kWhole ? 4 : 16)) view = finer;
    }
    for (size_t i = 0; i < size; ++i) {
      const bool stepped_right = links.guess == ValueLinks::kNextStep && i > 0 &&
                                 agreeing(values_[i], stepped(i).data()) > values_[i].length;
      outcomes_.push_back(stepped_right ? 0 : values_[i].seen_as(view) + 1);
    }
  }

  // Returns the bits that the partners save.
  double choose_partners(ValueLinks& links) {
    Chances before(outcomes_.size(), 1.0 / 256), chances = before;
    const double unaided = model_.code(outcomes_, [](size_t) { return 0; }, before, chances);
    std::vector<Candidate> candidates;
    for (const Neighbour& neighbour : neighbours_) {
      for (int view : useful_views(neighbour)) candidates.push_back({&neighbour, view});
    }
    double bits = unaided;
    Candidate chosen = candidates[0];
    for (int i = 0; i < kPartners; ++i) {
      // The second partner joins the first in one context, and the fourth the third.
      const Candidate joined = chosen;
      const auto code = [&](const Candidate& candidate) {
        return model_.code(
            outcomes_,
            [&](size_t at) { return combine(i % 2 ? joined.key(at) : 0, 1) + candidate.key(at); },
            before, chances);
      };
      before = chances;
      for (Candidate& candidate : candidates) candidate.bits = code(candidate);
      std::ranges::stable_sort(candidates, {}, &Candidate::bits);
      chosen = candidates[0];
      bits = std::min(bits, code(chosen));
      links.partners[i] = {chosen.neighbour->name, static_cast<uint8_t>(chosen.view)};
      candidates.resize(std::min(candidates.size(), kFinalists));
      if (candidates.size() > 1) candidates.erase(candidates.begin());
    }
    return unaided - bits;
  }

  // Leaves out the views that show all of short values.
  static std::vector<int> useful_views(const Neighbour& neighbour) {
    size_t bytes = 0, changes = 0;
    for (const Value& value : neighbour.values) bytes += value.length, changes += value.changed;
    const size_t size = neighbour.values.size();
    std::vector<int> views = {kWhole};
    if (4 * changes < 3 * size) views.push_back(kHasChanged);
    if (4 * bytes > 5 * size) views.push_back(kFirstByte);
    if (2 * bytes > 5 * size) views.push_back(kFirstTwo);
    if (bytes > 5 * size) views.push_back(kFirstFour);
    return views;
  }

  const ValueSample& sample_;
  uint16_t name_;
  std::vector<uint32_t> places_;
  std::vector<Value> values_, previous_;
  std::vector<Neighbour> neighbours_;
  Keys outcomes_;
  CountingModel model_;
};

// The links worth storing, in the order of their names, from one part in `share` of the data.
inline std::vector<ValueLinks> find_links(ByteView data, int separator, size_t share) {
  constexpr size_t kFewestValues = 24;
  const ValueSample sample(data, separator, std::max<size_t>(share, 1));
  std::vector<ValueLinks> found;
  for (uint32_t name = 0; name < kValueNames; ++name) {
    if (sample.places_of(name).size() < kFewestValues) continue;
    if (const auto links = LinkSearch(sample, name).run()) found.push_back(*links);
  }
  return found;
}

}  // namespace nextbit::analysis
