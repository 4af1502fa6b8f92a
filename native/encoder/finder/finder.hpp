// A writer's window: splits each piece of the input into copies of earlier content, and literals.
//
// Only the encoder runs this, so it may change freely. A copy is always verified byte by byte.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <vector>

#include "copies/ring.hpp"
#include "encoder/finder/anchors.hpp"
#include "encoder/finder/copy_rules.hpp"
#include "encoder/finder/old_file.hpp"

namespace nextbit::copies {

class Finder {
 public:
  // An `old` file, if there is one, ends `unseen` bytes before the first piece.
  Finder(uint64_t reach, const CopyRules& rules, const OldFile* old, uint64_t unseen)
      : reach_(reach),
        old_(old),
        old_distance_(old ? old->bytes.size() + unseen : 0),
        ring_(reach),
        picker_(rules.span, rules.spacing),
        sight_(reach) {
    follow(rules);
  }

  // For the pieces to come. Anchors are still picked as the first rules said.
  void follow(const CopyRules& rules) {
    require(rules.unit > 0 && rules.spacing > 1, "an impossible unit or spacing");
    rules_ = rules;
  }

  // Takes a piece that later ones may copy from, and looks for no copies in it.
  void skip(ByteView piece) {
    begin(piece, 0);
    for (size_t start = 0; start < piece.size(); start += kBatch) index_batch(start);
    open_length_ = 0;
    last_repeat_ = end_;
  }

  // The copies in the next piece. The model has seen nothing before the position `horizon`.
  const std::vector<Repeat>& search(ByteView piece, uint64_t horizon) {
    begin(piece, horizon);
    const uint64_t earlier = std::exchange(open_length_, 0);
    if (earlier) resume(earlier);
    for (size_t start = skip_copied(0); start < piece.size();
         start = skip_copied(next_batch(start))) {
      const size_t count = index_batch(start);
      for (size_t i = 0; i < count; ++i) consider(anchors_[i].end, anchors_[i].distance);
      if (count == 0) consider_period(std::min(start + kBatch, piece.size()));
    }
    if (!copies_.empty() && covered() == piece.size()) {
      const Repeat& last = copies_.back();
      open_length_ = last.length() + (last.start == 0 ? earlier : 0);
    }
    return copies_;
  }

 private:
  static constexpr size_t kBatch = 512;  // bytes whose anchors are fetched from memory together
  static constexpr size_t kCopiedStride =
      8 * kBatch;                            // of a long copy, one batch in this is indexed
  static constexpr size_t kOverrule = 4096;  // how far back a repeat may replace earlier copies
  static constexpr uint64_t kLongQuiet = 1 << 18;  // bytes without a repeat, as in noise
  static constexpr uint64_t kNoise = 1 << 13, kLongInNoise = 1024;
  static constexpr size_t kWord = sizeof(uint64_t);

  static uint64_t word(const uint8_t* address) { return engine::load<uint64_t>(address); }

  void begin(ByteView piece, uint64_t horizon) {
    require(piece.size() <= kMaxPiece, "too long a piece");
    base_ = end_;
    end_ += piece.size();
    piece_ = piece;
    copies_.clear();
    judged_ = 0;
    ring_.move_to(end_);
    ring_.write(base_, piece);
    sight_.add_piece(base_, end_, horizon);
    const uint64_t outlook = uint64_t{4} << (engine::bit_length(end_) & ~1);  // grows fourfold
    index_.reserve(std::min(outlook, reach_ / 2) / rules_.spacing);
  }

  size_t covered() const { return copies_.empty() ? 0 : copies_.back().end; }

