typedef nextbit_encoder NAME_encoder;
typedef nextbit_decoder NAME_decoder;

/* Starts a stream in `buffer`, of which no more than `capacity` bytes are ever touched. */
static inline void NAME_encoder_init(NAME_encoder* encoder, void* buffer, size_t capacity) {
  encoder->low = 0;
  encoder->range = UINT64_MAX;
  encoder->buffer = (uint8_t*)buffer;
  encoder->size = 0;
  encoder->capacity = capacity;
  encoder->carry = 0;
  encoder->failed = 0;
}

/* Writes a symbol, which `state` then learns. */
static inline void NAME_encode(NAME_encoder* encoder, NAME_state* state, int symbol) {
  if (symbol >= 0 && symbol < NAME_ALPHABET) {
    NAME_write(encoder, state, symbol);
  } else {
    encoder->failed = 1;
  }
}

/* Writes `value` as `width` raw bits, from 0 to 64, highest first. */
static inline void NAME_encode_bits(NAME_encoder* encoder, uint64_t value, int width) {
  if (width < 0 || width > 64 || (width < 64 && value >> width)) {
    encoder->failed = 1;
    return;
  }
  while (width-- > 0) nextbit_write_bit(encoder, NEXTBIT_EVEN, (int)(value >> width & 1));
}

/* Ends the stream; call it once. Returns its size in bytes, or 0 if the buffer was too small, or a
 * symbol or a value was out of range. */
static inline size_t NAME_encoder_finish(NAME_encoder* encoder) {
  nextbit_write(encoder, (0 - encoder->low) & (NEXTBIT_LAST_BYTE - 1), NEXTBIT_LAST_BYTE);
  nextbit_write(encoder, (0 - encoder->low) & (NEXTBIT_LEAST_RANGE - 1), NEXTBIT_LEAST_RANGE);
  nextbit_write_byte(encoder);
  return encoder->failed ? 0 : encoder->size;
}

/* Starts to read `data`, which must outlive the decoder. No byte past `size` is ever read. */
static inline void NAME_decoder_init(NAME_decoder* decoder, const void* data, size_t size) {
  int i;
  decoder->offset = 0;
  decoder->range = UINT64_MAX;
  decoder->data = (const uint8_t*)data;
  decoder->position = 0;
  decoder->size = size;
  decoder->missing = 0;
  for (i = 0; i < 8; ++i) nextbit_read_byte(decoder);
}

/* Reads a symbol, which `state` then learns. Whatever the data, it is within the alphabet. */
static inline int NAME_decode(NAME_decoder* decoder, NAME_state* state) {
  return NAME_read(decoder, state);
}

/* Reads `width` raw bits, from 0 to 64. */
static inline uint64_t NAME_decode_bits(NAME_decoder* decoder, int width) {
  uint64_t value = 0;
  for (; width > 0; --width) value = value << 1 | (uint64_t)nextbit_read_bit(decoder, NEXTBIT_EVEN);
  return value;
}

/* Whether the data ended too soon for what has been read. Until then, no cut has changed a symbol.
 * Ask it in any loop whose end depends on the data. */
static inline int NAME_decoder_is_cut(const NAME_decoder* decoder) {
  return decoder->missing > 6 ||
         (decoder->missing && (decoder->range - decoder->offset) >> 8 * decoder->missing == 0);
}

/* NEXTBIT_OK if the data ends with what has been read, else NEXTBIT_CUT or NEXTBIT_DAMAGED.
 * A stream has no checksum, so not all damage is noticed. */
static inline int NAME_decoder_finish(const NAME_decoder* decoder) {
  if (NAME_decoder_is_cut(decoder)) return NEXTBIT_CUT;
  return decoder->missing == 6 && decoder->offset < NEXTBIT_LAST_BYTE ? NEXTBIT_OK
                                                                      : NEXTBIT_DAMAGED;
}
