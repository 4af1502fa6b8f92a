"""A Dask cluster as it is deployed: `dask scheduler` and `dask worker`, here on loopback."""

import contextlib
import json
import subprocess
import sys
import time

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
_PATIENCE = 120  # seconds


class SeparateCluster(contextlib.ExitStack):
    """Use it in a `with` block. It begins with no workers."""

    def __init__(self, folder):
        super().__init__()
        self._folder = folder
        self._workers = 0

    def __enter__(self):
        from distributed import Client

        with contextlib.ExitStack() as on_failure:
            on_failure.push(super().__enter__())
            contact = self._folder / "scheduler.json"
            scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", contact)
            self._address = _address_in(contact, scheduler)
            self.client = self.enter_context(Client(self._address, timeout=_PATIENCE))
            on_failure.pop_all()
        return self

    def add_worker(self):
        """Starts a worker, and returns its name once it has joined."""
        self._workers += 1
        name = f"worker-{self._workers}"
        self._start("worker", self._address, "--name", name, "--nthreads", "1", "--no-nanny")
        self.client.wait_for_workers(self._workers, timeout=_PATIENCE)
        return name

    def _start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *_LOOPBACK]
        process = self.enter_context(subprocess.Popen(command, cwd=self._folder))
        self.callback(process.kill)
        return process


def _address_in(contact, scheduler):
    deadline = time.monotonic() + _PATIENCE
    while scheduler.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(FileNotFoundError, json.JSONDecodeError):
            return json.loads(contact.read_text())["address"]
        time.sleep(0.05)
    raise RuntimeError("the scheduler did not start")
