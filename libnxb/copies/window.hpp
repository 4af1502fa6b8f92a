// A reader's window: makes content from literals and copies, and keeps it for later copies.
#pragma once

#include <algorithm>
#include <cstdint>

#include "copies/copy_list.hpp"
#include "copies/ring.hpp"

namespace nextbit::copies {

struct Range {
  uint64_t start, end;
};

class Window {
 public:
  // Content is expected up to `end`. Pages that nothing is written to take no memory.
  // The first bytes are those of `old`, which must outlive it.
  Window(uint64_t reach, uint64_t end, ByteView old = {}) : reach_(reach), old_(old), ring_(reach) {
    ring_.move_to(end);
  }

  void put(uint64_t position, ByteView data) {
    for (size_t done = 0; done < data.size(); done += kMaxPiece) {
      const ByteView piece = data.subspan(done, std::min<size_t>(kMaxPiece, data.size() - done));
      ring_.move_to(position + done + piece.size());
      ring_.write(position + done, piece);
    }
  }

  // Makes a piece of the content of `list`. What it copies from must have been made before.
  void make(const CopyList& list, ByteView literals, Range piece) {
    require(list.start() <= piece.start && piece.start <= piece.end && piece.end <= list.end() &&
                piece.end - piece.start <= kMaxPiece && list.reach() <= reach_,
            "a piece outside its list or window");
    ring_.move_to(piece.end);
    size_t rank = list.rank(piece.start);
    for (uint64_t position = piece.start; position < piece.end;) {
      const Part part = list.part_at(position, rank);
      uint64_t end = std::min(part.end, piece.end);
      if (part.distance && position - part.distance < old_.size()) {
        end = std::min(end, old_.size() + part.distance);
        ring_.write(position, old_.subspan(position - part.distance, end - position));
      } else if (part.distance) {
        ring_.read(
            position - part.distance, end - part.distance,
            [&](uint64_t source, ByteView row) { ring_.write(source + part.distance, row); });
      } else {
        require(part.literal + end - part.start <= literals.size(), "too few literals");
        ring_.write(position,
                    literals.subspan(part.literal + position - part.start, end - position));
      }
      position = end;
    }
  }

  // Copies out the piece that was made last.
  void get(Range piece, uint8_t* target) const {
    ring_.read(piece.start, piece.end, [&](uint64_t position, ByteView row) {
      std::ranges::copy(row, target + (position - piece.start));
    });
  }

 private:
  uint64_t reach_;
  ByteView old_;
  Ring ring_;
};

}  // namespace nextbit::copies
