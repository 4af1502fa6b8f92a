"""Makes the package run its models in another build of the engine (driver.cpp)."""

import itertools
import struct
import subprocess
from contextlib import contextmanager, suppress
from unittest import mock

from nextbit import _engine


class RemoteModel:
    numbers = itertools.count()

    def __init__(self, process, settings, weights):
        self.process, self.number = process, next(self.numbers)
        self.call("m", settings, weights)

    def call(self, request, first=b"", second=b"", length=0):
        message = struct.pack("<3Q", ord(request), self.number, length)
        for string in (first, second):
            message += struct.pack("<Q", len(string)) + bytes(string)
        self.process.stdin.write(message)
        self.process.stdin.flush()
        size = self.process.stdout.read(8)
        if not size:
            raise RuntimeError(f"{self.process.args} died")
        return self.process.stdout.read(int.from_bytes(size, "little"))

    def start_encoding(self, data):
        self.result = self.call("e", data)

    def start_decoding(self, payload, length):
        self.result = self.call("d", payload, length=length)

    def advance(self):
        return 0

    def finish(self):
        return self.result

    def restore(self, original):
        self.call("r", length=original.number)

    def __del__(self):
        with suppress(ValueError, OSError):  # the driver has gone already
            self.call("x")


@contextmanager
def engine(command):
    """Within this, every model is made by the driver that `command` starts."""
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:

        def make_model(backend, settings, weights):
            return RemoteModel(process, settings, weights)

        with mock.patch.object(_engine, "make_model", make_model):
            yield
    if process.returncode:
        raise RuntimeError(f"{command} exited with status {process.returncode}")
