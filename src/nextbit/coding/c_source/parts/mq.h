/* The estimator of the MQ coder. The likelier bit moves it only when that coder would renormalise,
 * so it keeps the coder's interval. Its place is 2 * row + the likelier bit. */
typedef struct {
  NAME_index place;
  uint16_t interval;
} NAME_state;

static inline uint64_t NAME_chance(const NAME_state* state) { return NAME_chances[state->place]; }

static inline void NAME_update(NAME_state* state, int bit) {
  const unsigned least = 0x8000, part = NAME_qe[state->place / 2], rest = state->interval - part;
  const int expected = bit == state->place % 2;
  unsigned interval = expected == (rest > part) ? rest : part;
  if (!expected || rest < least) state->place = NAME_successors[state->place][bit];
  while (interval < least) interval <<= 1;
  state->interval = (uint16_t)interval;
}
