// Turns the body of a block into checked literals, within the caller's limits. Every way of reading
// a frame goes through here.
#pragma once

#include <atomic>
#include <memory>
#include <span>

#include "frame/block.hpp"
#include "payload/run_coder.hpp"

namespace nextbit::format {

inline constexpr uint64_t kCopyMemory = 32;  // bytes for each copy in a CopyList

struct Limits {
  uint64_t memory = NXB_NO_LIMIT;
  uint64_t output = NXB_NO_LIMIT;  // of the whole stream
};

// Refuses a block that would take some output to `size` bytes, if that is over the limit.
void check_output(const Block& block, uint64_t size, uint64_t limit);

// One serves one stream. Blocks outside runs may be decoded on several threads at once.
class BlockDecoder {
 public:
  // The dictionary may be null.
  BlockDecoder(Dictionary* dictionary, Limits limits) : dictionary_(dictionary), limits_(limits) {}

  // Refuses a block from its header alone, if it must be refused.
  void admit(const Block& block, int windows = 1) const;

  // The bytes that it takes to decode this block, beside the window.
  uint64_t memory(const Header& header) const;

  // For a block that opens a run, and for its continuations.
  std::unique_ptr<RunCoder> start_run(const Header& header) const;

  // Fills in the literals of an admitted block, and tests their checksum.
  void decode(const Block& block, ByteView body, RunCoder* run, std::span<uint8_t> literals,
              Watcher& watcher);

  // The same for a block that is damaged or cut. It fills in the literals that sound pages stand
  // for, and sets `lost` to 0 for those, and to 1 for the others.
  void salvage(const Block& block, ByteView body, RunCoder* run, std::span<uint8_t> literals,
               std::span<uint8_t> lost, Watcher& watcher);

  // What the window of this block's frame starts with.
  ByteView old_file(const Block& block) const;

 private:
  Modelling modelling(const Header& header) const;
  void check_dictionary(const Block& block) const;
  void check_priming(const Block& block) const;
  void note_priming(const Header& header, uint64_t bytes);

  Dictionary* dictionary_;
  Limits limits_;
  std::atomic<uint64_t> primed_ = 0;  // bytes of the dictionary that small blocks have had read
};

}  // namespace nextbit::format
