// The engine without Python, so that .ci/backends can build it with other compilers and for other
// processors. It serves the calls of remote.py over standard input and output.
//
// A request is a letter, a model's number, a length, and two strings of bytes; a reply is one
// string. Numbers take eight bytes, and a string is its length and then its bytes.
#include <cstdio>
#include <cstdlib>
#include <map>

#include "engine/model.hpp"

using namespace nextbit::engine;

namespace {

void read(void* target, size_t size) {
  if (size && std::fread(target, size, 1, stdin) != 1) std::exit(0);
}

uint64_t read_number() {
  uint64_t number;
  read(&number, sizeof number);
  return number;
}

Bytes read_bytes() {
  Bytes bytes(read_number());
  read(bytes.data(), bytes.size());
  return bytes;
}

Bytes run(Model& model) {
  while (model.advance(1 << 16)) continue;
  return model.finish();
}

}  // namespace

int main(int count, char** arguments) {
  const std::string backend = count > 1 ? arguments[1] : backends().front();
  std::map<uint64_t, std::unique_ptr<Model>> models;
  for (;;) {
    const uint64_t request = read_number(), number = read_number(), length = read_number();
    const Bytes first = read_bytes(), second = read_bytes();
    std::unique_ptr<Model>& model = models[number];
    Bytes reply;
    switch (request) {
      case 'm':
        model = make_model(backend, first, second);
        break;
      case 'e':
        model->start_encoding(first);
        reply = run(*model);
        break;
      case 'd':
        model->start_decoding(first, length);
        reply = run(*model);
        break;
      case 'r':
        model->restore(*models[length]);
        break;
      default:
        models.erase(number);
    }
    const uint64_t size = reply.size();
    std::fwrite(&size, sizeof size, 1, stdout);
    if (size) std::fwrite(reply.data(), size, 1, stdout);
    std::fflush(stdout);
  }
}
