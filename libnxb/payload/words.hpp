// Text may be abbreviated before it is modelled: codes of one or two bytes stand for its frequent
// words. The model then has fewer symbols to code, and its contexts reach further.
//
// The abbreviated text starts with its list: the role of each byte, and then the words.
#pragma once

#include <array>
#include <cstring>
#include <vector>

#include "engine/bits.hpp"
#include "payload/cursor.hpp"

namespace nextbit::format {

// A page and the byte after it are one of kPageWords words. An escape makes the next byte plain.
enum ByteRole : uint8_t { kPlainByte, kWordByte, kPageByte, kEscapeByte };

inline constexpr size_t kLongestWord = 16, kPageWords = 128;

// In the list, a word starts with this byte plus the number of bytes that it shares with the last.
inline constexpr uint8_t kFirstMark = 16;
constexpr bool is_mark(uint8_t byte) { return byte / kLongestWord == kFirstMark / kLongestWord; }

class WordList {
 public:
  // Reads the list, and leaves the cursor at the first code.
  explicit WordList(Cursor& cursor) {
    for (int byte = 0; byte < kBytes; ++byte) add({static_cast<uint8_t>(byte)}, 1);
    add({}, 0);
    const ByteView roles = cursor.take(kBytes);
    for (uint32_t byte = 0; byte < kBytes; ++byte) {
      const auto next = static_cast<uint32_t>(words_.size());
      switch (roles[byte]) {
        case kPlainByte:
          codes_[byte] = {byte, 0, 0};
          break;
        case kWordByte:
          codes_[byte] = {next, 0, 0};
          read_words(cursor, 1);
          break;
        case kPageByte:
          codes_[byte] = {kNothing, next, kPageWords - 1};
          read_words(cursor, kPageWords);
          break;
        case kEscapeByte:
          codes_[byte] = {kNothing, 0, kBytes - 1};
          break;
        default:
          bad_payload("an impossible list of words");
      }
    }
    if (!is_mark(cursor.take(1)[0])) bad_payload("an impossible list of words");
  }

  // Calls `take(word, length)` for each byte of the codes. The first of two stands for nothing.
  // Masks take the place of branches, which could not be foreseen.
  template <class Take>
  void read(ByteView codes, Take take) const {
    const Word* const words = words_.data();
    const uint8_t* const lengths = lengths_.data();
    Code open{};
    for (const uint8_t byte : codes) {
      const Code own = codes_[byte];
      const uint32_t is_first = -uint32_t{open.mask == 0};
      const uint32_t word = (open.page + (byte & open.mask)) | (own.word & is_first);
      open = {0, own.page & is_first, own.mask & is_first};
      take(words[word].data(), lengths[word]);
    }
  }

  // Returns how many bytes of `text` it has written.
  size_t expand(ByteView codes, std::span<uint8_t> text) const {
    size_t made = 0;
    read(codes, [&made, text](const uint8_t* word, size_t length) {
      if (made + kLongestWord <= text.size()) [[likely]] {
        std::memcpy(&text[made], word, kLongestWord);
      } else {
        if (made + length > text.size()) bad_payload("words that outrun their track");
        std::copy_n(word, length, text.data() + made);
      }
      made += length;
    });
    return made;
  }

 private:
  static constexpr int kBytes = 256;
  static constexpr uint32_t kNothing = kBytes;  // the empty word follows those of one byte

  using Word = std::array<uint8_t, kLongestWord>;

  struct Code {
    uint32_t word;
    uint32_t page, mask;  // the next byte's word is this one, plus these bits of that byte
  };

  void add(Word word, size_t length) {
    words_.push_back(word);
    lengths_.push_back(static_cast<uint8_t>(length));
  }

  void read_words(Cursor& cursor, size_t count) {
    for (; count > 0; --count) {
      const uint8_t mark = cursor.take(1)[0];
      size_t length = mark % kLongestWord;
      if (!is_mark(mark) || length > lengths_.back()) bad_payload("an impossible list of words");
      Word word = words_.back();
      while (length < kLongestWord && !cursor.rest().empty() && !is_mark(cursor.rest()[0]))
        word[length++] = cursor.take(1)[0];
      add(word, length);
    }
  }

  std::array<Code, kBytes> codes_;
  std::vector<Word> words_;
  std::vector<uint8_t> lengths_;
};

}  // namespace nextbit::format
