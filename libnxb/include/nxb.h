/* libnxb reads .nxb files, as every release of nextbit has written them.
 *
 *   cc program.c $(pkg-config --cflags --libs nxb)
 *
 * Open a decoder, call nxb_decode until it returns something other than NXB_OK, and close it.
 * The input need not be trusted. No function prints, exits or throws, and none starts a thread.
 * One decoder serves one thread at a time, and any number of decoders may work side by side.
 */
#ifndef NXB_H
#define NXB_H

#include <stddef.h>
#include <stdint.h>

#ifdef __GNUC__
#define NXB_API __attribute__((visibility("default")))
#else
#define NXB_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Errors are negative, and later releases may add more of them. */
typedef enum nxb_status {
  NXB_OK = 0,   /* nxb_decode wants more input, or more room for output */
  NXB_DONE = 1, /* the input has ended after a whole frame, and all its content has been given */

  NXB_ERROR_DAMAGED = -1,            /* the input is not .nxb data, or has been changed */
  NXB_ERROR_TRUNCATED = -2,          /* the input ends within a frame, or is empty */
  NXB_ERROR_UNSUPPORTED = -3,        /* a header needs a newer release, unless it is damaged */
  NXB_ERROR_MISSING_DICTIONARY = -4, /* the frame needs a dictionary or an old file */
  NXB_ERROR_WRONG_DICTIONARY = -5,   /* the frame needs another one */
  NXB_ERROR_MEMORY_LIMIT = -6,       /* see nxb_set_memory_limit */
  NXB_ERROR_OUTPUT_LIMIT = -7,       /* see nxb_set_output_limit */
  NXB_ERROR_OUT_OF_MEMORY = -8,      /* the system has no more to give */
  NXB_ERROR_USAGE = -9               /* a call broke a rule that is stated here */
} nxb_status;

#define NXB_NO_LIMIT UINT64_MAX
#define NXB_DEFAULT_MEMORY_LIMIT (UINT64_C(4) << 30)

typedef struct nxb_decoder nxb_decoder;

/* nxb_decode works on the bytes from `used` to `size`, and raises `used` as it goes. `data` may be
 * NULL if `size` is 0. The decoder keeps no pointer into either buffer between calls. */
typedef struct nxb_input {
  const void* data;
  size_t size;
  size_t used;
} nxb_input;

typedef struct nxb_output {
  void* data;
  size_t size;
  size_t used;
} nxb_output;

/* Returns a new decoder, or NULL if there is no memory for one. */
NXB_API nxb_decoder* nxb_open(void);

/* Frees a decoder and all that it holds. NULL is allowed. */
NXB_API void nxb_close(nxb_decoder* decoder);

/* The three settings may be changed only before a stream's first call of nxb_decode. */

/* Gives the dictionary that frames were made with, or the old file of a patch. It is not copied,
 * so it must stay as it is for as long as it is set. Frames that were made without one are still
 * read. NULL takes the dictionary away. */
NXB_API nxb_status nxb_set_dictionary(nxb_decoder* decoder, const void* data, size_t size);

/* A block that would need more bytes of memory is refused from its header, before any is taken.
 * The default, 4 GiB, is enough for every level with its usual window. */
NXB_API nxb_status nxb_set_memory_limit(nxb_decoder* decoder, uint64_t bytes);

/* A block that would take the stream's content past this length is refused from its header.
 * There is no limit by default. Set one for untrusted input: it also bounds the time taken. */
NXB_API nxb_status nxb_set_output_limit(nxb_decoder* decoder, uint64_t bytes);

/* Decodes a stream of one or more frames, in pieces of any size. `finish` is nonzero once `input`
 * holds the last of the stream.
 *
 * NXB_OK means that the output is full, or else that the input is used up and `finish` was 0.
 * Only NXB_DONE says that the content is whole. After NXB_DONE or an error, every call returns the
 * same until nxb_reset. Whatever it returns, a call may have written output, which is the content
 * that comes before any fault.
 *
 * Content comes a block at a time, once the block's checksums have passed. So the call that
 * completes a block takes the time of decoding up to 47 MiB. */
NXB_API nxb_status nxb_decode(nxb_decoder* decoder, nxb_input* input, nxb_output* output,
                              int finish);

/* Readies a decoder for another stream. It keeps its settings, and what it has learnt from the
 * dictionary, so this is far quicker than a new decoder for each of many small records. */
NXB_API void nxb_reset(nxb_decoder* decoder);

/* Says in English why the latest failing call failed, and where in the stream, or is "" if none
 * has. It is never NULL, and lasts until the next call with this decoder. */
NXB_API const char* nxb_error(const nxb_decoder* decoder);

/* The release of nextbit that this library is from, such as "1.2.0". */
NXB_API const char* nxb_version(void);

#ifdef __cplusplus
}
#endif

#endif
