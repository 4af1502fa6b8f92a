// Finds runs of packed integers, and spreads them out as symbols.
//
// Writers end a run after 63 groups, so its opening recurs at a distance that tells the integers'
// size. That shows without a file's metadata, and even through a weak compressor such as Snappy.
#pragma once

#include <algorithm>
#include <cstring>
#include <stdexcept>
#include <utility>
#include <vector>

#include "payload/bit_runs.hpp"

namespace nextbit::analysis {

using namespace engine;

// Whole runs, one after another.
struct RunChain {
  size_t start = 0, end = 0, symbols = 0;
  int bits = 0, evidence = 0;  // the latter in bits, against chance
};

class BitRunFinder {
 public:
  explicit BitRunFinder(ByteView data) : data_(data) {}

  // Most data has none, so only what lies about a find is searched in full.
  std::vector<RunChain> chains() const {
    std::vector<RunChain> found;
    size_t searched = 0;
    for (size_t probe = 0; probe < data_.size(); probe += kProbeStep) {
      if (probe < searched || !has_full_runs(probe)) continue;
      size_t at = std::max(searched, probe - std::min(probe, kReach));
      for (searched = probe + kReach; (at = next_opening(at, searched)) < data_.size();) {
        const RunChain chain = best_chain(at, found.empty() ? 0 : found.back().bits);
        at = std::max(at + 1, chain.end);
        if (chain.bits == 0) continue;
        found.push_back(chain);
        searched = std::max(searched, at + kReach);
      }
    }
    return found;
  }

 private:
  static constexpr uint8_t kFullRun = 0x7f;
  static constexpr int kLeastBits = 5;  // smaller integers gain too little for their time
  static constexpr size_t kProbeStep = 1 << 15, kReach = 4 * kProbeStep, kShortestChain = 512;
  static constexpr int kFullRunEvidence = 7, kEnoughEvidence = 28, kEnoughToGoOn = 14;

  static constexpr int kPatience = 64;  // runs

  static constexpr size_t full_size(int bits) { return 1 + kFullRun / 2 * bits; }

  // The end of the data if there is none.
  size_t next_opening(size_t from, size_t to) const {
    to = std::min(to, data_.size());
    const void* const found = from < to ? std::memchr(&data_[from], kFullRun, to - from) : nullptr;
    return found ? static_cast<const uint8_t*>(found) - data_.data() : data_.size();
  }

  bool has_full_runs(size_t from) const {
    constexpr size_t kLongest = full_size(format::kMostRunBits), kMostTries = 12;
    size_t at = next_opening(from, from + kLongest);
    for (size_t tries = 0; tries < kMostTries && at + 3 * kLongest < data_.size(); ++tries) {
      for (int bits = kLeastBits; bits <= format::kMostRunBits; ++bits) {
        const auto opens = [&](size_t run) {
          return data_[at + run * full_size(bits)] == kFullRun;
        };
        if (opens(1) && opens(2) && opens(3) && is_rare(at)) return true;
      }
      at = next_opening(at + 1, from + kLongest);
    }
    return false;
  }

  // Where the opening byte is common, as in an array that has it in each sample, it proves nothing.
  bool is_rare(size_t at) const {
    constexpr size_t kLook = 256, kMostOpenings = 7;
    const ByteView look = data_.subspan(at, std::min(kLook, data_.size() - at));
    return std::cmp_less_equal(std::ranges::count(look, kFullRun), kMostOpenings);
  }

  RunChain best_chain(size_t start, int last_bits) const {
    if (!is_rare(start)) return {};
    RunChain best;
    for (int bits = kLeastBits; bits <= format::kMostRunBits; ++bits) {
      const RunChain chain = follow(start, bits);
      const int needed = bits == last_bits ? kEnoughToGoOn : kEnoughEvidence;
      if (chain.evidence < std::max(needed, best.evidence + 1)) continue;
      if (chain.end - start >= kShortestChain) best = chain;
    }
    return best;
  }

  // As far as the runs are such as writers make: a short one is followed by a repeat of 8 or more.
  RunChain follow(size_t start, int bits) const {
    const int width = format::symbol_width(bits);
    RunChain chain{start, start, 0, bits, -kFullRunEvidence};
    bool was_short = false;
    for (int runs = 0; chain.end + 2 + width <= data_.size(); ++runs) {
      if (runs > kPatience && chain.evidence < kEnoughEvidence) break;
      // No model may read more bytes than its block has.
      if ((chain.symbols + full_size(format::kRunGroup)) * width > data_.size()) break;
      const uint8_t* const run = &data_[chain.end];
      if (format::opens_groups(run[0])) {
        const size_t groups = run[0] / 2, end = chain.end + 1 + groups * bits;
        if (was_short || groups == 0 || end > data_.size()) break;
        was_short = run[0] != kFullRun;
        chain.evidence += was_short ? 0 : kFullRunEvidence;
        chain.symbols += 1 + groups * format::kRunGroup;
        chain.end = end;
      } else {
        const size_t opening = run[0] < 0x80 ? 1 : 2;
        if (run[0] % 2 || run[0] < 2 * format::kRunGroup || run[opening - 1] >= 0x80) break;
        if (load_sample(run + opening, width, false) >> bits) break;
        chain.evidence += 2 * std::exchange(was_short, false);
        chain.symbols += opening + 1;
        chain.end += opening + width;
      }
    }
    return chain;
  }

  ByteView data_;
};

// The symbols of some whole runs.
inline Bytes unpack_bit_runs(ByteView data, int bits) {
  const int width = format::symbol_width(bits);
  Bytes symbols;
  symbols.reserve(2 * data.size());
  size_t at = 0;
  const auto integers = [&](size_t count, int size) {
    if (count * size / 8 > data.size() - at) throw std::invalid_argument("a run is cut short");
    symbols.resize(symbols.size() + count * width);
    uint64_t pending = 0;
    int held = 0;
    for (auto out = symbols.end() - count * width; out != symbols.end(); out += width) {
      for (; held < size; held += 8) pending |= uint64_t{data[at++]} << held;
      for (int i = 0; i < width; ++i) {
        out[width - 1 - i] = static_cast<uint8_t>(low_bits(pending, size) >> 8 * i);
      }
      pending >>= size;
      held -= size;
    }
  };
  while (at < data.size()) {
    integers(1, 8);
    if (format::opens_groups(data[at - 1])) {
      integers(data[at - 1] / 2 * format::kRunGroup, bits);
      continue;
    }
    while (data[at - 1] >= 0x80) integers(1, 8);
    integers(1, 8 * width);
  }
  return symbols;
}

}  // namespace nextbit::analysis
