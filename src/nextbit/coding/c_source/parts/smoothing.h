/* Smoothing at a fixed rate: p1 = rate * p1 + gains[bit]. As in nextbit, the product is worked out
 * a step early, which rounds differently. */
typedef struct {
  double p1, kept; /* kept is rate * p1 */
  double rate_squared, gains[2], kept_gains[2];
} NAME_state;

static inline uint64_t NAME_chance(const NAME_state* state) { return nextbit_chance(state->p1); }

static inline void NAME_update(NAME_state* state, int bit) {
  const double p1 = state->p1;
  state->p1 = nextbit_rounded(state->kept) + state->gains[bit];
  state->kept = nextbit_multiply_add(state->rate_squared, p1, state->kept_gains[bit]);
}
