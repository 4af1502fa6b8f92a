// Finds by trial the settings under which the matcher foresees a writer best.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "deflate/matcher.hpp"
#include "encoder/unpacking/inflater.hpp"

namespace nextbit::unpacking {

// Streams that follow each other mostly have one writer, so the last settings are tried first.
class HabitSearch {
 public:
  const Habits& habits() const { return habits_; }

  // Of the tokens, those that the matcher is expected to miss.
  double miss_share() const { return miss_share_; }

  void note_result(uint64_t misses, size_t tokens) {
    if (tokens > 0) miss_share_ = static_cast<double>(misses) / static_cast<double>(tokens);
  }

  // Asides repeat earlier ones only under the same settings, so then it takes more to change those.
  void hold(bool is_held) { is_held_ = is_held; }

  void fit(const Inflated& part, Matcher& matcher) {
    const size_t earned =
        part.tokens.size() / kTokensPerCredit + part.plain().size() / kBytesPerCredit;
    credit_ = std::min(credit_ + static_cast<int64_t>(earned), kMostCredit);
    if (part.history_size == 0) probed_ = 0;
    // Long streams come first for the credit, and above all those of what seems another writer.
    const bool is_long_and_new = probed_ < kProbe / 2 && part.text.size() > kLongText;
    if (!is_long_and_new && (miss_share_ <= kGoodEnough || credit_ < kMostCredit * 2 / 3)) return;

    Trial best = run(part, habits_, matcher, nullptr);
    probed_ += best.tokens;
    const bool is_surprise = best.misses > 2 * miss_share_ * best.tokens;
    const bool may_search = is_surprise ? credit_ > 0 : credit_ > kMostCredit / 3 && !is_held_;
    const auto consider = [&](const Habits& habits) {
      if (!may_search || best.misses <= kGoodEnough * best.tokens || habits == habits_) return;
      if (const Trial trial = run(part, habits, matcher, &best); trial.misses < best.misses) {
        best = trial, habits_ = habits;
      }
    };
    for (const Habits& habits : known_writers(is_filtered(part))) consider(habits);
    Habits wider = habits_;  // as with zlib's greatest memLevel
    wider.hash_bits = Habits::kMostBits;
    consider(wider);
    note_result(best.misses, best.tokens);
  }

 private:
  static constexpr size_t kLongText = 40 << 10;
  static constexpr uint32_t kProbe = 8192, kLap = 128;  // tokens
  // Credit counts in the time that a token takes. Most of what a byte earns is a model's time.
  static constexpr int64_t kMostCredit = 3 << 19;
  static constexpr size_t kTokensPerCredit = 4, kBytesPerCredit = 32, kBytesPerToken = 128;
  static constexpr uint32_t kLuck = 6;  // misses
  static constexpr double kGoodEnough = 0.0003;

  struct Trial {
    uint32_t misses = 0, tokens = 0;
    std::array<uint32_t, kProbe / kLap + 1> at_lap{};  // the misses until then
  };

  // Whether it has no match that a writer of PNG files would pass over.
  static bool is_filtered(const Inflated& part) {
    const auto is_short = [](Token token) {
      return token.is_match() && token.length <= Matcher::kLongestFiltered;
    };
    return std::ranges::none_of(part.tokens, is_short);
  }

  static std::vector<Habits> known_writers(bool is_filtered) {
    const auto lazy = [=](uint32_t good, uint32_t patience, uint32_t nice, uint32_t chain) {
      return Habits{.is_filtered = is_filtered,
                    .good = good,
                    .patience = patience,
                    .nice = nice,
                    .chain = chain};
    };
    const auto hasty = [](uint32_t patience, uint32_t nice, uint32_t chain) {
      return Habits{.is_lazy = false, .patience = patience, .nice = nice, .chain = chain};
    };
    const auto by_four = [](Habits habits) {
      habits.hash_bits = 16, habits.hashes_four = true;
      return habits;
    };
    const auto with = [](Habits habits, int hash_bits, uint32_t reach) {
      habits.hash_bits = hash_bits, habits.reach = reach;
      return habits;
    };
    Habits thorough = hasty(258, 258, kLongestChain);
    thorough.is_thorough = true, thorough.reach = kFarthestMatch - 1;
    return {// zlib's levels, the commonest first
            lazy(8, 16, 128, 128), lazy(32, 258, 258, 4096), hasty(4, 8, 4), lazy(8, 16, 32, 32),
            lazy(4, 4, 16, 16), hasty(5, 16, 8), hasty(6, 32, 32), lazy(8, 32, 128, 256),
            lazy(32, 128, 258, 1024),
            // spreadsheet programs, and zlib asked for runs alone
            with(hasty(4, 258, 16), 14, Habits{}.reach), with(hasty(258, 258, 1), 15, 1),
            // those that weigh all matches, as 7-Zip and Zopfli do
            thorough,
            // near to zlib-ng, Chromium, Go and libdeflate
            by_four(lazy(8, 16, 128, 128)), by_four(hasty(258, 128, 128)),
            by_four(lazy(32, 258, 258, 1024)), by_four(lazy(258, 65, 65, 35)),
            by_four(hasty(258, 32, 4)), by_four(hasty(3, 258, 1))};
  }

  // It is given up once it falls well behind a `rival`, and then has no fewer misses than that.
  Trial run(const Inflated& part, const Habits& habits, Matcher& matcher, const Trial* rival) {
    matcher.start(habits, part.history(), part.plain());
    Trial trial;
    const auto goes_on = [&] {
      return trial.tokens < kProbe && (!rival || trial.misses < rival->misses);
    };
    for (const Block& block : part.blocks) {
      if (block.type == BlockType::kStored) {
        matcher.skip(block.size);
        continue;
      }
      for (uint32_t count = 0; count < block.size && goes_on(); ++count) {
        const Token token = part.tokens[trial.tokens++];
        trial.misses += matcher.guess().token != token;
        matcher.advance(token);
        if (trial.tokens % kLap) continue;
        const uint32_t lap = trial.tokens / kLap;
        trial.at_lap[lap] = trial.misses;
        if (rival && trial.misses > rival->at_lap[lap] * 9 / 8 + kLuck)
          trial.misses = rival->misses;
      }
      if (!goes_on()) break;
    }
    credit_ -=
        static_cast<int64_t>(trial.tokens + (part.text.size() - matcher.left()) / kBytesPerToken);
    return trial;
  }

  Habits habits_;
  bool is_held_ = false;
  double miss_share_ = 1;
  uint32_t probed_ = 0;           // tokens of the present stream
  int64_t credit_ = kMostCredit;  // that trials may still take
};

}  // namespace nextbit::unpacking
