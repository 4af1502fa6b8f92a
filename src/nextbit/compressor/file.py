"""Compressed files, with the interface of lzma.open and lzma.LZMAFile."""

from __future__ import annotations

import builtins
import errno
import io
import os
import sys
from _thread import allocate_lock

from nextbit._limits import MEMORY_LIMIT
from nextbit.compressor import open_files
from nextbit.compressor.own_offset import open_for_reading
from nextbit.compressor.stream.decoding import STREAM_OUTPUT_LIMIT, BlockDecoder
from nextbit.compressor.stream.pipeline import Pipeline
from nextbit.compressor.stream.reader import BUFFER_SIZE, ContentReader
from nextbit.compressor.stream.writer import DEFAULT_LEVEL, FrameWriter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import IO, Any, BinaryIO, Literal, NoReturn, TypeAlias, TypedDict, Unpack, overload

    from typing_extensions import Buffer

    from nextbit.compressor.dictionary import Dictionary
    from nextbit.models import Model

    PathOrFile: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes]

    class _Options(TypedDict, total=False):
        level: int | None
        dictionary: Dictionary | bytes | None
        threads: int
        counter: Model | str | None
        item_size: int | None
        preset: int | None
        window: int | None
        memory_limit: int | None
        output_limit: int | None
        filename: PathOrFile | None

    class _BinaryFile(io.BufferedIOBase, BinaryIO):
        """Lets type checkers pass a file to whatever asks for IO[bytes]."""

else:
    _BinaryFile = io.BufferedIOBase


