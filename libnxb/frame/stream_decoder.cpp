#include "frame/stream_decoder.hpp"

namespace nextbit::format {
namespace {

// Removes and returns the first `most` items, or all if there are fewer.
template <class Item>
std::span<Item> take(std::span<Item>& items, uint64_t most) {
  const size_t count = std::min<uint64_t>(most, items.size());
  return std::exchange(items, items.subspan(count)).first(count);
}

void append(Bytes& bytes, ByteView more) { bytes.insert(bytes.end(), more.begin(), more.end()); }

}  // namespace

bool StreamDecoder::decode(Buffers& buffers, bool finish) {
  while (step_ != Step::kEnded) {
    const bool is_done = step_ == Step::kHeader ? take_header(buffers.input, finish)
                         : step_ == Step::kBody ? take_body(buffers.input, finish)
                                                : give_content(buffers.output);
    if (!is_done) return false;
  }
  return true;
}

// A header that is not all there is parsed again from its start when more has come.
bool StreamDecoder::take_header(ByteView& input, bool finish) {
  // Tapes, tar and dd fill their last record with zeros.
  if (held_.empty() && block_ && block_->header.is_last) {
    while (!input.empty() && input[0] == 0) padding_ += take(input, 1).size();
  }
  if (input.empty() && !finish) return false;

  size_t parsed = 0;
  const auto read = [&](std::span<uint8_t> buffer) {
    const size_t wanted = parsed + buffer.size();
    if (wanted > held_.size()) append(held_, take(input, wanted - held_.size()));
    const size_t count = std::min(wanted, held_.size()) - parsed;
    std::copy_n(held_.begin() + std::exchange(parsed, parsed + count), count, buffer.begin());
    return count;
  };
  try {
    block_ = next_block(read, block_ ? &*block_ : nullptr, padding_);
  } catch (const Error& error) {
    if (error.status() == NXB_ERROR_TRUNCATED && !finish) return false;
    throw;
  }
  held_.clear();
  padding_ = 0;
  if (block_) decoder_.admit(*block_);
  step_ = block_ ? Step::kBody : Step::kEnded;
  return true;
}

// Room is made for a body only as its bytes come, whatever size its header claims.
bool StreamDecoder::take_body(ByteView& input, bool finish) {
  const uint64_t size = block_->header.body_size();
  ByteView body = take(input, size - held_.size());
  if (body.size() < size) {
    const uint64_t needed = held_.size() + body.size();
    if (needed > held_.capacity()) held_.reserve(std::min(2 * needed, size));
    append(held_, body);
    body = held_;
  }
  if (body.size() < size) {
    if (finish) throw block_->cut_short();
    return false;
  }
  decode_block(body);
  held_ = Bytes();
  step_ = Step::kContent;
  return true;
}

void StreamDecoder::decode_block(ByteView body) {
  const Header& header = block_->header;
  if (!header.is_continuation) run_ = header.in_run() ? decoder_.start_run(header) : nullptr;
  literals_ = std::make_unique_for_overwrite<uint8_t[]>(header.literals);
  const std::span<uint8_t> literals(literals_.get(), header.literals);
  Watcher nobody;
  decoder_.decode(*block_, body, run_.get(), literals, nobody);
  if (header.is_last) run_.reset();
  assembler_.begin(*block_, body, literals, decoder_.old_file(*block_));
  if (header.recorded) restorer_.emplace(*block_, body);
}

bool StreamDecoder::give_content(std::span<uint8_t>& output) {
  if (restorer_ && !give_restored(output)) return false;
  while (assembler_.left()) {
    if (output.empty()) return false;
    auto rest = output;  // a piece counts as output only once it has been made without a fault
    assembler_.take(take(rest, std::min(assembler_.left(), kMaxPiece)));
    output = rest;
  }
  literals_.reset();
  step_ = Step::kHeader;
  return true;
}

bool StreamDecoder::give_restored(std::span<uint8_t>& output) {
  while (!restored_.empty() || !unrestored_.empty() || assembler_.left()) {
    if (output.empty()) return false;
    if (!restored_.empty()) {
      const ByteView content = take(restored_, output.size());
      std::ranges::copy(content, take(output, content.size()).begin());
    } else if (!unrestored_.empty()) {
      const uint64_t place = block_->header.length - assembler_.left() - unrestored_.size();
      const Restorer::Step step = restorer_->push(place, unrestored_);
      take(unrestored_, step.taken);
      restored_ = step.content;
    } else {
      piece_.resize(std::min(assembler_.left(), kMaxPiece));
      assembler_.take(piece_);
      unrestored_ = piece_;
    }
  }
  restorer_.reset();
  return true;
}

}  // namespace nextbit::format
