"""Random lives of one file, against a plain model of what must survive them.

    python histories.py FOLDER FIRST_SEED COUNT

Each life is a process that appends, flushes and closes, while Ctrl-C, signal handlers that use the
file, and SIGKILL cut in between any two steps of nextbit's code.
"""

import itertools
import os
import random
import signal
import sys
import traceback
from contextlib import suppress
from pathlib import Path

import nextbit as nb
from nextbit.compressor.planning.copies import CopyRules
from nextbit.compressor.saving import saver
from nextbit.compressor.writing import cutting

PACKAGE = os.path.dirname(nb.__file__)
WORDS = ["to ", "be ", "or ", "not ", "that ", "is ", "the ", "question\n"]


def record(number):
    rng = random.Random(number)
    size = rng.choice([1, 8, 8, 60, 400, 1500])
    if rng.random() < 0.2:
        return f"<{number}:{rng.randbytes(size).hex()}>"
    words = random.Random(number % 3).choices(WORDS, k=size)  # so that records repeat each other
    return f"<{number}:{''.join(words)}>"


class Life:
    """Runs in a child, and tells its parent of each call that begins and that returns."""

    def __init__(self, path, rng, pipe):
        self.path, self.rng, self.pipe = path, rng, pipe
        self.numbers = itertools.count(rng.randrange(10**9))
        self.text, self.file = rng.random() < 0.4, None

    def tell(self, *words):
        os.write(self.pipe, " ".join(map(str, words)).encode() + b"\n")

    def live(self):
        rng = self.rng
        options = {"level": 1, "threads": rng.choice([1, 1, 2]), "window": rng.choice([None, 0])}
        self.disturbed(self.open, options, harms=[self.kill])
        for _ in range(rng.randrange(14)):
            if not self.file.closed:
                self.disturbed(rng.choice([self.write, self.write, self.write, self.flush]))
        if rng.random() < 0.3:
            self.kill()
        self.disturbed(self.close)
        self.close()  # as the exit would, if Ctrl-C came before the first call had begun

    def open(self, options):
        options |= {"encoding": "ascii"} if self.text else {}
        self.file = nb.open(self.path, "at" if self.text else "ab", **options)

    def write(self):
        number = next(self.numbers)
        data = record(number) if self.text else record(number).encode()
        self.tell("write", number)
        with suppress(ValueError):  # a handler has closed the file
            self.file.write(data if self.text or number % 3 else memoryview(data))
            self.tell("written", number)

    def flush(self):
        self.save(self.file.flush)

    def close(self):
        self.save(self.file.close)

    def save(self, call):
        number = next(self.numbers)
        self.tell("save", number)
        try:
            call()
        except ValueError:
            assert self.file.closed
        else:
            self.tell("saved", number, self.path.stat().st_size)

    def kill(self):
        os.kill(os.getpid(), signal.SIGKILL)

    def press_ctrl_c(self):
        raise KeyboardInterrupt

    def handle_signal(self):
        for call in self.rng.choices([self.write, self.flush, self.flush, self.close], k=2):
            if not self.file.closed:
                sys.call_tracing(self.disturbed, (call,))

    def disturbed(self, call, *arguments, harms=None):
        """Make a call, and perhaps do harm at a random step of it."""
        rng = self.rng
        harm = rng.choice(harms or [self.kill, *[self.press_ctrl_c, self.handle_signal] * 4])
        steps = int(2 ** rng.uniform(0, 13))

        def step(frame, event, argument):
            nonlocal steps
            if not frame.f_code.co_filename.startswith(PACKAGE):
                return None
            steps -= 1
            if steps == 0:
                self.tell("harm", harm.__name__)
                harm()
            return step if steps > 0 else None

        watch = rng.choice([sys.settrace, sys.setprofile])
        try:
            watch(step)
            call(*arguments)
        except KeyboardInterrupt:
            pass
        finally:
            watch(None)


def run_life(path, seed):
    """What the child told, and whether it was killed."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            signal.alarm(120)
            Life(path, random.Random(seed), writing).live()
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    os.close(writing)
    with open(reading) as pipe:
        told = [line.split() for line in pipe]
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL), f"the child ended with {status}"
    return told, status != 0


def readable(path):
    content = b""
    with suppress(nb.TruncatedError, FileNotFoundError), nb.open(path) as file:
        while piece := file.read1():
            content += piece
    return content.decode()


def check(added, told, killed):
    """Records come whole, once and in order, and none that was promised is missing."""
    *whole, cut = added.split(">")
    found = [int(text[1:].split(":")[0]) for text in whole]
    assert "".join(map(record, found)) + cut == added
    assert len(set(found)) == len(found)

    returned, promised, before = [], set(), {}
    for event, number, *_ in (words for words in told if words[0] != "harm"):
        if event in ("write", "save"):
            before[int(number)] = set(returned)
        elif event == "written":
            returned.append(int(number))
        else:
            promised |= before[int(number)]
    assert not cut or (killed and any(record(number).startswith(cut) for number in before))
    assert set(found) >= (promised if killed else set(returned)), "a write is lost"
    for place, number in enumerate(found):
        assert before[number] <= set(found[:place]), "out of order"


def run_history(path, seed):
    """Returns the harms that were done."""
    rng, content, harms = random.Random(seed), "", []
    path.write_bytes(b"")
    for _ in range(rng.randint(1, 4)):
        earlier = path.stat().st_size
        told, killed = run_life(path, rng.random())
        harms += [words[1] for words in told if words[0] == "harm"]
        saves = [(at, int(words[2])) for at, words in enumerate(told) if words[0] == "saved"]
        if killed and saves and rng.random() < 0.5:  # as if it had died in its last flush
            told = [words for at, words in enumerate(told) if at != saves[-1][0]]
            saves.pop()
        size, saved = path.stat().st_size, max([earlier, *(size for _, size in saves)])
        if killed and size > saved and rng.random() < 0.8:
            os.truncate(path, rng.randint(saved, size))
            harms.append("tear")  # as SIGKILL may leave a write
        now = readable(path)
        assert now.startswith(content), "earlier content is lost"
        check(now[len(content) :], told, killed)
        assert killed or nb.decompress(path.read_bytes()).decode() == now
        content = now
    nb.open(path, "ab").close()
    assert nb.decompress(path.read_bytes()).decode() == content
    return harms


def main(folder, first, count):
    cutting.block_sizes = lambda *_: (5000, 7500)
    cutting.copy_rules = lambda *_: CopyRules(16, 16, 64, 32, 128, 48, line_reach=0)
    cutting.MAX_SHORT_LENGTH = 100  # so that short files are searched for copies too
    saver._STRIDE = 300
    with nb.open(Path(folder, "warm.nxb"), "ab", level=1) as file:  # the children need not import
        file.write(record(0).encode() * 50)
    harms = []
    for seed in range(int(first), int(first) + int(count)):
        try:
            harms += run_history(Path(folder, "log.nxb"), seed)
        except Exception as error:
            error.add_note(f"in the history of seed {seed}")
            raise
    print({harm: harms.count(harm) for harm in sorted(set(harms))})


if __name__ == "__main__":
    main(*sys.argv[1:])
