// Writes text with codes for its frequent words, as libnxb/payload/words.hpp reads it.
#pragma once

#include <cstring>
#include <optional>

#include "encoder/words/choice.hpp"

namespace nextbit::words {

class Abbreviator {
 public:
  Abbreviator(WordCutter cutter, const Choice& choice) : cutter_(std::move(cutter)) {
    list_.assign(choice.roles.begin(), choice.roles.end());
    ByteView last;
    for (int byte = 0; byte < 256; ++byte) {
      is_code_[byte] = choice.roles[byte] != format::kPlainByte;
      if (choice.roles[byte] == format::kEscapeByte) escape_ = static_cast<uint8_t>(byte);
      for (const Counted& each : choice.words[byte]) {
        const ByteView word = each.word.bytes();
        const auto own = std::ranges::mismatch(word, last).in1;
        list_.push_back(static_cast<uint8_t>(format::kFirstMark + (own - word.begin())));
        list_.insert(list_.end(), own, word.end());
        last = word;
      }
    }
    list_.push_back(format::kFirstMark);
    index(choice);
  }

  size_t list_size() const { return list_.size(); }

  // What `abbreviate` may need for any text that it makes shorter.
  size_t room_for(size_t length) const { return list_.size() + length + kSlack; }

  // Writes the list and the codes, and returns their length, if the codes are the shorter.
  std::optional<size_t> abbreviate(ByteView text, uint8_t* const target) const {
    uint8_t* written = std::ranges::copy(list_, target).out;
    const uint8_t* const limit = written + text.size();
    const Lookup lookup{places_.data(), words_.data(), codes_.data()};
    cutter_.cut(text, [&](Window window) {
      if (written >= limit) return;
      written = may_hold_codes(window) ? write<true>(window, lookup, written)
                                       : write<false>(window, lookup, written);
    });
    const auto length = static_cast<size_t>(written - target);
    return written < limit ? std::optional(length) : std::nullopt;
  }

 private:
  static constexpr size_t kSlack = 2 * Window::kReadable;
  static constexpr int kPlaceBits = 17;

  struct Code {
    uint16_t bytes, length;
  };

  // Copies that stay in registers, while bytes are written.
  struct Lookup {
    const uint16_t* places;
    const Word* words;
    const Code* codes;
  };

  // A word that shares its place with a more frequent one is spelled out.
  void index(const Choice& choice) {
    std::vector<uint32_t> counts{0};
    for (int byte = 0; byte < 256; ++byte) {
      const uint8_t length = choice.roles[byte] == format::kPageByte ? 2 : 1;
      int second = format::kPageWords;
      for (const Counted& each : choice.words[byte]) {
        uint16_t& place = places_[each.word.hash() >> (64 - kPlaceBits)];
        if (each.count > counts[place]) place = static_cast<uint16_t>(words_.size());
        words_.push_back(each.word);
        codes_.push_back({static_cast<uint16_t>(byte | second++ << 8), length});
        counts.push_back(each.count);
      }
    }
  }

  NEXTBIT_INLINE static bool may_hold_codes(Window window) {
    uint8_t found = 0;
    for (size_t i = 0; i < Window::kLongest; ++i) found |= is_spare(window.bytes[i]);
    return found;
  }

  // Masks stand in for branches, since whether a word is listed cannot be foreseen.
  template <bool kEscaping>
  NEXTBIT_INLINE uint8_t* write(Window window, Lookup lookup, uint8_t* target) const {
    size_t done = 0;
    const auto write_plain = [&](size_t end) {
      if (kEscaping) {
        for (; done < end; ++done) {
          *target = escape_;
          target += is_code_[window.bytes[done]];
          *target++ = window.bytes[done];
        }
        return;
      }
      std::memcpy(target, window.bytes + done, kLongestWord);
      for (size_t i = kLongestWord; i < end - done; i += kLongestWord) [[unlikely]]
        std::memcpy(target + i, window.bytes + done + i, kLongestWord);
      target += end - done;
    };
    window.for_each_word([&](size_t start, size_t length) {
      const Word word = Word::at(window.bytes + start, length);
      const size_t number = lookup.places[word.hash() >> (64 - kPlaceBits)];
      const uint64_t listed = -uint64_t{lookup.words[number] == word};
      if (kEscaping && !listed) return;
      write_plain(start);
      const Code& code = lookup.codes[number];
      engine::store(target, word.head ^ ((word.head ^ code.bytes) & listed));
      engine::store(target + sizeof word.head, word.tail);
      target += length ^ ((length ^ code.length) & listed);
      done = start + length;
    });
    write_plain(window.size());
    return target;
  }

  WordCutter cutter_;
  Bytes list_;
  std::array<bool, 256> is_code_{};
  uint8_t escape_ = 0;
  std::vector<uint16_t> places_ = std::vector<uint16_t>(1 << kPlaceBits);
  std::vector<Word> words_{{~uint64_t{0} << 8, 1}};  // the first is no word, since it starts with 0
  std::vector<Code> codes_{{}};
};

}  // namespace nextbit::words
