"""Makes the tests, and the processes that they start, independent of how pytest was started."""

import os
import signal

# What changes the behaviour of Python or of a library or tool under test. NEXTBIT_BACKEND stays,
# as do the variables that find code, because the scripts in .ci choose builds with them.
DROPPED_PREFIXES = ("DASK_", "ZARR_", "FSSPEC_", "JOBLIB_", "LC_", "TTY_", "XZ_", "CLICOLOR")
DROPPED = """
    COLORTERM DISPLAY FORCE_COLOR LANGUAGE MATPLOTLIBRC MPLBACKEND NO_COLOR POSIXLY_CORRECT
    PYTHONDEVMODE PYTHONINSPECT PYTHONINTMAXSTRDIGITS PYTHONIOENCODING PYTHONOPTIMIZE
    PYTHONPROFILEIMPORTTIME PYTHONSAFEPATH PYTHONTRACEMALLOC PYTHONUNBUFFERED PYTHONUTF8
    PYTHONVERBOSE PYTHONWARNDEFAULTENCODING PYTHONWARNINGS TAR_OPTIONS WAYLAND_DISPLAY
"""
FIXED = {"COLUMNS": "80", "LINES": "25", "TERM": "xterm", "LANG": "C.UTF-8"}
UMASK = 0o022


def settle(*, keep_stdin):
    _settle_environment()
    os.umask(UMASK)
    if os.name == "posix":
        _settle_signals()
    if not keep_stdin:
        empty = os.open(os.devnull, os.O_RDONLY)
        if empty != 0:
            os.dup2(empty, 0)
            os.close(empty)
        os.set_inheritable(0, True)


def _settle_environment():
    for name in list(os.environ):
        if name in DROPPED.split() or name.startswith(DROPPED_PREFIXES):
            del os.environ[name]
    os.environ.update(FIXED)
    if folders := os.environ.get("PYTHONPATH"):  # tests change their folder
        os.environ["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, folders.split(os.pathsep)))


def _settle_signals():
    """Ignored and blocked signals pass to children, as from nohup or a background job."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # ignored, it makes every exit status 0
    left_alone = {signal.SIGPIPE, signal.SIGXFSZ, signal.SIGTSTP, signal.SIGTTIN, signal.SIGTTOU}
    for number in signal.valid_signals() - left_alone:
        if signal.getsignal(number) == signal.SIG_IGN:
            # This process stays deaf to it, but a handler does not pass to a new program.
            signal.signal(number, lambda *_: None)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
