"""Compressed files, with the interface of lzma.open and lzma.LZMAFile."""

from __future__ import annotations

import builtins
import io
import os
from functools import partial, update_wrapper

from nextbit import _engine
from nextbit._limits import MEMORY_LIMIT
from nextbit.compressor.arguments import byte_view
from nextbit.compressor.options import WriteOptions, passes_options_to
from nextbit.compressor.pipeline import Pipeline
from nextbit.compressor.reading.decoding import STREAM_OUTPUT_LIMIT, BlockDecoder
from nextbit.compressor.saving import process_end
from nextbit.compressor.saving.claim import Claim
from nextbit.compressor.saving.saver import Saver
from nextbit.compressor.seeking.own_offset import open_for_reading
from nextbit.compressor.seeking.reader import BUFFER_SIZE, ContentReader
from nextbit.compressor.writing.writer import FrameWriter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import IO, Any, BinaryIO, Literal, NoReturn, TypeAlias, Unpack, overload

    from typing_extensions import Buffer

    from nextbit.compressor.options import OptionsButLevel

    PathOrFile: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes]

    class _Keywords(OptionsButLevel, total=False):
        level: int | None

    class _FileKeywords(_Keywords, total=False):
        memory_limit: int | None
        output_limit: int | None
        filename: PathOrFile | None

    class _BinaryFile(io.BufferedIOBase, BinaryIO):
        """Lets type checkers pass a file to whatever asks for IO[bytes]."""

else:
    _BinaryFile = io.BufferedIOBase

_ONLY_FOR_WRITING = ("level", "preset", "counter", "item_size", "window")


class NextbitFile(_BinaryFile):
    """A binary file whose content is compressed. `open` describes the arguments."""

    _closed_message = "I/O operation on closed file"
    _file: IO[bytes] | None = None
    _reader: io.BufferedReader[ContentReader] | None = None
    _saver: Saver | None = None
    _backlog = _engine.Backlog()  # of files that are not open for writing
    _backlog.sealed = True

    @passes_options_to(WriteOptions.__init__, level=None)
    def __init__(
        self,
        file: PathOrFile | None = None,
        mode: str = "r",
        *,
        memory_limit: int | None = MEMORY_LIMIT,
        output_limit: int | None = STREAM_OUTPUT_LIMIT,
        filename: PathOrFile | None = None,
        **options: Unpack[_Keywords],
    ) -> None:
        if mode not in ("r", "rb", "w", "wb", "x", "xb", "a", "ab"):
            raise ValueError(f"invalid mode: {mode!r}")
        self._reading = mode[0] == "r"
        if file is None:
            file = filename
        elif filename is not None:
            raise TypeError("filename is another name for file; give only one of them")

        # Options are checked first, so that a mistake in one does not empty an existing file.
        given: dict[str, Any] = dict(options)
        if given.get("level", 0) is None:
            del given["level"]
        if self._reading and any(given.get(name) is not None for name in _ONLY_FOR_WRITING):
            raise ValueError("level, preset, counter, item_size and window apply only to writing")
        checked = WriteOptions(**given)
        pipeline = Pipeline(checked.threads)
        decoder = BlockDecoder(checked.dictionary, memory_limit, output_limit)
        if self._reading:
            stream = _binary_stream(file, "r")
            self._reader = io.BufferedReader(ContentReader(stream, decoder, pipeline), BUFFER_SIZE)
            self._owns_file, self._file = stream is not file, stream
            return

        stream = _binary_stream(file, mode[0])
        self._owns_file = stream is not file
        try:
            self._claim = Claim(stream, decoder if mode[0] == "a" else None)
            if mode[0] == "w" and self._owns_file and self._claim.is_of_ordinary_file:
                stream.truncate(0)
        except BaseException:
            if self._owns_file:
                stream.close()
            raise
        self._saver = Saver(stream, partial(FrameWriter, options=checked), pipeline.threads)
        self._backlog, self._file = self._saver.backlog, stream
        process_end.watch(self)
        process_end.keep_under(self, stream)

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
        """Always raises, since a descriptor would lead past the compressor to the stored bytes."""
        self._open_file()
        raise io.UnsupportedOperation("a compressed file has no descriptor; use read or write")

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
        return self._open_reader().tell() if self.readable() else self._backlog.end

    def write(self, data: Buffer) -> int:
        """Take `data`, and return its size in bytes."""
        return _engine.write(self, data)

    if not TYPE_CHECKING:  # the same call, with no Python frame that Ctrl-C could stop first
        write = _engine.as_method(update_wrapper(partial(_engine.write), write))

    def flush(self) -> None:
        """Put all that was written in the file, from which it can then be read back.

        The model keeps what it has learnt, so a flush costs about ten bytes.
        """
        self._open_file()
        if saver := self._saver:
            saver.flush()

    def close(self) -> None:
        """End the frame. After Ctrl-C, what cannot be compressed in a second is stored."""
        saver = self._saver
        try:
            if saver is not None:
                saver.close()
        finally:
            if saver is None or saver.settled:
                self._let_go()

    def _write(self, data: Buffer, taken: bool) -> int:
        view, saver = byte_view(data), self._saver
        if not taken:
            self._open_saver().write(view)
        elif saver is not None:
            saver.after_write()
        return len(view)

    def _let_go(self) -> None:
        """Each step can be taken twice, since any may be interrupted."""
        file, reader = self._file, self._reader
        if reader is not None:
            reader.close()
        if self._saver is not None and not self._saver.exiting:
            self._claim.release()
            process_end.release(self)
        elif self._saver is not None:
            self._claim.drop()
        try:
            if file is not None and self._owns_file:
                file.close()
        finally:
            self._file = self._reader = self._saver = None

    def _save_at_exit(self) -> None:
        if saver := self._saver:
            saver.save_at_exit()

    def _leave_to_parent(self) -> None:
        """Be closed in a forked child, without writing what the parent will write too."""
        self._closed_message = "the file belongs to the process that opened it, not to its child"
        self._open_saver().abandon()
        self._claim.drop()
        self._let_go()

    def _open_saver(self) -> Saver:
        saver = self._saver
        if saver is None:
            self._open_file()
            raise io.UnsupportedOperation("the file is not open for writing")
        return saver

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
    """Lets a text wrapper know whether to start with a byte-order mark.

    The wrapper asks for the position only of a file that says it can seek. No writer can.
    """

    def seekable(self) -> bool:
        return self.writable() or super().seekable()

    def tell(self) -> int:
        return super().tell() + (self._claim.length if self.writable() else 0)


