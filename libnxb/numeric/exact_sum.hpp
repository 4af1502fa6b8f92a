// The sum that Python's math.fsum gives: exact, and then rounded once (Shewchuk's expansions).
#pragma once

#include <cstddef>
#include <span>

namespace nextbit {

// For terms from 0 to 1.
inline double exact_sum(std::span<const double> terms) {
  // Their bits do not overlap, and they rise. The sum has under 1,100 bits, so they are no more.
  double parts[1100];
  size_t count = 0;
  for (double term : terms) {
    size_t kept = 0;
    for (size_t i = 0; i < count; ++i) {
      const double sum = term + parts[i], from_part = sum - term;
      const double lost = (term - (sum - from_part)) + (parts[i] - from_part);
      if (lost != 0) parts[kept++] = lost;
      term = sum;
    }
    count = kept;
    if (term != 0) parts[count++] = term;
  }
  double total = 0, lost = 0;
  while (count > 0 && lost == 0) {
    const double part = parts[--count], sum = total + part;
    lost = part - (sum - total);
    total = sum;
  }
  // What looked like a tie is none if the next part leans the same way.
  const bool leans = count > 0 && (lost < 0) == (parts[count - 1] < 0);
  return leans && (total + 2 * lost) - total == 2 * lost ? total + 2 * lost : total;
}

}  // namespace nextbit
