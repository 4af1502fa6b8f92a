/* The range coder. Every header has this same part, so that several models can share a stream. */
#ifndef NEXTBIT_CODER_1
#define NEXTBIT_CODER_1

#include <stddef.h>
#include <stdint.h>

enum { NEXTBIT_OK, NEXTBIT_CUT, NEXTBIT_DAMAGED };

#define NEXTBIT_LEAST_RANGE (UINT64_C(1) << 56)
#define NEXTBIT_LAST_BYTE (UINT64_C(1) << 48) /* the width of a stream's last interval */
#define NEXTBIT_EVEN (UINT64_C(1) << 63)      /* a chance is P(1), in units of 2^-64 */

typedef struct {
  uint64_t low, range;
  uint8_t* buffer;
  size_t size, capacity;
  unsigned carry;
  int failed;
} nextbit_encoder;

typedef struct {
  uint64_t offset, range;
  const uint8_t* data;
  size_t position, size;
  unsigned missing; /* how many of the eight bytes in view lie past the end, and are read as 0 */
} nextbit_decoder;

/* The part of the range that goes to a 1, which is the lower part. */
static inline uint64_t nextbit_part(uint64_t range, uint64_t chance) {
#ifdef __SIZEOF_INT128__
  __extension__ typedef unsigned __int128 wide;
  return (uint64_t)((wide)range * chance >> 64);
#else
  const uint64_t half = 0xFFFFFFFF;
  const uint64_t lower = (range >> 32) * (chance & half) + ((range & half) * (chance & half) >> 32);
  const uint64_t upper = (range & half) * (chance >> 32) + (lower & half);
  return (range >> 32) * (chance >> 32) + (lower >> 32) + (upper >> 32);
#endif
}

static inline void nextbit_write_byte(nextbit_encoder* encoder) {
  size_t earlier = encoder->size;
  unsigned sum = encoder->carry;
  for (; sum && earlier; sum >>= 8) {
    sum += encoder->buffer[--earlier];
    encoder->buffer[earlier] = (uint8_t)sum;
  }
  if (encoder->size < encoder->capacity) {
    encoder->buffer[encoder->size++] = (uint8_t)(encoder->low >> 56);
  } else {
    encoder->failed = 1;
  }
  encoder->carry = 0;
  encoder->low <<= 8;
  encoder->range <<= 8;
}

/* Keeps [start, start + width) of the range. */
static inline void nextbit_write(nextbit_encoder* encoder, uint64_t start, uint64_t width) {
  encoder->low += start;
  encoder->carry += encoder->low < start;
  encoder->range = width;
  while (encoder->range < NEXTBIT_LEAST_RANGE) nextbit_write_byte(encoder);
}

static inline void nextbit_write_bit(nextbit_encoder* encoder, uint64_t chance, int bit) {
  const uint64_t one = nextbit_part(encoder->range, chance), if_zero = (uint64_t)bit - 1;
  nextbit_write(encoder, one & if_zero, one ^ ((one ^ (encoder->range - one)) & if_zero));
}

static inline void nextbit_read_byte(nextbit_decoder* decoder) {
  decoder->offset <<= 8;
  if (decoder->position < decoder->size) {
    decoder->offset |= decoder->data[decoder->position++];
  } else if (decoder->missing < 8) {
    ++decoder->missing;
  }
}

static inline void nextbit_read(nextbit_decoder* decoder, uint64_t start, uint64_t width) {
  decoder->offset -= start;
  for (; width < NEXTBIT_LEAST_RANGE; width <<= 8) nextbit_read_byte(decoder);
  decoder->range = width;
}

static inline int nextbit_read_bit(nextbit_decoder* decoder, uint64_t chance) {
  const uint64_t one = nextbit_part(decoder->range, chance);
  const int bit = decoder->offset < one;
  const uint64_t if_zero = (uint64_t)bit - 1;
  nextbit_read(decoder, one & if_zero, one ^ ((one ^ (decoder->range - one)) & if_zero));
  return bit;
}

#endif
