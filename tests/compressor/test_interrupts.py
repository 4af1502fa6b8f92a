"""Ctrl-C stops work that is under way, and what it leaves cannot pass for a whole file."""

import io
import os
import signal
import threading
import time

import pytest
from compressor.frames import prose

import nextbit as nb
from nextbit.compressor.stream.pipeline import Pipeline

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
def test_no_block_is_finished_after_ctrl_c(interrupted, threads):
    storage = io.BytesIO()
    with pytest.raises(KeyboardInterrupt), nb.open(storage, "w", level=9, threads=threads) as file:
        file.write(prose(1_500_000))
        file.flush()
    while any(thread.name.startswith("nextbit") for thread in threading.enumerate()):
        time.sleep(0.01)
    assert all(job.cancel.done < job.length / 2 for job in interrupted)
    with pytest.raises(nb.TruncatedError):
        nb.decompress(storage.getvalue())
