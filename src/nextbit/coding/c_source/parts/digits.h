/* A symbol is coded a hexadecimal digit at a time. The first digit has distribution 0, and the one
 * after digit d of distribution g has distribution 16 g + d + 1. */
static inline void NAME_write(nextbit_encoder* encoder, NAME_state* state, int symbol) {
  int group = 0, place;
  for (place = NAME_DIGITS; place-- > 0;) {
    const int digit = symbol >> 4 * place & 15;
    const uint64_t unit = encoder->range >> NAME_bits(state);
    const uint32_t start = NAME_below(state, group, digit);
    nextbit_write(encoder, unit * start, unit * (NAME_below(state, group, digit + 1) - start));
    NAME_update(state, group, digit);
    group = 16 * group + digit + 1;
  }
}

static inline int NAME_read(nextbit_decoder* decoder, NAME_state* state) {
  const uint64_t last = (UINT64_C(1) << NAME_bits(state)) - 1;
  int symbol = 0, group = 0, place;
  for (place = NAME_DIGITS; place-- > 0;) {
    const uint64_t unit = decoder->range >> NAME_bits(state);
    const uint64_t target = decoder->offset / unit < last ? decoder->offset / unit : last;
    uint32_t start;
    int digit = 0;
    while (NAME_below(state, group, digit + 1) <= target) ++digit;
    start = NAME_below(state, group, digit);
    nextbit_read(decoder, unit * start, unit * (NAME_below(state, group, digit + 1) - start));
    NAME_update(state, group, digit);
    group = 16 * group + digit + 1;
    symbol = 16 * symbol + digit;
  }
  return symbol;
}
