/* Counts plus a bias. Before each bit is counted, they keep `rate` of their weight. */
typedef struct {
  double counts[2], bias_of_one, biases, rate;
} NAME_state;

static inline uint64_t NAME_chance(const NAME_state* state) {
  const double total = nextbit_rounded(state->counts[0] + state->counts[1]);
  const double unit = nextbit_rounded(1 / (total + state->biases));
  return nextbit_chance(nextbit_rounded(state->counts[1] + state->bias_of_one) * unit);
}

static inline void NAME_update(NAME_state* state, int bit) {
  int i;
  for (i = 0; i < 2 && state->rate < 1; ++i) {
    const double kept = nextbit_multiply_add(state->counts[i], state->rate, NEXTBIT_TRACE);
    state->counts[i] = nextbit_rounded(kept);
  }
  state->counts[bit] += 1;
}
