// A run is a block and its continuations, whose literals one model codes, flush after flush.
//
// A model's tables are sized in advance, and a run's length is not known. So the run passes through
// models of growing capacity, each of which first reads all the literals that came before it.
#pragma once

#include <span>

#include "payload/cursor.hpp"
#include "payload/dictionary.hpp"

namespace nextbit::format {

// The capacity of the model of a run that has come to this many literals.
uint64_t run_capacity(const Profile& profile, uint64_t literals);

// Codes the literals of one run, in one direction. After a fault it refuses all work.
class RunCoder {
 public:
  explicit RunCoder(const Modelling& modelling) : modelling_(modelling) {}
  RunCoder(const RunCoder&) = delete;
  ~RunCoder();

  uint64_t literals() const { return literals_; }

  // Whether the payload of this many more literals starts with a track's header.
  bool needs_track(uint64_t more) const { return literals_ + more > capacity_; }

  // The literals so far, for as long as a larger model may follow.
  ByteView earlier() const { return earlier_; }

  // The payload. `track` is a header if one is needed, and otherwise empty.
  Bytes encode(ByteView literals, ByteView track, Watcher& watcher);

  // Fills `literals` with the next ones. Only a checksum can tell if they are right.
  void decode(ByteView payload, std::span<uint8_t> literals, Watcher& watcher);

  // Fills in as many of the next literals as the `sound` start of a payload of `size` bytes stands
  // for, and returns that number. The run then refuses all work.
  size_t salvage(ByteView sound, size_t size, std::span<uint8_t> literals, Watcher& watcher);

 private:
  // Readies a model for `more` literals. If that takes a new one, `header` gives its track.
  void begin(uint64_t more, Cursor& header, Watcher& watcher);
  void end(ByteView literals);

  Modelling modelling_;
  Loan loan_;
  uint64_t capacity_ = 0, literals_ = 0;
  Bytes earlier_;
  bool is_midway_ = false;
};

}  // namespace nextbit::format
