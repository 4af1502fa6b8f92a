// The libFuzzer target of nxb.h. An input is a stream, and then one byte that says how to read it.
//
// Whatever the stream holds, the decoder must keep its limits and its contract, and must come to
// the same end however the input and the output are cut up.
#include <algorithm>
#include <cstdlib>
#include <memory>
#include <span>
#include <string>

#include "nxb.h"

namespace {

constexpr size_t kWhole = size_t{1} << 20;

struct Outcome {
  nxb_status status = NXB_OK;
  std::string content, error;

  bool operator==(const Outcome&) const = default;
};

void expect(bool condition) {
  if (!condition) std::abort();
}

// As DICTIONARY in fuzz/frame_targets.py, which writes the first inputs.
std::string dictionary() {
  std::string text;
  for (int n = 0; n < 8; ++n)
    text += "{\"id\": " + std::to_string(n * n) + ", \"state\": \"open\"}\n";
  return text;
}

// Each piece has an allocation of its own, so that a step past it or a pointer kept to it shows.
Outcome decode(nxb_decoder* decoder, std::span<const uint8_t> stream, size_t input_step,
               size_t output_step) {
  Outcome outcome;
  const auto room = std::make_unique_for_overwrite<char[]>(output_step);
  while (outcome.status == NXB_OK) {
    const size_t size = std::min(input_step, stream.size());
    const auto piece = std::make_unique<uint8_t[]>(size);
    std::ranges::copy(stream.first(size), piece.get());
    nxb_input input{piece.get(), size, 0};
    nxb_output output{room.get(), output_step, 0};
    const bool finish = size == stream.size();
    outcome.status = nxb_decode(decoder, &input, &output, finish);
    expect(input.used <= input.size && output.used <= output.size);
    expect(outcome.status != NXB_OK || output.used == output.size ||
           (input.used == size && !finish));
    outcome.content.append(room.get(), output.used);
    stream = stream.subspan(input.used);
  }
  outcome.error = nxb_error(decoder);
  expect(outcome.status != NXB_ERROR_USAGE && outcome.status != NXB_ERROR_OUT_OF_MEMORY);
  expect(outcome.status == NXB_DONE ? stream.empty() && outcome.error.empty()
                                    : !outcome.error.empty());
  return outcome;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size == 0) return 0;
  const std::span stream(data, size - 1);
  const unsigned choice = data[size - 1];
  // Long output takes copies round the window, and then the memory limit keeps literals few.
  const bool is_long = choice % 16 == 15;
  const uint64_t output_limit = is_long ? 3 << 20 : 4000;

  const std::unique_ptr<nxb_decoder, decltype(&nxb_close)> decoder(nxb_open(), nxb_close);
  const std::string samples = dictionary();
  if (choice % 16 != 14) nxb_set_dictionary(decoder.get(), samples.data(), samples.size());
  nxb_set_memory_limit(decoder.get(), is_long ? 1'700'000 : 128 << 20);
  nxb_set_output_limit(decoder.get(), output_limit);

  const Outcome whole = decode(decoder.get(), stream, kWhole, is_long ? kWhole : output_limit);
  expect(whole.content.size() <= output_limit);
  if (choice % 4 == 3) {
    nxb_reset(decoder.get());
    const size_t step = 1 + choice / 16;
    const Outcome cut = decode(decoder.get(), stream, step, is_long ? 9973 * step : step);
    // The second time the dictionary is read less often, which counts towards the output limit.
    expect(cut == whole || whole.status == NXB_ERROR_OUTPUT_LIMIT);
  }
  return 0;
}
