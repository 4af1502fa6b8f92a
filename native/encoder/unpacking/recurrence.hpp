// Knows the deflate blocks whose corrections have been paid for more than once.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "deflate/syntax.hpp"

namespace nextbit::unpacking {

class Recurrence {
 public:
  // The literals are left out. A mistake costs only a few bytes.
  static uint64_t mark_of(std::span<const deflate::Token> tokens) {
    uint64_t mark = 0;
    for (const deflate::Token token : tokens)
      mark = (mark + (uint64_t{token.length} << 16 | token.distance)) * engine::kGolden;
    return mark;
  }

  bool is_recurring(uint64_t mark) const {
    return !entries_.empty() && entries_[index_of(mark)].mark == mark &&
           entries_[index_of(mark)].payments >= kMostPayments;
  }

  void note_payment(uint64_t mark) {
    entries_.resize(size_t{1} << kBits);
    Entry& entry = entries_[index_of(mark)];
    entry = {mark, entry.mark == mark ? entry.payments + 1 : 1};
  }

 private:
  static constexpr int kBits = 16;
  static constexpr uint64_t kMostPayments = 2;  // the first aside costs more than a third would

  struct Entry {
    uint64_t mark = 0, payments = 0;
  };

  static size_t index_of(uint64_t mark) { return mark >> (64 - kBits); }

  std::vector<Entry> entries_;
};

}  // namespace nextbit::unpacking
