// The syntax of recipes/N.txt. Each paragraph is a name, and then lines of a field and its values.
// A field may go on over several lines. The files are the library's own, so a fault is a bug.
#pragma once

#include <algorithm>
#include <charconv>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace nextbit::format {

using Words = std::vector<std::string_view>;

[[noreturn]] inline void bad_recipe(std::string_view what) {
  throw std::logic_error("a recipe has a fault in " + std::string(what));
}

// The stretches of `text` that hold none of the `separators`.
inline Words split(std::string_view text, std::string_view separators) {
  Words words;
  for (size_t end = 0, start; (start = text.find_first_not_of(separators, end)) != text.npos;) {
    end = std::min(text.find_first_of(separators, start), text.size());
    words.push_back(text.substr(start, end - start));
  }
  return words;
}

inline int parse_number(std::string_view name, std::string_view digits, int least, int most) {
  int number = 0;
  const auto [end, fault] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
  const bool is_whole = fault == std::errc() && end == digits.data() + digits.size();
  if (!is_whole || number < least || number > most) bad_recipe(name);
  return number;
}

// Values of the form name=number.
struct NamedNumbers {
  Words words;

  int number(std::string_view name, int least, int most) const {
    for (std::string_view word : words) {
      const size_t equals = word.find('=');
      if (word.substr(0, equals) == name) {
        return parse_number(name, word.substr(equals + 1), least, most);
      }
    }
    bad_recipe(name);
  }

  uint32_t count(std::string_view name, int least, int most) const {
    return static_cast<uint32_t>(number(name, least, most));
  }
};

struct Paragraph {
  Words name;
  std::vector<Words> lines;

  // The values on each line of this field.
  std::vector<Words> lines_of(std::string_view field) const {
    std::vector<Words> found;
    for (const Words& line : lines) {
      if (line[0] == field) found.emplace_back(line.begin() + 1, line.end());
    }
    return found;
  }

  Words values(std::string_view field) const {
    Words all;
    for (const Words& line : lines_of(field)) all.insert(all.end(), line.begin(), line.end());
    return all;
  }

  // A field of one number, which is `least` if it is absent.
  int number(std::string_view field, int least, int most) const {
    const Words given = values(field);
    return given.empty() ? least : parse_number(field, given[0], least, most);
  }
};

inline std::vector<Paragraph> read_paragraphs(std::string_view text) {
  std::vector<Paragraph> paragraphs;
  for (std::string_view line : split(text, "\r\n")) {
    Words words = split(line, " ");
    if (words.empty()) continue;
    if (line[0] != ' ') {
      paragraphs.push_back({std::move(words), {}});
    } else if (!paragraphs.empty()) {
      paragraphs.back().lines.push_back(std::move(words));
    }
  }
  return paragraphs;
}

}  // namespace nextbit::format
