// Chooses, from a sample of some text, which words get codes and which bytes serve as those.
#pragma once

#include <algorithm>
#include <vector>

#include "encoder/analysis/texture.hpp"
#include "encoder/words/cutter.hpp"
#include "engine/table.hpp"

namespace nextbit::words {

struct Counted {
  Word word;
  uint32_t count = 0, length = 0;
};

// The words of each byte that is a code, in the order of the list.
struct Choice {
  std::array<format::ByteRole, 256> roles{};
  std::array<std::vector<Counted>, 256> words;
};

// The words that are seen `least` times, the most frequent first. A rare word gives up its place
// in the table to another, by and by.
inline std::vector<Counted> count_words(const WordCutter& cutter, ByteView sample, uint32_t least) {
  const int bits = std::clamp(engine::bit_length(sample.size() / 32), 10, 16);
  engine::Table<Counted> table(size_t{1} << bits);
  cutter.cut(sample, [&](Window window) {
    window.for_each_word([&](size_t start, size_t length) {
      const Word word = Word::at(window.bytes + start, length);
      size_t place = word.hash() >> (64 - bits);
      const auto claim = [&](const Counted& each) {
        return (each.count + 1) * !(each.word == word);
      };
      place ^= claim(table[place ^ 1]) < claim(table[place]);
      Counted& entry = table[place];
      if (entry.word == word) {
        ++entry.count;
      } else if (entry.count <= 1) {
        entry = {word, 1, static_cast<uint32_t>(length)};
      } else {
        --entry.count;
      }
    });
  });
  std::vector<Counted> words;
  for (const Counted& entry : std::span(table.data(), table.size())) {
    if (entry.count >= least && entry.length > 1) words.push_back(entry);
  }
  std::ranges::stable_sort(words, std::greater(), &Counted::count);
  return words;
}

// `spare` bytes become codes, from both ends. Words of letters take the high ones, which models
// count as letters too.
inline Choice assign_codes(std::span<const Counted> words, Bytes spare, size_t most_pages) {
  using namespace format;
  Choice choice;
  if (spare.size() < 2) return choice;
  choice.roles[spare.front()] = kEscapeByte;
  spare.erase(spare.begin());

  most_pages = std::min(most_pages, spare.size() / 2);
  const auto is_long = [](const Counted& each) { return each.length > 2; };
  const auto beyond = [&](size_t count) { return words.subspan(std::min(count, words.size())); };
  const size_t rest = std::ranges::count_if(beyond(spare.size()), is_long);
  const size_t pages = std::min(rest / kPageWords, most_pages);
  const size_t singles = std::min(spare.size() - pages, words.size());

  std::vector<Counted> frequent(words.begin(), words.begin() + singles), paged;
  std::ranges::copy_if(beyond(singles), std::back_inserter(paged), is_long);
  paged.resize(pages * kPageWords);
  const auto spelling = [](const Counted& each) {
    return std::pair(__builtin_bswap64(each.word.head), __builtin_bswap64(each.word.tail));
  };
  std::ranges::sort(frequent, {}, spelling);
  std::ranges::sort(paged, {}, spelling);

  auto page_code = spare.end() - pages;
  auto low = spare.begin(), high = page_code;
  for (auto each = frequent.rbegin(); each != frequent.rend(); ++each) {
    const bool has_letters = each->word.bytes().front() >= 'A' || each->word.bytes().back() >= 'A';
    const uint8_t code = has_letters ? *--high : *low++;
    choice.roles[code] = kWordByte;
    choice.words[code] = {*each};
  }
  for (auto first = paged.begin(); first != paged.end(); first += kPageWords, ++page_code) {
    choice.roles[*page_code] = kPageByte;
    choice.words[*page_code].assign(first, first + kPageWords);
  }
  return choice;
}

// Control codes and high bytes serve as codes, unless they would often need an escape.
inline Choice choose_words(const WordCutter& cutter, ByteView sample, uint32_t least,
                           size_t most_pages) {
  constexpr size_t kEscapesIn = 8192;  // bytes, of which one may be each escaped code
  Bytes spare;
  for (int byte = 1; byte < 256; ++byte) {
    if (is_spare(static_cast<uint8_t>(byte))) spare.push_back(static_cast<uint8_t>(byte));
  }
  const auto words = count_words(cutter, sample, least);
  auto left = analysis::byte_counts(sample);
  for (const auto& listed : assign_codes(words, spare, most_pages).words) {
    for (const Counted& each : listed) {
      for (const uint8_t byte : each.word.bytes()) left[byte] -= each.count;
    }
  }
  std::erase_if(spare, [&](uint8_t byte) { return left[byte] > sample.size() / kEscapesIn; });
  return assign_codes(words, spare, most_pages);
}

}  // namespace nextbit::words
