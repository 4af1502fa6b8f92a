/* Decodes a picture of picture_codec.py from standard input, to a PGM file on standard output.
 * That script writes bins.h, and describes the bins. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bins.h"

enum { STEP = 24, LARGE = 15, REST_BITS = 7, SIZE_BITS = 12, MOST_BLOCKS = 1 << SIZE_BITS };
enum { ANY = 0, HERE = 1, LAST = 64, OVER_ONE = 127, OVER_MORE = 132, CONTEXTS = 137 };

static bins_decoder decoder;
static bins_state states[CONTEXTS];

static int bin(int context) { return bins_decode(&decoder, &states[context]); }
static int least(int a, int b) { return a < b ? a : b; }

static void read_magnitudes(int* block) {
  int place, ones = 0, larger = 0;
  if (!bin(ANY)) return;
  for (place = 0; place < 63; ++place) {
    if ((block[place] = bin(HERE + place)) && bin(LAST + place)) break;
  }
  for (block[place] = 1; place >= 0; --place) {
    if (!block[place]) continue;
    if (bin(OVER_ONE + (larger ? 0 : least(ones + 1, 4)))) {
      block[place] = 2;
      while (block[place] < LARGE && bin(OVER_MORE + least(larger, 4))) ++block[place];
      ++larger;
    } else {
      ++ones;
    }
  }
}

static void read_slice(int* levels, int count) {
  memset(levels, 0, count * sizeof *levels);
  for (int context = 0; context < CONTEXTS; ++context) bins_start(&states[context], context);
  for (int i = 0; i < count; i += 64) read_magnitudes(levels + i);
  for (int i = 0; i < count; ++i) {
    if (levels[i] == LARGE) levels[i] += (int)bins_decode_bits(&decoder, REST_BITS);
  }
  for (int i = 0; i < count; ++i) {
    if (levels[i] && bins_decode_bits(&decoder, 1)) levels[i] = -levels[i];
  }
  for (int i = 64; i < count; i += 64) levels[i] += levels[i - 64];
}

static double wave(int frequency, int place) {
  return frequency ? cos((2 * place + 1) * frequency * acos(-1) / 16) / 2 : sqrt(0.125);
}

/* The inverse DCT at one pixel, which takes the levels in zigzag order. */
static int pixel(const int* block, int y, int x) {
  double sum = 128;
  for (int diagonal = 0; diagonal < 15; ++diagonal) {
    for (int i = diagonal - least(diagonal, 7); i <= least(diagonal, 7); ++i, ++block) {
      const int down = diagonal % 2 ? i : diagonal - i;
      if (*block) sum += *block * STEP * wave(down, y) * wave(diagonal - down, x);
    }
  }
  return (int)lround(fmin(fmax(sum, 0), 255));
}

int main(void) {
  static unsigned char data[1 << 24];
  static int levels[64 * MOST_BLOCKS];
  bins_decoder_init(&decoder, data, fread(data, 1, sizeof data, stdin));
  const int rows = (int)bins_decode_bits(&decoder, SIZE_BITS);
  const int columns = (int)bins_decode_bits(&decoder, SIZE_BITS);
  printf("P5 %d %d 255\n", 8 * columns, 8 * rows);
  for (int row = 0; row < rows; ++row) {
    read_slice(levels, 64 * columns);
    if (bins_decoder_is_cut(&decoder)) break;
    for (int y = 0; y < 8; ++y) {
      for (int x = 0; x < 8 * columns; ++x) putchar(pixel(levels + x / 8 * 64, y, x % 8));
    }
  }
  if (bins_decoder_finish(&decoder) == NEXTBIT_OK) return EXIT_SUCCESS;
  fputs("the picture is cut short or damaged\n", stderr);
  return EXIT_FAILURE;
}