class NextbitFile(_BinaryFile):
    """A binary file whose content is compressed. `open` describes the arguments."""

    _flush_ends_block = True
    _closed_message = "I/O operation on closed file"
    _exiting = False  # once true, each write is saved at once, as a frame of its own

    def __init__(
        self,
        file: PathOrFile | None = None,
        mode: str = "r",
        *,
        level: int | None = None,
        dictionary: Dictionary | bytes | None = None,
        threads: int = 1,
        counter: Model | str | None = None,
        item_size: int | None = None,
        preset: int | None = None,
        window: int | None = None,
        memory_limit: int | None = MEMORY_LIMIT,
        output_limit: int | None = STREAM_OUTPUT_LIMIT,
        filename: PathOrFile | None = None,
    ) -> None:
        self._lock = allocate_lock()
        self._file: IO[bytes] | None = None
        self._reader: io.BufferedReader[ContentReader] | None = None
        self._writer: FrameWriter | None = None
        self._written = 0
        if mode not in ("r", "rb", "w", "wb", "x", "xb", "a", "ab"):
            raise ValueError(f"invalid mode: {mode!r}")
        self._reading = mode[0] == "r"
        if file is None:
            file = filename
        elif filename is not None:
            raise TypeError("filename is another name for file; give only one of them")

        # Options are checked first, so that a mistake in one does not empty an existing file.
        pipeline = Pipeline(threads)
        if not self._reading:
            self._start_frame: Callable[[], FrameWriter] = lambda: FrameWriter(
                lambda block: _write_block(stream, block),
                pipeline,
                level=DEFAULT_LEVEL if level is None else level,
                dictionary=dictionary,
                counter=counter,
                item_size=item_size,
                preset=preset,
                window=window,
            )
            self._writer = self._start_frame()
        elif any(option is not None for option in (level, preset, counter, item_size, window)):
            raise ValueError("level, preset, counter, item_size and window apply only to writing")
        decoder = BlockDecoder(dictionary, memory_limit, output_limit)

        stream = _binary_stream(file, mode[0])
        if self._reading:
            self._reader = io.BufferedReader(ContentReader(stream, decoder, pipeline), BUFFER_SIZE)
        self._owns_file = stream is not file
        self._file = stream
        if not self._reading:
            open_files.watch(self)
            open_files.keep_under(self, stream)

    def __reduce__(self) -> NoReturn:
        raise TypeError("an open file cannot be copied or pickled")

    @property
    def closed(self) -> bool:
        return self._file is None

    @property
    def name(self) -> Any:
        """The name of the underlying file."""
        return self._open_file().name

    @property
    def mode(self) -> str:
        return "rb" if self._reading else "wb"

    def fileno(self) -> int:
        """The descriptor of the underlying file, which holds the compressed bytes."""
        return self._open_file().fileno()

    def readable(self) -> bool:
        self._open_file()
        return self._reading

    def writable(self) -> bool:
        return not self.readable()

    def seekable(self) -> bool:
        return self.readable() and self._open_reader().seekable()

    def read(self, size: int | None = -1) -> bytes:
        return self._open_reader().read(size)

    def read1(self, size: int = -1) -> bytes:
        return self._open_reader().read1(size)

    def readinto(self, buffer: Buffer) -> int:
        return self._open_reader().readinto(buffer)

    def readline(self, size: int | None = -1) -> bytes:
        return self._open_reader().readline(size)

    def peek(self, size: int = -1) -> bytes:
        """Some bytes from the position, which stays: at least one, unless at the end."""
        return self._open_reader().peek(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Move within the content, stopping at either end. Only reading decodes a block."""
        return self._open_reader().seek(offset, whence)

    def tell(self) -> int:
        return self._open_reader().tell() if self.readable() else self._written

    def write(self, data: Buffer) -> int:
        with self._lock:
            self._open_file()
            if self._reading:
                raise io.UnsupportedOperation("the file is not open for writing")
            if self._writer is None:
                self._writer = self._start_frame()
            size = self._writer.write(data)
            self._written += size
            if self._exiting:
                self._end_frame()
            return size

    def flush(self) -> None:
        """Put all that was written in the file, from which it can then be read back.

        The model keeps what it has learnt, so a flush costs about ten bytes.
        """
        with self._lock:
            file = self._open_file()
            if self._writer is not None:
                if self._flush_ends_block:
                    self._writer.flush()
                if hasattr(file, "flush"):
                    file.flush()

    def close(self) -> None:
        """End the frame, unless a write has failed: such a file must not pass for a whole one."""
        if self._exiting and self._lock.locked() and sys.is_finalizing():
            return  # a daemon thread was stopped with the lock, and all before that is saved
        with self._lock:
            file, self._file = self._file, None
            if file is None:
                return
            try:
                if self._reader is not None:
                    self._reader.close()
                elif self._writer is not None and not self._writer.failed:
                    self._writer.finish()
            finally:
                self._reader = self._writer = None
                if not self._reading:
                    del self._start_frame
                if not self._exiting:
                    open_files.release(self)
                if self._owns_file:
                    file.close()

    def _save_at_exit(self) -> None:
        """End the frame but stay open, since a finaliser may have more to write."""
        with self._lock:
            self._exiting = True
            if self._file is not None:
                self._end_frame()

    def _end_frame(self) -> None:
        if self._writer is not None and not self._writer.failed:
            self._writer.finish()
            self._writer = None
            if hasattr(self._file, "flush"):
                self._open_file().flush()

    def _leave_to_parent(self) -> None:
        """Be closed in a forked child, without writing what the parent will write too."""
        file, self._file = self._open_file(), None
        self._lock = allocate_lock()  # a thread that did not come along may hold the old one
        self._closed_message = "the file belongs to the process that opened it, not to its child"
        if self._owns_file:
            file.close()

    def _open_file(self) -> IO[bytes]:
        file = self._file
        if file is None:
            raise ValueError(self._closed_message)
        return file

    def _open_reader(self) -> io.BufferedReader[ContentReader]:
        reader = self._reader
        if reader is None:
            self._open_file()
            raise io.UnsupportedOperation("the file is not open for reading")
        return reader


class TextBuffer(NextbitFile):
    """For use under a text wrapper, which logging and print(flush=True) flush after every line."""

    _flush_ends_block = False


if TYPE_CHECKING:

    @overload
    def open(
        file: PathOrFile | None = None,
        mode: Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"] = "rb",
        **options: Unpack[_Options],
    ) -> NextbitFile: ...

    @overload
    def open(
        file: PathOrFile | None = None,
        mode: Literal["rt", "wt", "xt", "at"] = ...,
        *,
        encoding: str | None = None,
        errors: str | None = None,
        newline: str | None = None,
        **options: Unpack[_Options],
    ) -> io.TextIOWrapper: ...

    @overload
    def open(
        file: PathOrFile | None = None,
        mode: str = "rb",
        *,
        encoding: str | None = None,
        errors: str | None = None,
        newline: str | None = None,
        **options: Unpack[_Options],
    ) -> Any: ...


def open(
    file: PathOrFile | None = None,
    mode: str = "rb",
    *,
    level: int | None = None,
    dictionary: Dictionary | bytes | None = None,
    threads: int = 1,
    counter: Model | str | None = None,
    item_size: int | None = None,
    preset: int | None = None,
    window: int | None = None,
    memory_limit: int | None = MEMORY_LIMIT,
    output_limit: int | None = STREAM_OUTPUT_LIMIT,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    filename: PathOrFile | None = None,
) -> Any:
    """Open a compressed file, given as a path or as a binary file object, which is left open.

    `mode` is r, w, x or a, with b (the default) for a NextbitFile or t for a text wrapper round
    one. The options are those of `compress`, `decompress` and io.TextIOWrapper. An `output_limit`
    that is given bounds the whole content; by default, only what `read()` returns is bounded.
    Flushing a binary file saves what was written; flushing a text file does not, as with lzma.
    `filename` is lzma's name for `file`.

    >>> import io
    >>> storage = io.BytesIO()
    >>> with open(storage, "wt", encoding="utf-8") as file:
    ...     print("naïve", file=file)
    >>> open(io.BytesIO(storage.getvalue()), "rt", encoding="utf-8").readline()
    'naïve\\n'
    """
    text = "t" in mode
    if text:
        if "b" in mode:
            raise ValueError(f"invalid mode: {mode!r}")
        encoding = io.text_encoding(encoding)
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)  # fails before a file is emptied
    elif (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline are not supported in binary mode")

    binary = (TextBuffer if text else NextbitFile)(
        file,
        mode.replace("t", "", 1),
        level=level,
        dictionary=dictionary,
        threads=threads,
        counter=counter,
        item_size=item_size,
        preset=preset,
        window=window,
        memory_limit=memory_limit,
        output_limit=output_limit,
        filename=filename,
    )
    if not text:
        return binary
    wrapper = io.TextIOWrapper(binary, encoding, errors, newline)
    if binary.writable():
        open_files.keep_under(wrapper, binary)
    return wrapper


def _write_block(file: IO[bytes], block: bytes) -> None:
    write_fully(file, block)
    if isinstance(file, io.BufferedWriter | io.BufferedRandom):
        file.flush()  # or a forked child would write its copy of the buffer too


def write_fully(file: IO[bytes], data: bytes) -> None:
    """Write all of `data`: a raw file takes as much as it likes."""
    count = file.write(data)
    rest = memoryview(data)
    while count is not None and count < len(rest):
        rest = rest[count:]
        count = file.write(rest)
    # Other writers may return nothing, but from a raw file that means that it took nothing.
    if count is None and isinstance(file, io.RawIOBase):
        raise BlockingIOError(errno.EAGAIN, "a non-blocking file has no room for more data")


def _binary_stream(file: PathOrFile | None, access: str) -> IO[bytes]:
    if isinstance(file, str | bytes | os.PathLike) and not hasattr(file, "seekable"):
        if access == "r":
            return open_for_reading(file)
        return builtins.open(file, access + "b", buffering=0)
    if isinstance(file, io.TextIOBase):
        raise TypeError("a file object must be open in binary mode")
    if not hasattr(file, "read" if access == "r" else "write"):
        raise TypeError(f"file must be a path or a binary file object, not {type(file).__name__!r}")
    return file  # type: ignore[return-value]
