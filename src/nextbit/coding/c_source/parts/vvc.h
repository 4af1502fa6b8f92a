/* The estimator of VVC: P(1) in 10 bits and in 14. */
typedef struct {
  uint16_t fast, slow;
  uint8_t fast_shift, slow_shift;
} NAME_state;

static inline uint64_t NAME_chance(const NAME_state* state) {
  return (uint64_t)(16 * state->fast + state->slow) << (64 - 15);
}

static inline void NAME_update(NAME_state* state, int bit) {
  const int fast = state->fast_shift, slow = state->slow_shift;
  state->fast = (uint16_t)(state->fast - (state->fast >> fast) + (bit * 1023 >> fast));
  state->slow = (uint16_t)(state->slow - (state->slow >> slow) + (bit * 16383 >> slow));
}
