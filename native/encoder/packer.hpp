// Writes the body of a packed track. A stretch ends wherever the floats change their layout.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "deflate/usual_codes.hpp"
#include "encoder/analysis/float_noise.hpp"
#include "encoder/lifts.hpp"
#include "payload/packed.hpp"

namespace nextbit::format {

class Packer {
 public:
  // The most bytes that `length` bytes can take, and that may be written to meanwhile.
  static size_t room(size_t length) { return length + length / 64 + 4 * kLongestStretch; }

  explicit Packer(uint8_t* target) : start_(target), out_(target) {}

  // Returns the size of the body.
  size_t pack(ByteView data, Watcher& watcher) {
    size_t start = 0;
    analysis::FloatLayout layout;
    for (size_t edge = 0; edge < data.size(); edge += kWindow) {
      const analysis::FloatLayout found = analysis::guess_floats(data.subspan(edge));
      const size_t longest = layout.width == 1 ? kLongestOfBytes : kLongestStretch - 2 * kWindow;
      if (found == layout && edge - start < longest) continue;
      const size_t end = edge + found.offset;
      stretch(data.subspan(start, end - start), layout);
      start = end;
      layout = found;
      watcher.tick();
    }
    stretch(data.subspan(start), layout);
    return static_cast<size_t>(out_ - start_);
  }

 private:
  static constexpr size_t kWindow = 4096, kLongestOfBytes = 32768;
  static constexpr size_t kMostCodes = 256;   // beside the escape
  static constexpr uint64_t kMostHeads = 64;  // that are common; more only lengthen the table
  static constexpr size_t kWorthSampling = 24000, kSamplingStep = 3;
  static constexpr int kLeastHeadBits = 8;

  // With room below it for the plain bits.
  struct Code {
    uint64_t bits;
    uint32_t taken, length;  // with and without those; 0 if the head has no code
  };

  void stretch(ByteView data, analysis::FloatLayout layout) {
    if (data.empty()) return;
    number(data.size());
    uint8_t* const form = out_;
    fields_ = {layout.width, 0, layout.padding};
    const bool gains = layout.width == 1   ? samples<uint8_t>(data)
                       : layout.width == 2 ? samples<uint16_t>(data)
                                           : samples<uint32_t>(data);
    if (gains && static_cast<size_t>(out_ - form) < data.size()) return;
    out_ = form;
    number(0);
    out_ = std::ranges::copy(data, out_).out;
  }

  // False if that would not pay.
  template <class Sample>
  bool samples(ByteView data) {
    const size_t count = data.size() / sizeof(Sample);
    const ByteView tail = data.subspan(count * sizeof(Sample));
    number(sizeof(Sample));
    if constexpr (sizeof(Sample) == 1) number(0);
    if constexpr (sizeof(Sample) > 1) data = lifted<Sample>(data.first(count * sizeof(Sample)));
    const size_t step = sizeof(Sample) > 1 && count > kWorthSampling ? kSamplingStep : 1;
    const size_t counted = count / step;
    count_heads<Sample>(data.data(), counted, step);
    const std::vector<HeadCode> codes = design_codes(counted);
    uint64_t bits = counted * fields_.plain_bits() + 4 * codes.size();
    for (const HeadCode& code : codes) bits += uint64_t{counts_[code.symbol]} * code.length;
    if (bits / 8 >= counted * sizeof(Sample)) return false;

    for (const int field : {fields_.head_bits, fields_.padding}) number(field);
    write_codes(codes);
    lanes_.resize(3 * data.size() + kPackedLanes * sizeof(uint64_t) * 2);
    uint8_t* end = lanes_.data();
    for (size_t lane = 0; lane < kPackedLanes; ++lane) {
      const uint8_t* const start = std::exchange(end, write_lane<Sample>(data, lane, end));
      number(static_cast<size_t>(end - start));
    }
    out_ = std::copy(lanes_.data(), end, out_);
    out_ = std::ranges::copy(tail, out_).out;
    return true;
  }

  // Writes the lifts, if the groups differ enough in scale, and returns the samples with them.
  template <class Sample>
  ByteView lifted(ByteView data) {
    const Lifts lifts = choose_lifts<Sample>(data);
    number(lifts.step_bits);
    if (lifts.step_bits == 0) return data;
    out_ = std::ranges::copy(lifts.packed, out_).out;
    lifted_.assign(data.begin(), data.end());
    add_lifts(lifted_, lifts.packed, static_cast<Sample>(1u << lifts.step_bits));
    return lifted_;
  }

  template <class Sample>
  void count_heads(const uint8_t* data, size_t count, size_t step) {
    fields_.head_bits = std::min(8 * fields_.width, kMostHeadBits);
    counts_.assign(fields_.escape() + 1, 0);
    counts_.back() = step > 1;  // for any head that is passed over
    uint32_t* const counts = counts_.data();
    const uint32_t padding = (1u << fields_.padding) - 1, escape = fields_.escape();
    constexpr int kShift = std::max(8 * int{sizeof(Sample)} - kMostHeadBits, 0);
#pragma GCC unroll 4
    for (size_t i = 0; i < count; ++i) {
      const uint32_t sample = engine::load<Sample>(data + i * step * sizeof(Sample));
      ++counts[sizeof(Sample) == 4 && (sample & padding) ? escape : sample >> kShift];
    }
    const auto pairs = [&] {
      return std::inner_product(counts_.begin(), counts_.end(), counts_.begin(), uint64_t{0},
                                std::plus(), std::multiplies<uint64_t>());
    };
    while (fields_.head_bits > kLeastHeadBits && pairs() * kMostHeads < count * count) {
      counts_.push_back(0);
      for (size_t i = 0; i < counts_.size() / 2; ++i)
        counts_[i] = counts_[2 * i] + counts_[2 * i + 1];
      counts_.resize(counts_.size() / 2);
      --fields_.head_bits;
    }
  }

