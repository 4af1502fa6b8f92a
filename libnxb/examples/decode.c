/* Decodes standard input to standard output. */
#include <nxb.h>
#include <stdio.h>

int main(void) {
  static char in[1 << 16], out[1 << 16];
  nxb_decoder* decoder = nxb_open();
  if (!decoder) return 1;
  nxb_set_memory_limit(decoder, 1 << 30);

  nxb_input input = {in, 0, 0};
  nxb_status status = NXB_OK;
  while (status == NXB_OK) {
    if (input.used == input.size && !feof(stdin)) {
      input.size = fread(in, 1, sizeof in, stdin);
      input.used = 0;
      if (ferror(stdin)) break;
    }
    nxb_output output = {out, sizeof out, 0};
    status = nxb_decode(decoder, &input, &output, feof(stdin));
    if (fwrite(out, 1, output.used, stdout) < output.used) break;
  }

  if (status < 0) fprintf(stderr, "%s\n", nxb_error(decoder));
  nxb_close(decoder);
  return status == NXB_DONE && fflush(stdout) == 0 && !ferror(stdout) ? 0 : 1;
}
