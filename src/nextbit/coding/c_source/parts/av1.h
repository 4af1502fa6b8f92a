/* The estimator of AV1: the mass below each symbol, of 32768. Each symbol gets 4 units more. */
typedef struct {
  uint16_t below[NAME_ALPHABET];
  uint8_t seen;
} NAME_state;

#define NAME_SCALE ((UINT32_C(1) << 31) / (32768 + 4 * NAME_ALPHABET))

static inline void NAME_learn(NAME_state* state, int symbol) {
  const int shift = 4 + (NAME_ALPHABET > 3) + state->seen / 16;
  int i;
  for (i = 1; i < NAME_ALPHABET; ++i) {
    const unsigned edge = state->below[i];
    const unsigned risen = edge + ((32768u - edge) >> shift), fallen = edge - (edge >> shift);
    state->below[i] = (uint16_t)(i > symbol ? risen : fallen);
  }
  if (state->seen < 32) ++state->seen;
}

#if NAME_ALPHABET == 2
static inline uint64_t NAME_chance(const NAME_state* state) {
  return (uint64_t)(32768 + 4 - state->below[1]) * NAME_SCALE << (64 - 31);
}

static inline void NAME_update(NAME_state* state, int bit) { NAME_learn(state, bit); }
#else
static inline int NAME_bits(const NAME_state* state) {
  (void)state;
  return 31;
}

static inline uint32_t NAME_below(const NAME_state* state, int group, int digit) {
  (void)group;
  if (digit >= NAME_ALPHABET) return UINT32_C(1) << 31;
  return (state->below[digit] + 4 * (uint32_t)digit) * NAME_SCALE;
}

static inline void NAME_update(NAME_state* state, int group, int digit) {
  (void)group;
  NAME_learn(state, digit);
}
#endif
