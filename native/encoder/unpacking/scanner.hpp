// Replaces the deflate streams in some data by their text, one chunk of the data after another.
#pragma once

#include <algorithm>
#include <bitset>
#include <cstdint>
#include <optional>
#include <vector>

#include "deflate/part.hpp"
#include "encoder/unpacking/containers.hpp"
#include "encoder/unpacking/habit_search.hpp"
#include "encoder/unpacking/inflater.hpp"

namespace nextbit::unpacking {

// What one chunk leaves to the next.
struct Leftover {
  Bytes bytes;                     // the last that it took, which must be looked at again
  std::optional<Bookmark> stream;  // which goes on in the first of those bytes
  size_t unbroken = kUnbroken;
};

struct Part {
  Outline outline;
  Inflated inflated;
};

struct Layer {
  std::vector<Part> parts;
  Bytes unpacked;
  size_t taken = 0;      // of the input
  size_t in_images = 0;  // of the unpacked bytes
  Leftover leftover;
};

class Scanner {
 public:
  // Takes as much of `input` as unpacks to at most `room` bytes.
  static Layer scan(const Leftover& before, ByteView input, size_t room, bool rounds_off,
                    HabitSearch& search, Matcher& matcher) {
    Scanner scanner(before, input, room, rounds_off, search, matcher);
    scanner.run(before);
    scanner.layer_.taken = scanner.done_ - before.bytes.size();
    return std::move(scanner.layer_);
  }

 private:
  using Stop = Inflated::Stop;

  static constexpr size_t kShortestText = 24;
  static constexpr size_t kConvincing = 256;  // bytes of a stream that has not ended
  static constexpr size_t kMostBlocks = 1 << 14;
  static constexpr size_t kWastePerByte = 8;  // that false candidates may unpack
  // Unpacking saves about a quarter of what deflate did, and lets repeats and inner streams be
  // seen.
  static constexpr double kShareSaved = 0.25, kShareHoped = 0.01, kBytesPerMiss = 0.6;

  Scanner(const Leftover& before, ByteView input, size_t room, bool rounds_off, HabitSearch& search,
          Matcher& matcher)
      : data_(before.bytes),
        done_(data_.size()),
        most_(room),
        slack_(rounds_off ? room / 3 : 0),
        search_(search),
        matcher_(matcher) {
    data_.insert(data_.end(), input.begin(), input.end());
  }

  size_t room() const { return most_ - layer_.unpacked.size(); }

  void run(const Leftover& before) {
    if (before.stream) {
      const StreamBytes stream(data_, 0, before.unbroken);
      Inflated part = Inflater::read(stream.bytes(), *before.stream, room(), slack_);
      search_.fit(part, matcher_);
      if (!take(stream, std::move(part), before.stream->lead_bits)) return;
    }
    size_t waste = 0;
    while (waste <= kWastePerByte * data_.size() + most_) {
      const auto found = find_candidate(data_, next_, done_ + room());
      if (!found) break;
      const size_t gap = found->start - std::min(found->start, done_);
      if (found->start >= data_.size() || gap + kLongestMatch > room() || blocks_ > kMostBlocks) {
        return stop_at(found->start, found->header);
      }
      const StreamBytes stream(data_, found->start, found->unbroken);
      Inflated part = Inflater::read(stream.bytes(), {}, room() - gap, slack_);
      const bool is_cut_off =
          part.stop == Stop::kFull ? room() < most_ || gap > 0 : is_starved(stream, part);
      next_ = found->header + 1;
      waste += part.text.size() +
               (stream.stretches().size() > 1 ? stream.bytes().size() / kWastePerByte : 0);
      if (!is_convincing(*found, stream.bytes(), part)) {
        if (!is_cut_off || part.end_bit / 8 > kLongestHeader) continue;
        return stop_at(part.stop == Stop::kFull ? found->start : data_.size(), found->header);
      }
      waste = 0;
      search_.fit(part, matcher_);
      if (!pays(part)) {
        next_ = std::max(next_, stream.from(part.end_bit / 8).start);
      } else if (!take(stream, std::move(part), 0)) {
        return;
      }
    }
    stop_at(data_.size(), data_.size());
  }

  static bool is_starved(const StreamBytes& stream, const Inflated& part) {
    return part.stop == Stop::kStarved && stream.may_go_on();
  }

