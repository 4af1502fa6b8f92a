/* unnxb writes the content of .nxb files to standard output. It never changes or removes a file. */
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "nxb.h"

enum { kFailure = 1, kBadUsage = 2, kBufferSize = 1 << 17 };

static const char kHelp[] =
    "Usage: unnxb [OPTION]... [FILE]...\n"
    "Write the content of .nxb files to standard output. With no FILE, or for -, read standard\n"
    "input. No file is changed or removed.\n"
    "\n"
    "  -t, --test               check the files, and write nothing\n"
    "  -D, --dictionary=FILE    the dictionary that they were made with\n"
    "      --patch-from=OLD     the old file that they are patches of\n"
    "  -M, --memory-limit=SIZE  refuse a block that needs more memory (default: 4GiB)\n"
    "      --output-limit=SIZE  refuse a file whose content is longer (default: no limit)\n"
    "  -d, -c                   change nothing, and let tar -I unnxb work\n"
    "  -h, --help               show this help\n"
    "  -V, --version            show the version\n"
    "\n"
    "A SIZE is in bytes, or ends in K, M, G or T (or KiB and so on). 0 means no limit.\n"
    "The status is 0 if every file is whole, 1 if one is not, and 2 for a wrong option.\n";

/* A name may hold anything, and must not steer the terminal. */
static void complain(const char* name, const char* why, const char* advice) {
  fputs("unnxb: ", stderr);
  for (; *name; ++name) fputc(iscntrl((unsigned char)*name) ? '?' : *name, stderr);
  fprintf(stderr, ": %s%s\n", why, advice);
}

static void give_up(const char* name, const char* why, int status) {
  complain(name, why, "");
  exit(status);
}

static const char* advice_for(nxb_status status) {
  switch (status) {
    case NXB_ERROR_MISSING_DICTIONARY:
      return " as --dictionary or --patch-from";
    case NXB_ERROR_MEMORY_LIMIT:
      return "; raise it with --memory-limit";
    case NXB_ERROR_OUTPUT_LIMIT:
      return "; raise it with --output-limit";
    default:
      return "";
  }
}

static uint64_t parse_size(const char* text) {
  static const char kUnits[] = "KMGT";
  char* rest;
  errno = 0;
  const unsigned long long number = strtoull(text, &rest, 10);
  const char* const unit = *rest ? strchr(kUnits, toupper((unsigned char)*rest)) : NULL;
  const int shift = unit ? 10 * (int)(unit - kUnits + 1) : 0;
  if (unit) rest += rest[1] == 'i' ? 2 : 1;
  if (*rest == 'B') ++rest;
  if (!isdigit((unsigned char)*text) || *rest || errno || number > UINT64_MAX >> shift) {
    give_up(text, "not a size, such as 500M or 2GiB", kBadUsage);
  }
  return number ? (uint64_t)number << shift : NXB_NO_LIMIT;
}

static void load_dictionary(nxb_decoder* decoder, const char* name) {
  FILE* const file = fopen(name, "rb");
  if (!file) give_up(name, strerror(errno), kFailure);
  static char* bytes = NULL; /* the decoder looks at them until the program ends */
  size_t size = 0;
  for (size_t room = kBufferSize; !feof(file); room *= 2) {
    if (!(bytes = realloc(bytes, room))) give_up(name, strerror(errno), kFailure);
    size += fread(bytes + size, 1, room - size, file);
    if (ferror(file)) give_up(name, strerror(errno), kFailure);
  }
  if (nxb_set_dictionary(decoder, bytes, size) < 0) give_up(name, nxb_error(decoder), kFailure);
  fclose(file);
}

static void write_all(const char* bytes, size_t size) {
  while (size) {
    const ssize_t count = write(STDOUT_FILENO, bytes, size);
    if (count < 0) give_up("(stdout)", strerror(errno), kFailure);
    bytes += count;
    size -= (size_t)count;
  }
}

/* Unbuffered, so that what a live stream has flushed comes out at once. */
static bool decode(nxb_decoder* decoder, int source, const char* name, bool writes) {
  static char in[kBufferSize], out[kBufferSize];
  nxb_input input = {in, 0, 0};
  nxb_status status = NXB_OK;
  bool has_ended = false, was_full = false;
  nxb_reset(decoder);
  while (status == NXB_OK) {
    if (input.used == input.size && !has_ended && !was_full) {
      const ssize_t count = read(source, in, sizeof in);
      if (count < 0) {
        complain(name, strerror(errno), "");
        return false;
      }
      input = (nxb_input){in, (size_t)count, 0};
      has_ended = count == 0;
    }
    nxb_output output = {out, sizeof out, 0};
    status = nxb_decode(decoder, &input, &output, has_ended);
    was_full = output.used == output.size;
    if (writes) write_all(out, output.used);
  }
  if (status != NXB_DONE) complain(name, nxb_error(decoder), advice_for(status));
  return status == NXB_DONE;
}

static bool decode_file(nxb_decoder* decoder, const char* name, bool writes) {
  if (strcmp(name, "-") == 0) {
    if (isatty(STDIN_FILENO)) give_up("(stdin)", "is a terminal; see unnxb --help", kBadUsage);
    return decode(decoder, STDIN_FILENO, "(stdin)", writes);
  }
  const int source = open(name, O_RDONLY);
  if (source < 0) {
    complain(name, strerror(errno), "");
    return false;
  }
  const bool is_whole = decode(decoder, source, name, writes);
  close(source);
  return is_whole;
}

/* Returns whether content is to be written. */
static bool read_options(nxb_decoder* decoder, int argc, char** argv) {
  static const struct option kOptions[] = {{"test", no_argument, NULL, 't'},
                                           {"dictionary", required_argument, NULL, 'D'},
                                           {"patch-from", required_argument, NULL, 'D'},
                                           {"memory-limit", required_argument, NULL, 'M'},
                                           {"output-limit", required_argument, NULL, 'O'},
                                           {"help", no_argument, NULL, 'h'},
                                           {"version", no_argument, NULL, 'V'},
                                           {NULL, 0, NULL, 0}};
  bool writes = true;
  for (int option; (option = getopt_long(argc, argv, "cdtD:M:hV", kOptions, NULL)) != -1;) {
    switch (option) {
      case 'c':
      case 'd':
        break;
      case 't':
        writes = false;
        break;
      case 'D':
        load_dictionary(decoder, optarg);
        break;
      case 'M':
        nxb_set_memory_limit(decoder, parse_size(optarg));
        break;
      case 'O':
        nxb_set_output_limit(decoder, parse_size(optarg));
        break;
      case 'h':
        fputs(kHelp, stdout);
        exit(EXIT_SUCCESS);
      case 'V':
        printf("unnxb (nextbit) %s\n", nxb_version());
        exit(EXIT_SUCCESS);
      default:
        fputs("See unnxb --help.\n", stderr);
        exit(kBadUsage);
    }
  }
  return writes;
}

int main(int argc, char** argv) {
  nxb_decoder* const decoder = nxb_open();
  if (!decoder) give_up("cannot start", strerror(ENOMEM), kFailure);
  const bool writes = read_options(decoder, argc, argv);
  bool all_whole = optind < argc || decode_file(decoder, "-", writes);
  for (int i = optind; i < argc; ++i) all_whole &= decode_file(decoder, argv[i], writes);
  nxb_close(decoder);
  if (writes && close(STDOUT_FILENO) != 0) give_up("(stdout)", strerror(errno), kFailure);
  return all_whole ? EXIT_SUCCESS : kFailure;
}
