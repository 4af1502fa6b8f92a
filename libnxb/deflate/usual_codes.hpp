// The Huffman codes that zlib would give a block's tokens, which most writers give them too.
//
// Many codes are equally short. Which one comes out depends on how ties are broken, so the order of
// every step here is part of the format.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "deflate/syntax.hpp"

namespace nextbit::deflate {

class HuffmanTree {
 public:
  // Fills `lengths`, and returns one more than the last symbol that has a code.
  static int build(std::span<const uint32_t> counts, int longest, std::span<uint8_t> lengths) {
    HuffmanTree tree(counts);
    tree.join();
    tree.measure(longest, lengths);
    return tree.used_;
  }

 private:
  static constexpr int kMostNodes = 2 * kLiteralSymbols;

  struct Node {
    uint16_t parent, length;
  };

  // What the heap holds: a node's count, its height and its number, from the highest bits down.
  using Entry = uint64_t;
  static constexpr int kHeightShift = 16, kCountShift = 32;
  static int number_of(Entry entry) { return static_cast<uint16_t>(entry); }
  static Entry height_of(Entry entry) { return static_cast<uint16_t>(entry >> kHeightShift); }
  static bool precedes(Entry a, Entry b) { return a <= (b | 0xffff); }

  explicit HuffmanTree(std::span<const uint32_t> counts)
      : leaves_(static_cast<int>(counts.size())) {
    const auto add = [&](int symbol, Entry count) {
      heap_[size_ + 1] = count << kCountShift | static_cast<Entry>(symbol);
      size_ += count > 0;
      used_ = count > 0 ? std::max(used_, symbol + 1) : used_;
    };
    for (int symbol = 0; symbol < leaves_; ++symbol) add(symbol, counts[symbol]);
    while (size_ < 2) add(used_ < 3 ? used_ : 0, 1);  // a code needs two symbols
  }

  NEXTBIT_INLINE void sink(int place, Entry entry) {
    const int size = size_;
    heap_[size + 1] = ~Entry{0};
    for (int child; (child = 2 * place) <= size; place = child) {
      child += precedes(heap_[child + 1], heap_[child]);
      if (precedes(entry, heap_[child])) break;
      heap_[place] = heap_[child];
    }
    heap_[place] = entry;
  }

  void join() {
    for (int place = size_ / 2; place > 0; --place) sink(place, heap_[place]);
    for (int joint = leaves_; size_ > 1; ++joint) {
      const Entry first = heap_[1];
      sink(1, heap_[size_--]);
      const Entry second = heap_[1];
      for (const int node : {number_of(first), number_of(second)}) {
        nodes_[node].parent = static_cast<uint16_t>(joint);
        rarest_first_[joined_++] = node;
      }
      nodes_[joint].length = 0;
      const Entry count = (first >> kCountShift) + (second >> kCountShift);
      const Entry height = std::max(height_of(first), height_of(second)) + 1;
      sink(1, count << kCountShift | height << kHeightShift | static_cast<Entry>(joint));
    }
  }

  void measure(int longest, std::span<uint8_t> lengths) {
    std::array<int, kLongestCode + 1> of_length{};
    int too_deep = 0;
    for (int index = joined_ - 1; index >= 0; --index) {
      const int node = rarest_first_[index], depth = nodes_[nodes_[node].parent].length + 1;
      too_deep += depth > longest;
      nodes_[node].length = static_cast<uint16_t>(std::min(depth, longest));
      if (node >= leaves_) continue;
      lengths[node] = static_cast<uint8_t>(nodes_[node].length);
      ++of_length[lengths[node]];
    }
    if (too_deep == 0) return;
    // Each time, the deepest leaf that has room moves down beside one that was too deep.
    for (; too_deep > 0; too_deep -= 2) {
      int length = longest - 1;
      while (length > 0 && of_length[length] == 0) --length;
      --of_length[length];
      of_length[length + 1] += 2;
      --of_length[longest];
    }
    for (int index = 0, length = longest; index < joined_; ++index) {
      if (rarest_first_[index] >= leaves_) continue;
      while (length > 1 && of_length[length] <= 0) --length;
      --of_length[length];
      lengths[rarest_first_[index]] = static_cast<uint8_t>(length);
    }
  }

  int leaves_, used_ = 0, size_ = 0, joined_ = 0;
  std::array<Node, kMostNodes> nodes_;
  std::array<Entry, kMostNodes> heap_;
  std::array<int, kMostNodes> rarest_first_;
};

// The run that starts at this index of the listed lengths. None spans both codes.
inline Run usual_run(const Codes& codes, int index) {
  const bool in_literals = index < codes.literal_count;
  const int first = in_literals ? 0 : codes.literal_count;
  const int end = in_literals ? codes.literal_count : codes.listed();
  const uint8_t length = codes.listed(index);
  const int most = length == 0 ? 138 : 6;
  int count = 1;
  while (count < most && index + count < end && codes.listed(index + count) == length) ++count;
  const bool is_new = index == first || codes.listed(index - 1) != length;
  if (count < 3 || (length != 0 && is_new)) return {length, 0};
  if (length != 0) return {Run::kRepeat, static_cast<uint8_t>(count - 3)};
  if (count < 11) return {Run::kFewZeros, static_cast<uint8_t>(count - 3)};
  return {Run::kManyZeros, static_cast<uint8_t>(count - 11)};
}

// Sets the code of the runs from the runs.
inline void set_usual_run_codes(Codes& codes) {
  std::array<uint32_t, kRunSymbols> counts{};
  for (const Run& run : codes.runs) ++counts[run.symbol];
  codes.run_codes.fill(0);
  HuffmanTree::build(counts, kLongestRunCode, codes.run_codes);
  int count = kRunSymbols;
  while (count > Codes::kFewestRunCodes && codes.run_codes[kRunOrder[count - 1]] == 0) --count;
  codes.run_code_count = count;
}

// `plain` is where the bytes of the tokens start.
inline Codes usual_codes(std::span<const Token> tokens, const uint8_t* plain) {
  std::array<uint32_t, kLiteralSymbols> literals{};
  std::array<uint32_t, kDistanceSymbols> distances{};
  literals[kEndOfBlock] = 1;
  for (const Token token : tokens) {
    ++literals[token.is_match() ? spell_length(token.length).symbol : *plain];
    if (token.is_match()) ++distances[spell_distance(token.distance).symbol];
    plain += token.length;
  }
  Codes codes;
  codes.literal_count = HuffmanTree::build(literals, kLongestCode, codes.literals);
  codes.distance_count = HuffmanTree::build(distances, kLongestCode, codes.distances);
  for (int index = 0; index < codes.listed(); index += codes.runs.back().count()) {
    codes.runs.push_back(usual_run(codes, index));
  }
  set_usual_run_codes(codes);
  return codes;
}

}  // namespace nextbit::deflate