  static bool is_convincing(const Candidate& found, ByteView bytes, const Inflated& part) {
    const size_t end = (part.end_bit + 7) / 8;
    if (part.text.size() < kShortestText || (part.stop != Stop::kEnded && end < kConvincing))
      return false;
    const auto is_fixed = [](const Block& block) { return block.type == BlockType::kFixed; };
    if (!found.is_bare || !std::ranges::all_of(part.blocks, is_fixed)) return true;
    // Almost any bytes pass for a while as a block with the fixed codes, and a pattern for ever.
    std::bitset<kFarthestMatch + 1> distances;
    for (const Token token : part.tokens) distances.set(token.distance);
    if (part.stop != Stop::kInvalid && distances.count() > kConvincing) return true;
    return part.stop == Stop::kEnded && end + 4 <= bytes.size() &&
           big_endian(&bytes[end]) == adler32(part.text);
  }

  bool pays(const Inflated& part) const {
    const double packed = static_cast<double>(part.end_bit) / 8;
    const double saved = std::max(1 - packed / static_cast<double>(part.text.size()), 0.0);
    const double corrections =
        kBytesPerMiss * search_.miss_share() * static_cast<double>(part.tokens.size());
    return corrections <= packed * (kShareHoped + kShareSaved * saved);
  }

  void keep(size_t end) {
    if (end <= done_) return;
    layer_.unpacked.insert(layer_.unpacked.end(), data_.data() + done_, data_.data() + end);
    done_ = end;
  }

  // Ends the chunk outside any stream. The next will look for headers from `header` on.
  void stop_at(size_t end, size_t header) {
    keep(std::min({end, data_.size(), done_ + room()}));
    const size_t again = std::min(header, done_ - std::min<size_t>(done_, 1));
    leave(std::max(again - std::min(again, kHeaderContext), stream_end_));
  }

  void leave(size_t start) {
    layer_.leftover.bytes.assign(data_.data() + std::min(start, done_), data_.data() + done_);
  }

  // Adds a part. False if it ends the chunk.
  bool take(const StreamBytes& stream, Inflated part, uint32_t lead_bits) {
    const bool goes_on = part.stop == Stop::kFull || is_starved(stream, part);
    const size_t whole = part.end_bit / 8, spare = part.end_bit % 8;
    const auto rest = stream.from(whole);
    Outline outline;
    outline.is_padded =
        !goes_on && spare && rest.size && rest.start >= done_ && data_[rest.start] >> spare == 0;
    const size_t own = whole + outline.is_padded;
    // A token that the input cuts off is kept with the corrections, and so stays out of the text.
    const size_t end =
        part.stop == Stop::kStarved && goes_on ? data_.size() : rest.start + (spare && rest.size);

    keep(stream.stretches()[0].start);
    outline.gap = static_cast<uint32_t>(layer_.unpacked.size() - last_part_end_);
    outline.plain_size = static_cast<uint32_t>(part.plain().size());
    outline.lead_bits = lead_bits;
    outline.habits = search_.habits();
    outline.is_foreseen = search_.miss_share() == 0;
    place_own_bytes(stream, own, std::max(end, done_), outline);
    layer_.unpacked.insert(layer_.unpacked.end(), part.plain().begin(), part.plain().end());
    if (rest.unbroken != kUnbroken) layer_.in_images += part.plain().size();
    last_part_end_ = layer_.unpacked.size();
    next_ = stream_end_ = std::max(done_, next_);  // only a first part may start in the leftover
    blocks_ += part.blocks.size();
    if (goes_on) {
      leave(rest.start);
      layer_.leftover.stream = std::move(part.after);
      layer_.leftover.unbroken = rest.unbroken;
    }
    layer_.parts.push_back({std::move(outline), std::move(part)});
    return !goes_on;
  }

  // Takes the data up to `end`, in which the stream's first `own` bytes are rebuilt.
  void place_own_bytes(const StreamBytes& stream, size_t own, size_t end, Outline& outline) {
    size_t gap = 0;
    const auto insert_until = [&](size_t place) {
      if (place <= done_) return;
      outline.inserts.push_back({static_cast<uint32_t>(std::exchange(gap, 0)),
                                 {data_.data() + done_, data_.data() + place}});
      done_ = place;
    };
    for (const auto& stretch : stream.stretches()) {
      if (own == 0) break;
      insert_until(stretch.start);
      const size_t size = std::min(stretch.size, own),
                   given = std::min(done_ - stretch.start, size);
      outline.skipped += static_cast<uint32_t>(given);
      gap += size - given;
      done_ += size - given;
      own -= size;
    }
    insert_until(end);
  }

  Bytes data_;   // the leftover, and then the input
  size_t done_;  // all data before this is accounted for
  size_t next_ = 0, stream_end_ = 0, blocks_ = 0;
  size_t last_part_end_ = 0;  // in the unpacked bytes
  size_t most_, slack_;
  HabitSearch& search_;
  Matcher& matcher_;
  Layer layer_;
};

}  // namespace nextbit::unpacking
