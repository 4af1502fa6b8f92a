/* Starts `state` afresh. This model starts every context alike. */
static inline void NAME_start(NAME_state* state, int64_t context) {
  (void)context;
  *state = NAME_starts[0];
}