  size_t index_batch(size_t start) {
    const size_t end = std::min(start + kBatch, piece_.size());
    const size_t count = picker_.pick(piece_, start, end, anchors_.data());
    const auto picked = std::span(anchors_).first(count);
    for (const Anchor& anchor : picked) {
      index_.prefetch(anchor.hash);
      if (old_) old_->index.prefetch(anchor.hash);
    }
    for (Anchor& anchor : picked) {
      const uint64_t position = base_ + anchor.end;
      anchor.distance = index_.exchange(anchor.hash, position);
      if (old_ && !anchor.distance)
        anchor.distance = old_distance_ + position - old_->index.position_of(anchor.hash);
      if (reaches(anchor.distance))
        __builtin_prefetch(source_from(anchor.end, anchor.distance).data());
    }
    return count;
  }

  // Copied content is still indexed here and there, since its source leaves the window first.
  size_t skip_copied(size_t start) {
    for (; start + kCopiedStride <= covered(); start += kCopiedStride) index_batch(start);
    return start;
  }

  // After a long quiet, a batch starts only at a rare mark, which a repeat has as its source does.
  size_t next_batch(size_t start) const {
    constexpr int kMark = 0xa7, kRarityBits = 4;
    constexpr size_t kLongestLeap = 32 * kBatch;
    size_t place = start + kBatch;
    if (base_ + start < last_repeat_ + kLongQuiet) return place;
    const size_t end = std::min(place + kLongestLeap, piece_.size());
    for (; place + kWord < end; ++place) {
      const void* const mark = std::memchr(&piece_[place], kMark, end - kWord - place);
      if (!mark) return end;
      place = static_cast<size_t>(static_cast<const uint8_t*>(mark) - piece_.data());
      if (engine::hash_to(kRarityBits, word(&piece_[place])) == 0) break;
    }
    return place;
  }

  bool reaches(uint64_t distance) const { return distance && distance <= reach_; }

  // The bytes from `distance` before this place on, as far as they lie in a row.
  ByteView source_from(size_t place, uint64_t distance) const {
    if (distance <= base_ + place) return ring_.from(base_ + place - distance);
    const uint64_t in_old = old_distance_ + base_ + place - distance;
    return old_ && in_old < old_->bytes.size() ? old_->bytes.subspan(in_old) : ByteView();
  }

  // The same for those that end there.
  ByteView source_before(size_t place, uint64_t distance) const {
    if (distance < base_ + place) return ring_.before(base_ + place - distance);
    const uint64_t in_old = old_distance_ + base_ + place - distance;
    return old_ && in_old <= old_->bytes.size() ? old_->bytes.first(in_old) : ByteView();
  }

  // Goes on with the copy that ran to the end of the piece before.
  void resume(uint64_t earlier) {
    Repeat repeat{0, agreeing_after(0, recent_[0]), recent_[0]};
    judged_ = repeat.end;
    last_repeat_ = base_ + repeat.end;
    rules_.trim_end(piece_, repeat, rules_.is_in_text(piece_, repeat), earlier);
    if (repeat.length()) add(repeat);
  }

  // A short pattern that repeats may hold no anchor at all.
  void consider_period(size_t place) {
    if (place < kBatch || place <= judged_) return;
    const uint8_t* const last = &piece_[place - 2 * kWord];
    for (size_t period = 1; period <= kBatch / 2; ++period) {
      if (word(last) == word(last - period) && word(last + kWord) == word(last + kWord - period)) {
        return consider(place, period);
      }
    }
  }

  void consider(size_t place, uint64_t candidate) {
    if (place <= judged_ || place < kWord) return;
    if (candidate == recent_[0] || candidate == recent_[1]) candidate = 0;
    Repeat best;
    for (const uint64_t distance : {recent_[0], recent_[1], candidate}) {
      if (!reaches(distance)) continue;
      const ByteView source = source_before(place, distance);
      if (source.size() < kWord) continue;
      if (word(source.last(kWord).data()) != word(&piece_[place - kWord])) continue;
      const Repeat found{place - agreeing_before(place, distance),
                         place + agreeing_after(place, distance), distance};
      if (found.length() > best.length()) best = found;
    }
    if (best.length() < rules_.span) return;
    judged_ = best.end;  // a better repeat would go on beyond this one, and be found from there
    const uint64_t quiet_from = std::exchange(last_repeat_, base_ + best.end);
    judge(best, base_ + best.start >= quiet_from + kNoise && best.length() >= kLongInNoise);
  }

