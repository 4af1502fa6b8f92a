"""The tests find the same surroundings however pytest was started."""

import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")

PROBE = """
import os, shutil, signal, sys
print(
    signal.getsignal(signal.SIGINT) is signal.default_int_handler,
    signal.getsignal(signal.SIGHUP) is signal.SIG_DFL,
    signal.pthread_sigmask(signal.SIG_BLOCK, []),
    oct(os.umask(0)),
    repr(sys.stdin.read()),
    shutil.get_terminal_size().columns,
    sys.stdout.encoding,
    "FORCE_COLOR" in os.environ,
)
sys.exit(3)
"""


def test_a_child_starts_plainly():
    ended = subprocess.run([sys.executable, "-c", PROBE], stdout=subprocess.PIPE, text=True)
    assert (ended.returncode, ended.stdout) == (3, "True True set() 0o22 '' 80 utf-8 False\n")


def test_even_when_pytest_did_not():
    def spoil():
        for number in signal.SIGINT, signal.SIGHUP, signal.SIGCHLD:
            signal.signal(number, signal.SIG_IGN)
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM])
        os.umask(0o077)
        os.close(0)

    odd = {"COLUMNS": "20", "FORCE_COLOR": "1", "PYTHONIOENCODING": "ascii"}
    test = f"{__file__}::{test_a_child_starts_plainly.__name__}"
    command = [sys.executable, "-m", "pytest", "-s", "-p", "no:cacheprovider", test]
    environment = os.environ | odd | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": ""}
    ended = subprocess.run(command, env=environment, preexec_fn=spoil, capture_output=True)
    assert ended.returncode == 0, ended.stdout
