/* Runs the jobs on standard input through the headers that models.h includes and lists.
 *
 * A job is four words: the model, the number of steps, the encoder's capacity and the size of some
 * data. Each step is three: a context, a width of raw bits or -1 for a symbol, and the value. The
 * data follows. The answer is the values decoded from the data, how many of them came before it
 * was found cut, and the decoder's status; then the size and the bytes of the steps encoded. */
#include <stdio.h>
#include <stdlib.h>

#include "models.h"

typedef struct {
  int64_t context, width;
  uint64_t value;
} Step;

/* Exactly so many bytes, so that ASan sees any access past them. */
static void* take(size_t size) {
  void* bytes = malloc(size);
  if (size && fread(bytes, size, 1, stdin) != 1) exit(EXIT_FAILURE);
  return bytes;
}

static void give(uint64_t word) { fwrite(&word, sizeof word, 1, stdout); }

/* Step i has the context of step i % CONTEXTS. All models share the coder of the first. */
enum { CONTEXTS = 16 };

#define DEFINE(NAME)                                                                      \
  static int NAME##_step(size_t i, Step step, m0_encoder* encoder, m0_decoder* decoder) { \
    static NAME##_state writing[CONTEXTS], reading[CONTEXTS];                             \
    if (i < CONTEXTS) NAME##_start(&writing[i], step.context), reading[i] = writing[i];   \
    NAME##_encode(encoder, &writing[i % CONTEXTS], (int)step.value);                      \
    return NAME##_decode(decoder, &reading[i % CONTEXTS]);                                \
  }
#define LIST(NAME) NAME##_step,

EACH_MODEL(DEFINE)
static int (*const models[])(size_t, Step, m0_encoder*, m0_decoder*) = {EACH_MODEL(LIST)};

int main(void) {
  uint64_t job[4];
  while (fread(job, sizeof job, 1, stdin) == 1) {
    Step* steps = (Step*)take(job[1] * sizeof(Step));
    void *data = take(job[3]), *buffer = malloc(job[2]);
    size_t sure = 0;
    m0_encoder encoder;
    m0_decoder decoder;
    m0_encoder_init(&encoder, buffer, job[2]);
    m0_decoder_init(&decoder, data, job[3]);
    for (size_t i = 0; i < job[1]; ++i) {
      if (steps[i].width < 0) {
        give((uint64_t)models[job[0]](i, steps[i], &encoder, &decoder));
      } else {
        m0_encode_bits(&encoder, steps[i].value, (int)steps[i].width);
        give(m0_decode_bits(&decoder, (int)steps[i].width));
      }
      if (!m0_decoder_is_cut(&decoder)) sure = i + 1;
    }
    give(sure);
    give((uint64_t)m0_decoder_finish(&decoder));
    const size_t size = m0_encoder_finish(&encoder);
    give(size);
    if (size) fwrite(buffer, size, 1, stdout);
    free(steps), free(data), free(buffer);
  }
  return EXIT_SUCCESS;
}