  // Noise may be stored apart from a repeat's source, and then no model has seen that.
  void judge(Repeat repeat, bool ends_noise) {
    size_t kept = copies_.size();
    while (kept && copies_[kept - 1].start >= repeat.start) --kept;
    const size_t free_from = kept ? copies_[kept - 1].end : 0;
    repeat.start = std::max(repeat.start, free_from);

    const bool seen =
        !ends_noise && sight_.sees(base_ + repeat.start + repeat.length() / 2, repeat.distance);
    if (repeat.length() < std::min(rules_.least(true, seen), rules_.least(false, seen))) return;
    const bool text = rules_.is_in_text(piece_, repeat);
    if (!text && rules_.is_background(piece_, repeat)) return;
    if (text && repeat.start > free_from) rules_.trim_start_to_line(piece_, repeat);
    if (!text) rules_.trim_start_to_unit(piece_, repeat);
    rules_.trim_end(piece_, repeat, text, 0);
    if (repeat.length() < std::max(rules_.least(text, seen), 1u) || repeat.end <= covered()) return;
    copies_.resize(kept);
    add(repeat);
  }

  void add(const Repeat& copy) {
    copies_.push_back(copy);
    sight_.add_copy(base_ + copy.start, base_ + copy.end, copy.distance);
    if (copy.distance != recent_[0]) recent_ = {copy.distance, recent_[0]};
  }

  size_t agreeing_after(size_t place, uint64_t distance) const {
    for (size_t at = place;;) {
      const ByteView source = source_from(at, distance);
      const uint8_t* const ours = piece_.data() + at;
      const size_t most = std::min(source.size(), piece_.size() - at);
      size_t count = 0;
      while (count + kWord <= most && word(ours + count) == word(&source[count])) {
        count += kWord;
        if (count != kBatch) continue;
        while (count + kBatch <= most && !std::memcmp(ours + count, &source[count], kBatch)) {
          count += kBatch;
        }
      }
      while (count < most && ours[count] == source[count]) ++count;
      at += count;
      if (count < most || most == 0) return at - place;
    }
  }

  size_t agreeing_before(size_t place, uint64_t distance) const {
    const size_t floor = covered() - std::min(covered(), kOverrule);
    for (size_t at = place;;) {
      if (at <= floor) return place - at;
      const ByteView source = source_before(at, distance);
      const uint8_t *const ours = piece_.data() + at, *const theirs = source.data() + source.size();
      const size_t most = std::min(source.size(), at - floor);
      size_t count = 0;
      while (count + kWord <= most && word(ours - count - kWord) == word(theirs - count - kWord)) {
        count += kWord;
      }
      while (count < most && *(ours - count - 1) == *(theirs - count - 1)) ++count;
      at -= count;
      if (count < most || most == 0) return place - at;
    }
  }

  uint64_t reach_;
  const OldFile* old_;
  uint64_t old_distance_;  // from its start to that of the first piece
  CopyRules rules_;
  Ring ring_;
  AnchorPicker picker_;
  AnchorIndex index_;
  Sight sight_;
  std::array<uint64_t, 2> recent_{};  // the distances of the latest copies
  uint64_t open_length_ = 0;          // of the copy that ran to the end of the last piece
  uint64_t last_repeat_ = 0;          // where it ended, whether or not it became a copy

  ByteView piece_;
  uint64_t base_ = 0, end_ = 0;  // the piece's positions
  size_t judged_ = 0;            // no repeat is looked for at places up to here
  std::vector<Repeat> copies_;
  std::array<Anchor, kBatch> anchors_;
};

}  // namespace nextbit::copies
