"""Ctrl-C and signal handlers stop work that is under way, and cost no write that has returned."""

import io
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from compressor.frames import noise, prose

import nextbit as nb
from nextbit.compressor.pipeline import Pipeline
from nextbit.compressor.saving import saver

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends a signal")


@pytest.fixture
def interrupted(monkeypatch):
    """Press Ctrl-C once the engine has begun a block. Yields the blocks' jobs."""
    jobs, put, finished = [], Pipeline.put, threading.Event()

    def recording(self, *args, **options):
        put(self, *args, **options)
        jobs.append(self._jobs[-1])

    def press():
        while not finished.wait(0.002):
            if any(job.cancel.done for job in jobs):
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
                return

    monkeypatch.setattr(Pipeline, "put", recording)
    presser = threading.Thread(target=press)
    presser.start()
    yield jobs
    finished.set()
    presser.join()


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("call", ["flush", "close"])
def test_after_ctrl_c_the_rest_is_only_stored(interrupted, monkeypatch, call, threads):
    monkeypatch.setattr(saver, "_PATIENCE", 0)
    storage, content = io.BytesIO(), prose(1_500_000)
    with pytest.raises(KeyboardInterrupt), nb.open(storage, "w", level=9, threads=threads) as file:
        file.write(content)
        getattr(file, call)()
    while any(thread.name.startswith("nextbit") for thread in threading.enumerate()):
        time.sleep(0.01)
    assert all(job.cancel.done < job.length / 2 for job in interrupted)
    assert file.closed and nb.decompress(storage.getvalue()) == content


def test_a_little_is_still_compressed_after_ctrl_c(monkeypatch):
    monkeypatch.setattr(saver, "_PATIENCE", 60)
    storage = io.BytesIO()
    with pytest.raises(KeyboardInterrupt), nb.open(storage, "w") as file:
        file.write(prose(9000))
        raise KeyboardInterrupt
    assert storage.getvalue() == nb.compress(prose(9000))


@pytest.fixture
def alarm():
    """Calls a handler after so many seconds."""

    def set_alarm(seconds, handler):
        signal.signal(signal.SIGALRM, handler)
        signal.setitimer(signal.ITIMER_REAL, seconds, 5)  # again, if a finaliser swallows it

    usual = signal.getsignal(signal.SIGALRM)
    yield set_alarm
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, usual)


@pytest.mark.parametrize("kind", ["binary", "text", "the user's wrapper"])
def test_ctrl_c_in_a_loop_of_writes_keeps_those_that_returned(alarm, kind):
    for attempt in range(40):
        storage, count = io.BytesIO(), 0
        file = nb.open(storage, "wt" if kind == "text" else "wb", level=1)
        file = io.TextIOWrapper(file) if kind == "the user's wrapper" else file
        with pytest.raises(KeyboardInterrupt), file:
            alarm(0.0002 + attempt * 0.00003, signal.default_int_handler)
            while True:
                file.write(b"%09d\n" % count if kind == "binary" else f"{count:09d}\n")
                count += 1
        found = list(map(int, nb.decompress(storage.getvalue()).split()))
        assert found in (list(range(count)), list(range(count + 1)))


def test_a_signal_handler_can_write_and_close(alarm):
    for attempt in range(10):
        storage, count = io.BytesIO(), 0
        file = nb.open(storage, "wb", level=1)
        alarm(0.001 * (1 + attempt), lambda *_, file=file: (file.write(b"!"), file.close()))
        with pytest.raises(ValueError, match="closed"):
            while True:
                file.write(noise(500, count).hex().encode())
                count += 1
                file.flush()
        written = b"".join(noise(500, number).hex().encode() for number in range(count))
        assert nb.decompress(storage.getvalue()) == written + b"!"


def test_a_handler_inside_the_write_of_the_file_below_is_refused_and_spoils_nothing():
    class Signalled(io.BytesIO):
        def write(self, data):
            with pytest.raises(RuntimeError, match="reentrant"):
                file.close()
            return super().write(data)

    with nb.open(storage := Signalled(), "wb") as file:
        file.write(b"kept")
    assert nb.decompress(storage.getvalue()) == b"kept"


class Failing(io.BytesIO):
    """Takes half of a block and raises, as often as it has faults."""

    def __init__(self, *faults):
        super().__init__()
        self.faults = list(faults)

    def write(self, data):
        if self.faults:
            super().write(data[: len(data) // 2])
            raise self.faults.pop()
        return super().write(data)


@pytest.mark.parametrize("fault", [OSError("no space left"), KeyboardInterrupt(), MemoryError()])
def test_a_file_goes_on_after_a_fault_below_it(fault):
    with nb.open(storage := Failing(fault, fault), "wb", level=1) as file:
        for part in prose(900), noise(900):
            file.write(part)
            with pytest.raises(type(fault)):
                file.flush()
    assert nb.decompress(storage.getvalue()) == prose(900) + noise(900)


def test_a_file_that_cannot_be_finished_says_so_and_does_not_pass_for_whole():
    storage = Failing(*[OSError("no space left")] * 9)
    with pytest.raises(OSError, match="no space"), nb.open(storage, "wb") as file:
        file.write(noise(900))
    assert file.closed
    with pytest.raises(nb.TruncatedError):
        nb.decompress(storage.getvalue())


def test_nothing_is_written_twice_where_the_file_below_cannot_tell_its_position():
    class Silent(Failing):
        def tell(self):
            raise io.UnsupportedOperation

    file = nb.open(storage := Silent(OSError("broken")), "wb")
    file.write(noise(900))
    with pytest.raises(OSError, match="broken"):
        file.flush()
    arrived = storage.getvalue()
    with pytest.raises(OSError, match="cannot tell"):
        file.close()
    assert storage.getvalue() == arrived


def test_long_writes_of_several_threads_stay_whole(monkeypatch):
    monkeypatch.setattr(saver, "_SLICE", 1000)
    monkeypatch.setattr(saver, "_STRIDE", 1000)
    monkeypatch.setattr(saver.Saver, "_catch_up", lambda self: time.sleep(0.0001))

    def work(record):
        for _ in range(30):
            file.write(record)
            time.sleep(0.0001)

    records = [bytearray(b"a" * 9999 + b"\n"), b"b\n", memoryview(b"c" * 5000 + b"\n")]
    with nb.open(storage := io.BytesIO(), "wb", level=1) as file:
        threads = [threading.Thread(target=work, args=(record,)) for record in records]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    lines = nb.decompress(storage.getvalue()).splitlines(keepends=True)
    assert sorted(lines) == sorted(map(bytes, records * 30))


@pytest.mark.parametrize("count", [150, pytest.param(10_000, marks=pytest.mark.slow)])
def test_random_histories_of_interrupts_kills_and_appends(tmp_path, count):
    command = [sys.executable, Path(__file__).with_name("histories.py"), tmp_path, "0", str(count)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert all(harm in done.stdout for harm in ("handle_signal", "kill", "press_ctrl_c", "tear"))
