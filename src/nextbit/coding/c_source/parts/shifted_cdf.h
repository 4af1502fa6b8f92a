/* Cumulative distributions in units of 2^-bits, at one speed or two. Each value keeps a unit. */
typedef struct {
  struct {
    uint32_t below[NAME_SPEEDS][16];
    uint8_t values;
  } groups[NAME_GROUPS];
  uint8_t shifts[NAME_SPEEDS], bits;
} NAME_state;

static inline int NAME_bits(const NAME_state* state) { return state->bits + NAME_SPEEDS - 1; }

static inline uint32_t NAME_below(const NAME_state* state, int group, int digit) {
  uint32_t sum = 0;
  int speed;
  if (digit >= state->groups[group].values) return UINT32_C(1) << NAME_bits(state);
  for (speed = 0; speed < NAME_SPEEDS; ++speed) sum += state->groups[group].below[speed][digit];
  return sum;
}

static inline void NAME_update(NAME_state* state, int group, int digit) {
  const uint32_t values = state->groups[group].values,
                 spare = (UINT32_C(1) << state->bits) - values;
  uint32_t i;
  int speed;
  for (speed = 0; speed < NAME_SPEEDS; ++speed) {
    const int shift = state->shifts[speed];
    uint32_t* below = state->groups[group].below[speed];
    for (i = 1; i < values; ++i) {
      /* Each move is rounded down, so a fall is rounded away from zero. */
      if (i > (uint32_t)digit) {
        below[i] += (i + spare - below[i]) >> shift;
      } else {
        below[i] -= (below[i] - i + (UINT32_C(1) << shift) - 1) >> shift;
      }
    }
  }
}