class _TextWriter(io.TextIOWrapper):
    """Holds no text of its own, so it need not flush, which costs bytes, before it closes."""

    def seekable(self) -> bool:
        return False

    def close(self) -> None:
        if self.write_through and self.buffer is not None:
            self.buffer.close()
        else:
            super().close()


if TYPE_CHECKING:

    @overload
    def open(
        file: PathOrFile | None = None,
        mode: Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"] = "rb",
        **options: Unpack[_FileKeywords],
    ) -> NextbitFile: ...

    @overload
    def open(
        file: PathOrFile | None = None,
        mode: Literal["rt", "wt", "xt", "at"] = ...,
        *,
        encoding: str | None = None,
        errors: str | None = None,
        newline: str | None = None,
        **options: Unpack[_FileKeywords],
    ) -> io.TextIOWrapper: ...

    @overload
    def open(
        file: PathOrFile | None = None,
        mode: str = "rb",
        *,
        encoding: str | None = None,
        errors: str | None = None,
        newline: str | None = None,
        **options: Unpack[_FileKeywords],
    ) -> Any: ...


@passes_options_to(NextbitFile.__init__)
def open(
    file: PathOrFile | None = None,
    mode: str = "rb",
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Unpack[_FileKeywords],
) -> Any:
    """Open a compressed file, given as a path or as a binary file object, which is left open.

    `mode` is r, w, x or a, with b (the default) for a NextbitFile or t for a text wrapper round
    one. The options are those of `compress`, `decompress` and io.TextIOWrapper. An `output_limit`
    that is given bounds the whole content; by default, only what `read()` returns is bounded.
    `filename` is lzma's name for `file`.

    What `write` has returned for is in the file once it is closed or the program exits, even
    after Ctrl-C. What `flush` has returned for can be read even if the program is then killed,
    and mode a continues such a file. A file has one writer at a time.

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

    binary = (TextBuffer if text else NextbitFile)(file, mode.replace("t", "", 1), **options)
    if not text:
        return binary
    if binary.readable():
        return io.TextIOWrapper(binary, encoding, errors, newline)
    wrapper = _TextWriter(binary, encoding, errors, newline, write_through=True)
    process_end.keep_under(wrapper, binary)
    return wrapper


def _binary_stream(file: PathOrFile | None, access: str) -> IO[bytes]:
    if isinstance(file, str | bytes | os.PathLike) and not hasattr(file, "seekable"):
        if access == "r":
            return open_for_reading(file)
        return builtins.open(file, access + "b", buffering=0, opener=_without_emptying)
    if isinstance(file, io.TextIOBase):
        raise TypeError("a file object must be open in binary mode")
    if not hasattr(file, "read" if access == "r" else "write"):
        raise TypeError(f"file must be a path or a binary file object, not {type(file).__name__!r}")
    return file  # type: ignore[return-value]


def _without_emptying(path: str, flags: int) -> int:
    """Another writer may have the file, so it is emptied only once it has been claimed."""
    return os.open(path, flags & ~os.O_TRUNC, 0o666)
