"""A file that is open when its process ends or forks is saved whole, and once."""

import gc
import os
import subprocess
import sys

import pytest

import nextbit as nb

LINE = "to be or not to be\n"
TEXT = LINE * 200
PRELUDE = f"""
import atexit, io, os, sys
import nextbit as nb
LINE = {LINE!r}
TEXT = LINE * 200
"""

HOLDERS = {
    "logging": """
import logging
logging.basicConfig(stream=nb.open("f.nxb", "wt"), format="%(message)s")
logging.error(TEXT[:-1])
""",
    "a daemon thread": """
import threading
written = threading.Event()
def hold():
    file = nb.open("f.nxb", "wt", threads=2)
    file.write(TEXT)
    written.set()
    threading.Event().wait()
threading.Thread(target=hold, daemon=True).start()
written.wait()
""",
    "the user's own layers": """
os.held = io.TextIOWrapper(io.BufferedWriter(nb.open(open("f.nxb", "wb"), "wb")))
os.held.write(TEXT)
""",
    "an exit handler that is older than the file": """
atexit.register(lambda: [file.write(LINE) for _ in range(199)])
file = os.held = nb.open("f.nxb", "wt")
file.write(LINE)
""",
    "an object that gc.freeze has hidden": """
import gc
os.held = io.TextIOWrapper(nb.open("f.nxb", "wb"))
gc.freeze()
os.held.write(TEXT)
""",
    "fsspec": """
import fsspec, gc, nextbit.integrations
nextbit.integrations.register_fsspec()
os.held = fsspec.open("f.nxb", "wt", compression="infer").open()
gc.freeze()
os.held.write(TEXT)
""",
    "a thread that outlives the target of a child": """
import multiprocessing, threading, time
def write():
    for _ in range(200):
        time.sleep(0.0005)
        os.held.write(LINE)
def work():
    os.held = nb.open("f.nxb", "wt")
    threading.Thread(target=write).start()
multiprocessing.get_context("fork").Process(target=work).start()
""",
    "a child of multiprocessing": """
import multiprocessing
def work():
    os.held = nb.open("f.nxb", "wt")
    os.held.write(TEXT)
multiprocessing.get_context("fork").Process(target=work).start()
""",
}


@pytest.fixture
def run(tmp_path):
    """Runs a script. Returns what it left in f.nxb and what it said on standard error."""

    def run(script):
        command = [sys.executable, "-W", "ignore", "-c", PRELUDE + script]
        ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
        assert ended.returncode == 0, ended.stderr
        return (tmp_path / "f.nxb").read_bytes(), ended.stderr

    return run


@pytest.mark.parametrize("holder", HOLDERS)
def test_a_file_left_open_is_saved_and_compressed_whoever_holds_it(run, holder):
    stored, errors = run(HOLDERS[holder])
    assert (nb.decompress(stored).decode(), errors) == (TEXT, "")
    assert len(stored) < 100


@pytest.mark.parametrize("method", ["forkserver", "spawn"])
def test_a_child_saves_a_file_that_it_opened_as_its_module_was_imported(tmp_path, method):
    (tmp_path / "program.py").write_text(f"""{PRELUDE}
import multiprocessing
log = nb.open(f"{{os.getpid()}}.nxb", "wt")
def work():
    log.write(TEXT)
if __name__ == "__main__":
    multiprocessing.set_forkserver_preload([])
    child = multiprocessing.get_context({method!r}).Process(target=work)
    child.start()
    child.join()
    print(child.pid, end="")
""")
    child = subprocess.check_output([sys.executable, "program.py"], cwd=tmp_path, text=True)
    assert (tmp_path / f"{child}.nxb").read_bytes() == nb.compress(TEXT.encode())


@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_each_line_that_logging_has_flushed_survives_a_kill(tmp_path, name):
    script = f"""{PRELUDE}
import logging, signal
logging.basicConfig(stream=nb.open("f.nxb", "at"), format="%(message)s")
for _ in range(200):
    logging.error(LINE[:-1])
signal.raise_signal(signal.{name})
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode < 0
    with nb.open(tmp_path / "f.nxb", "rt") as file:
        assert [file.readline() for _ in range(200)] == [LINE] * 200
    with nb.open(tmp_path / "f.nxb", "at") as file:
        file.write("again")
    assert nb.decompress((tmp_path / "f.nxb").read_bytes()).decode() == TEXT + "again"


def test_a_finaliser_can_still_write(run):
    stored, errors = run("""
class Journal:
    def __del__(self):
        self.file.write("the end")
        self.file.close()
journal = Journal()
journal.file = nb.open("f.nxb", "wt")
journal.file.write(TEXT)
""")
    assert (nb.decompress(stored).decode(), errors) == (TEXT + "the end", "")


def test_a_daemon_thread_that_never_stops_writing_leaves_a_whole_file(run):
    stored, _ = run("""
import threading
file = nb.open("f.nxb", "wb", level=1)
file.write(TEXT.encode())
def chatter():
    while True:
        file.write(LINE.encode())
threading.Thread(target=chatter, daemon=True).start()
""")
    lines = nb.decompress(stored).decode().splitlines(keepends=True)
    assert len(lines) >= 200 and set(lines) == {LINE}


def test_a_file_that_cannot_be_saved_is_reported(run):
    _, errors = run("""
with open("f.nxb", "wb") as under:
    file = nb.open(under, "wb")
    file.write(b"lost")
""")
    assert "'f.nxb' was left open and cannot be saved" in errors


def test_text_in_a_reference_cycle_is_saved_when_it_is_collected(tmp_path):
    cycle = [nb.open(tmp_path / "f.nxb", "wt", encoding="utf-8")]
    cycle[0].write(TEXT)
    cycle.append(cycle)
    del cycle
    gc.collect()
    assert nb.decompress((tmp_path / "f.nxb").read_bytes()).decode() == TEXT


@pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")
@pytest.mark.parametrize(
    ("opening", "data"),
    [('nb.open("f.nxb", "wt")', "TEXT"), ('nb.open(open("f.nxb", "wb"), "wb")', "TEXT.encode()")],
    ids=["text", "binary"],
)
def test_a_forked_child_never_writes_its_parents_file(run, opening, data):
    stored, errors = run(f"""
with {opening} as file:
    file.write({data})
    if os.fork() == 0:
        try:
            file.write({data})
        except ValueError:
            print("refused", file=sys.stderr)
        sys.exit()
    assert os.wait()[1] == 0
    file.write({data})
""")
    assert (stored, errors) == (nb.compress(2 * TEXT.encode()), "refused\n")
