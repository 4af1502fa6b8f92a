"""Makes a writer the only one of its file, and readies the file for what it will write."""

from __future__ import annotations

import errno
import fcntl
import io
import os
import stat
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import IO, Any

    from nextbit.compressor.reading.decoding import BlockDecoder

_LONGEST_WAIT = 3.0  # seconds; enough for writers that open, write a little and close
_RETRY_AFTER = 0.002


class Claim:
    """A lock on the file under `stream`, if that is an ordinary one. A crash ends it.

    `decoder` is given to append. `length` is then that of the content that is there already.
    """

    def __init__(self, stream: IO[bytes], decoder: BlockDecoder | None) -> None:
        self.length = 0
        self._handle = _own_handle(stream, to_append=decoder is not None)
        try:
            if self._handle is not None:
                _lock(self._handle, stream.name, required=decoder is not None)
            if decoder is not None:
                self._continue(stream, decoder)
        except BaseException:
            self.release()
            raise

    @property
    def is_of_ordinary_file(self) -> bool:
        return self._handle is not None

    def release(self) -> None:
        # Closing is not enough, since a child that is about to run a program has a copy.
        if self._handle is not None and not self._handle.closed:
            try:
                fcntl.flock(self._handle, fcntl.LOCK_UN)
            except OSError:
                pass  # a file system without locks
            finally:
                self._handle.close()

    def drop(self) -> None:
        """Give up this process's share of the lock, and not that of its parent."""
        if self._handle is not None:
            self._handle.close()

    def _continue(self, stream: IO[bytes], decoder: BlockDecoder) -> None:
        from nextbit.compressor.saving.mending import make_whole

        if self._handle is not None:
            stream.flush()
            reader = io.BufferedRandom(self._handle)
            try:
                self.length = make_whole(reader, decoder, stream.name)
            finally:
                reader.detach()
        elif isinstance(stream, io.IOBase) and stream.readable() and stream.seekable():
            self.length = make_whole(stream, decoder, getattr(stream, "name", "the file"))
        else:
            return
        stream.seek(0, io.SEEK_END)


def _own_handle(stream: IO[bytes], *, to_append: bool) -> io.FileIO | None:
    # Not by `fileno`, which other compressors answer with the file that lies under them.
    raw = stream.raw if isinstance(stream, io.BufferedWriter | io.BufferedRandom) else stream
    if not isinstance(raw, io.FileIO) or not stat.S_ISREG(
        (status := os.fstat(raw.fileno())).st_mode
    ):
        return None
    if not to_append:
        return io.FileIO(os.dup(raw.fileno()), "w")
    name: Any = raw.name
    if (
        isinstance(name, int)
        or not os.path.exists(name)
        or not os.path.samestat(os.stat(name), status)
    ):
        name = f"/dev/fd/{raw.fileno()}"
    return io.FileIO(name, "a+")


def _lock(handle: io.FileIO, name: object, *, required: bool) -> None:
    deadline = time.monotonic() + _LONGEST_WAIT
    while True:
        try:
            return fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                message = "another writer has the file open"
                raise BlockingIOError(errno.EAGAIN, message, str(name)) from None
            time.sleep(_RETRY_AFTER)
        except OSError as error:
            if not required:
                return None
            message = f"appending needs a lock, which the file system refuses ({error.strerror})"
            raise OSError(error.errno, message, str(name)) from None
