// The C interface. Every exception ends here.
#include "nxb.h"

#include <cstdio>
#include <optional>

#include "frame/stream_decoder.hpp"

using namespace nextbit::format;

struct nxb_decoder {
  std::optional<Dictionary> dictionary;
  Limits limits{.memory = NXB_DEFAULT_MEMORY_LIMIT};
  std::optional<StreamDecoder> stream;  // looks at `dictionary`
  nxb_status outcome = NXB_OK;
  bool has_begun = false;
  char error[256] = "";  // not a string, so that running out of memory can be reported
};

namespace {

template <class Work>
nxb_status guarded(nxb_decoder& decoder, Work work) noexcept {
  const auto fail = [&](nxb_status status, const char* why) {
    std::snprintf(decoder.error, sizeof decoder.error, "%s", why);
    return status;
  };
  try {
    return work();
  } catch (const Error& error) {
    return fail(error.status(), error.what());
  } catch (const std::bad_alloc&) {
    return fail(NXB_ERROR_OUT_OF_MEMORY, "there is not enough memory");
  } catch (const std::exception& error) {
    return fail(NXB_ERROR_USAGE, error.what());
  }
}

template <class Change>
nxb_status change_setting(nxb_decoder* decoder, Change change) noexcept {
  if (!decoder) return NXB_ERROR_USAGE;
  return guarded(*decoder, [&] {
    if (decoder->has_begun) throw Error(NXB_ERROR_USAGE, "settings cannot change within a stream");
    change();
    return NXB_OK;
  });
}

template <class Byte, class Buffer>
std::span<Byte> unused_part(const Buffer* buffer) {
  if (!buffer || buffer->used > buffer->size || (!buffer->data && buffer->size)) {
    throw Error(NXB_ERROR_USAGE, "a buffer is null, or has more bytes used than it holds");
  }
  return std::span(static_cast<Byte*>(buffer->data), buffer->size).subspan(buffer->used);
}

}  // namespace

nxb_decoder* nxb_open() { return new (std::nothrow) nxb_decoder; }

void nxb_close(nxb_decoder* decoder) { delete decoder; }

nxb_status nxb_set_dictionary(nxb_decoder* decoder, const void* data, size_t size) {
  return change_setting(decoder, [&] {
    decoder->dictionary.reset();
    if (!data) return;
    const ByteView whole(static_cast<const uint8_t*>(data), size);
    decoder->dictionary.emplace(whole, crc32(whole));
  });
}

nxb_status nxb_set_memory_limit(nxb_decoder* decoder, uint64_t bytes) {
  return change_setting(decoder, [&] { decoder->limits.memory = bytes; });
}

nxb_status nxb_set_output_limit(nxb_decoder* decoder, uint64_t bytes) {
  return change_setting(decoder, [&] { decoder->limits.output = bytes; });
}

nxb_status nxb_decode(nxb_decoder* decoder, nxb_input* input, nxb_output* output, int finish) {
  if (!decoder) return NXB_ERROR_USAGE;
  if (decoder->outcome != NXB_OK) return decoder->outcome;
  Buffers rest;
  bool is_working = false;
  decoder->outcome = guarded(*decoder, [&] {
    rest = {unused_part<const uint8_t>(input), unused_part<uint8_t>(output)};
    is_working = true;
    if (!std::exchange(decoder->has_begun, true)) {
      decoder->stream.emplace(decoder->dictionary ? &*decoder->dictionary : nullptr,
                              decoder->limits);
    }
    return decoder->stream->decode(rest, finish) ? NXB_DONE : NXB_OK;
  });
  if (is_working) {
    input->used = input->size - rest.input.size();
    output->used = output->size - rest.output.size();
  }
  if (decoder->outcome != NXB_OK) decoder->stream.reset();
  return decoder->outcome;
}

void nxb_reset(nxb_decoder* decoder) {
  if (!decoder) return;
  decoder->stream.reset();
  decoder->outcome = NXB_OK;
  decoder->has_begun = false;
  decoder->error[0] = '\0';
}

const char* nxb_error(const nxb_decoder* decoder) {
  return decoder ? decoder->error : "there is no decoder";
}

const char* nxb_version() { return NXB_VERSION; }