  // Heads too rare for the longest code become escapes.
  std::vector<HeadCode> design_codes(size_t count) {
    std::vector<HeadCode> codes;
    const auto heads = std::span(counts_).first(fields_.escape());
    size_t rare = count >> (kLongestHeadCode + 1);
    const auto is_common = [&](uint32_t times) { return times > rare; };
    while (std::cmp_greater(std::ranges::count_if(heads, is_common), kMostCodes)) rare += rare + 1;
    std::vector<uint32_t> weights;
    for (size_t symbol = 0; symbol < counts_.size(); ++symbol) {
      const bool is_head = symbol < heads.size();
      if (is_head && !is_common(counts_[symbol])) {
        counts_.back() += counts_[symbol];
      } else if (counts_[symbol]) {
        codes.push_back({static_cast<uint16_t>(symbol), 0, 0});
        weights.push_back(counts_[symbol]);
      }
    }
    if (codes.size() < 2) {  // a code needs two symbols, and one more escape does no harm
      const bool lacks_first = codes.empty() || codes[0].symbol != 0;
      if (lacks_first) codes.insert(codes.begin(), {0, 0, 0});
      if (codes.size() < 2) codes.push_back({static_cast<uint16_t>(fields_.escape()), 0, 0});
      weights.assign(2, 1);
    }
    std::vector<uint8_t> lengths(codes.size());
    deflate::HuffmanTree::build(weights, kLongestHeadCode, lengths);
    for (size_t i = 0; i < codes.size(); ++i) codes[i].length = lengths[i];
    assign_bits(codes);
    codes_.assign(counts_.size(), {});
    const auto plain_bits = static_cast<uint32_t>(fields_.plain_bits());
    for (const auto [symbol, length, bits] : codes) {
      codes_[symbol] = {uint64_t{bits} << plain_bits, plain_bits + length, length};
    }
    return codes;
  }

  // As runs of symbols, between which lie those without a code.
  void write_codes(std::span<const HeadCode> codes) {
    constexpr int kWorthARun = 5;
    size_t done = 0;
    for (auto first = codes.begin(); first != codes.end();) {
      auto last = first;
      while (last + 1 != codes.end() && last[1].symbol - last->symbol <= kWorthARun) ++last;
      number(first->symbol - done);
      done = last->symbol + 1;
      number(done - first->symbol);
      for (size_t at = first->symbol; at < done; at += 2) {
        const uint32_t second = at + 1 < done ? codes_[at + 1].length : 0;
        *out_++ = static_cast<uint8_t>(codes_[at].length | second << 4);
      }
      first = last + 1;
    }
    if (done < codes_.size()) number(codes_.size() - done), number(0);
  }

  template <class Sample>
  uint8_t* write_lane(ByteView data, size_t lane, uint8_t* out) const {
    constexpr size_t kStep = kPackedLanes * sizeof(Sample), kTogether = sizeof(Sample) < 4 ? 2 : 1;
    const int plain_bits = fields_.plain_bits(),
              padding = sizeof(Sample) == 4 ? fields_.padding : 0;
    const uint64_t plain_mask = (uint64_t{1} << plain_bits) - 1, zeros = (1u << padding) - 1;
    const Code* const codes = codes_.data();
    uint64_t pending = 0, held = 0;
    const auto put = [&](size_t at) __attribute__((always_inline)) {
      const uint64_t sample = engine::load<Sample>(&data[at]);
      const uint64_t head = sample >> padding >> plain_bits;
      uint64_t bits = codes[head].bits, taken = codes[head].taken;
      if (taken == 0 || (sample & zeros)) [[unlikely]] {
        const Code escape = codes_.back();
        bits = escape.bits | (head << padding | (sample & zeros)) << escape.taken;
        taken = escape.taken + fields_.head_bits + padding;
      }
      pending |= (bits | (sample >> padding & plain_mask)) << held;
      held += taken;
    };
    const auto flush = [&] {
      engine::store(out, pending);
      out += held / 8;
      pending >>= held & ~uint64_t{7};
      held %= 8;
    };
    size_t at = lane * sizeof(Sample);
    for (; at + kTogether * kStep <= data.size(); flush()) {
      for (size_t i = 0; i < kTogether; ++i, at += kStep) put(at);
    }
    for (; at + sizeof(Sample) <= data.size(); at += kStep) put(at), flush();
    return out + (held > 0);
  }

  void number(size_t value) { out_ = std::ranges::copy(to_varint(value), out_).out; }

  uint8_t *start_, *out_;
  SampleFields fields_{};
  std::vector<uint32_t> counts_;  // of each head, and of the escape
  std::vector<Code> codes_;
  Bytes lifted_, lanes_;
};

}  // namespace nextbit::format
