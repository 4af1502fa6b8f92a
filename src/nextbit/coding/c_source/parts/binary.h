static inline void NAME_write(nextbit_encoder* encoder, NAME_state* state, int bit) {
  nextbit_write_bit(encoder, NAME_chance(state), bit);
  NAME_update(state, bit);
}

static inline int NAME_read(nextbit_decoder* decoder, NAME_state* state) {
  const int bit = nextbit_read_bit(decoder, NAME_chance(state));
  NAME_update(state, bit);
  return bit;
}
