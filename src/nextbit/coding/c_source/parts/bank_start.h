/* Starts `state` afresh, with the start and the rates of `context`. */
static inline void NAME_start(NAME_state* state, int64_t context) {
  size_t low = 0, count = sizeof NAME_contexts / sizeof NAME_contexts[0];
  for (; count > 1; count -= count / 2) {
    if (NAME_contexts[low + count / 2] <= context) low += count / 2;
  }
  *state = NAME_starts[NAME_contexts[low] == context ? NAME_choices[low] : 0];
}
