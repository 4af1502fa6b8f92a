/* Counts written as smoothing: a bit moves P(1) by 1 / (the total), which stops at a limit. */
typedef struct {
  double p1, seen, biases, limit;
} NAME_state;

static inline uint64_t NAME_chance(const NAME_state* state) { return nextbit_chance(state->p1); }

static inline void NAME_update(NAME_state* state, int bit) {
  const double total = nextbit_rounded(state->seen += 1) + state->biases;
  const double rate = nextbit_rounded(1 - 1 / (total < state->limit ? total : state->limit));
  const double gain = nextbit_rounded(nextbit_rounded(bit * (1 - rate)) + NEXTBIT_TRACE);
  state->p1 = nextbit_multiply_add(rate, state->p1, gain);
}
