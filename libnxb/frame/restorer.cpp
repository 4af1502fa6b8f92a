#include "frame/restorer.hpp"

#include "deflate/chunk.hpp"
#include "frame/crc32.hpp"
#include "payload/cursor.hpp"

namespace nextbit::format {

Restorer::Restorer(const Block& block, ByteView body) : block_(block) {
  const Header& header = block.header;
  body = body.subspan(std::min<uint64_t>(header.listed, body.size()));
  bytes_.resize(std::min<uint64_t>(header.recorded, body.size()));
  add_to_each(body.first(bytes_.size()), -kBodyStep, bytes_.data());
  try {
    read_records();
  } catch (const Error&) {  // it is raised in its turn, after the content before it
  }
}

void Restorer::read_records() {
  const Header& header = block_.header;
  Cursor cursor(bytes_);
  const auto place = [&] { return bytes_.size() - cursor.rest().size(); };
  const auto word = [&] { return engine::load<uint32_t>(cursor.take(4).data()); };
  uint64_t start = 0, output_start = 0;
  for (uint32_t check = header.check; place() < header.recorded;) {
    const size_t first = place();
    const auto gap = read_varint([&] { return cursor.take(1)[0]; }, kMaxVarintBytes);
    Record record{start, output_start, gap.value_or(header.length)};
    record.history = cursor.number("history", 0, deflate::kFarthestMatch);
    record.asides = cursor.number("chunk", 0, deflate::kLargestChunk);
    record.text = cursor.number("chunk", record.history == 0, deflate::kLargestChunk);
    record.output = cursor.number("chunk", 1, deflate::kLargestChunk);
    record.check = word();
    record.corrections_size = cursor.number("chunk", 0, kMaxRecorded);
    record.corrections_start = place();
    cursor.take(record.corrections_size);
    check = crc32(ByteView(bytes_).subspan(first, place() - first), check);
    if (!check_passes(check, word())) return;
    start = record.end();
    output_start = record.output_end();
    if (start > header.length || output_start > header.output_length) return;
    // A last chunk that ends the block must end its records and its content too.
    const bool is_last = place() == header.recorded;
    if (is_last ? header.length - start != header.output_length - output_start
                : start == header.length)
      return;
    records_.push_back(record);
  }
  if (start < header.length) records_.push_back({start, output_start, header.length - start});
}

Restorer::Step Restorer::push(uint64_t place, ByteView bytes) {
  const auto record = std::ranges::upper_bound(records_, place, {}, &Record::end);
  if (record == records_.end()) throw damaged("the record of an unpacked chunk cannot be read");
  if (place < record->chunk_start()) {
    bytes = bytes.first(std::min<uint64_t>(bytes.size(), record->chunk_start() - place));
    return {bytes.size(), record->output_start + place - record->start, bytes};
  }
  bytes = bytes.first(std::min<uint64_t>(bytes.size(), record->end() - place));
  if (place == record->chunk_start() || place != held_end_) held_.clear();
  held_.insert(held_.end(), bytes.begin(), bytes.end());
  held_end_ = place + bytes.size();
  content_.clear();
  if (held_.size() == record->end() - record->chunk_start()) rebuild(*record, held_);
  return {bytes.size(), record->output_start + record->gap, content_};
}

void Restorer::rebuild(const Record& record, ByteView staged) {
  const ByteView corrections =
      ByteView(bytes_).subspan(record.corrections_start, record.corrections_size);
  try {
    content_ = deflate::rebuild(
        {staged.first(record.history), staged.last(record.text),
         staged.subspan(record.history, record.asides), corrections, record.output},
        matcher_);
  } catch (const Error& error) {
    throw damaged(error.what());
  }
  if (!check_passes(crc32(content_), record.check))
    throw damaged("the checksum of a rebuilt chunk does not match");
}

Restorer::Range Restorer::source_of(uint64_t place) const {
  const auto record = std::ranges::upper_bound(records_, place, {}, &Record::output_end);
  if (record == records_.end()) throw damaged("the record of an unpacked chunk cannot be read");
  const uint64_t into = place - record->output_start;
  if (into < record->gap) return {record->start + into, record->start + into + 1};
  return {record->chunk_start(), record->end()};
}

Error Restorer::damaged(const std::string& fault) const {
  return block_.error("the block is damaged (" + fault + ")");
}

}  // namespace nextbit::format
