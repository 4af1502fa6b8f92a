/* P(0) in units of 2^-bits, at one speed or two. */
typedef struct {
  uint32_t p0[NAME_SPEEDS];
  uint8_t shifts[NAME_SPEEDS], bits;
} NAME_state;

static inline uint64_t NAME_chance(const NAME_state* state) {
  const uint32_t p0 = (state->p0[0] + state->p0[NAME_SPEEDS - 1]) / 2;
  return (uint64_t)((UINT32_C(1) << state->bits) - p0) << (64 - state->bits);
}

static inline void NAME_update(NAME_state* state, int bit) {
  int i;
  for (i = 0; i < NAME_SPEEDS; ++i) {
    const uint32_t p0 = state->p0[i], p1 = (UINT32_C(1) << state->bits) - p0;
    state->p0[i] = bit ? p0 - (p0 >> state->shifts[i]) : p0 + (p1 >> state->shifts[i]);
  }
}
