/* A state machine. */
typedef struct {
  NAME_index place;
} NAME_state;

static inline uint64_t NAME_chance(const NAME_state* state) { return NAME_chances[state->place]; }

static inline void NAME_update(NAME_state* state, int bit) {
  state->place = NAME_successors[state->place][bit];
}
