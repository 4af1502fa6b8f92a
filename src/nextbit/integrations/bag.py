"""One .nxb file as a Dask bag, in partitions that workers decode for themselves."""

from __future__ import annotations

import codecs
import io
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing
from itertools import pairwise
from os import PathLike
from typing import Any

from nextbit._engine import Block
from nextbit._extras import require
from nextbit._limits import MEMORY_LIMIT
from nextbit.compressor.arguments import whole_number
from nextbit.compressor.dictionary import Dictionary, as_dictionary
from nextbit.compressor.pipeline import Pipeline
from nextbit.compressor.reading.decoding import BlockDecoder
from nextbit.compressor.seeking.extraction import Extractor
from nextbit.compressor.seeking.index import BlockIndex

_READ_AHEAD = 1 << 16  # a remote file would otherwise fetch megabytes for each header
_LONGEST_WHOLE = 256 << 20  # a longer block is mostly copies, and is shared among partitions
_LINE_GLANCE = 1 << 16


def dask_bag(
    path: str | PathLike[str],
    *,
    lines: bool = True,
    encoding: str | None = "utf-8",
    errors: str = "strict",
    partition_size: int = 32 << 20,
    dictionary: Dictionary | bytes | None = None,
    memory_limit: int | None = MEMORY_LIMIT,
    storage_options: Mapping[str, Any] | None = None,
) -> Any:
    """The lines of a .nxb file at any fsspec path, as a dask.bag.Bag. Only headers are read here.

    lines: each item is a line with its "\\n". If false, each partition is one item of bytes.
    encoding: of the lines, or None to leave them as bytes.
    partition_size: a partition takes whole blocks until it has this many bytes of content.
    storage_options: passed to the fsspec file system.

    A worker also decodes the earlier blocks that its own copy from. With a file that was
    written with `window=0` there are none.
    """
    bag, delayed = require("dask.bag", "dask"), require("dask", "dask").delayed
    partition_size = whole_number("partition_size", partition_size, 1)
    if lines and encoding is not None:
        codecs.lookup_error(errors)
        if not "a\n".encode(encoding).endswith(b"a\n"):
            raise ValueError(f"lines cannot be found in {encoding} without decoding all of it")
    source = _Source(path, storage_options or {}, as_dictionary(dictionary), memory_limit)
    ranges = list(pairwise(source.find_cuts(partition_size)))

    shared = delayed(source, traverse=False)
    parts = [delayed(_Source.read)(shared, start, stop) for start, stop in ranges]
    if not lines:
        return bag.from_delayed([delayed(_as_items)(part) for part in parts])
    # Each partition ends its last line from the next one's content, so none is decoded twice.
    heads = [*(delayed(_head)(part) for part in parts[1:]), b""]
    return bag.from_delayed(
        [
            delayed(_lines)(shared, part, head, start, encoding, errors)
            for part, head, (start, _) in zip(parts, heads, ranges, strict=True)
        ]
    )


class _Source:
    """What a worker needs to read any range of the content."""

    def __init__(
        self,
        path: str | PathLike[str],
        storage_options: Mapping[str, Any],
        dictionary: Dictionary | None,
        memory_limit: int | None,
    ) -> None:
        self._system, self._path = require("fsspec.core", "dask").url_to_fs(path, **storage_options)
        self._options = dictionary, memory_limit, None
        self._marks: list[Block] = []
        self.length = 0

    def find_cuts(self, size: int) -> list[int]:
        """Where partitions start, and where the last ends. Refuses what workers would refuse."""
        decoder, cuts = BlockDecoder(*self._options), [0]
        longest = max(size, _LONGEST_WHOLE)
        with self._open() as file:
            for block in BlockIndex(file, 0, self._marks).survey(None):
                decoder.admit(block)
                if block.opener is block and block.start - cuts[-1] >= size:
                    cuts.append(block.start)
                while block.end - cuts[-1] >= 2 * longest:
                    cuts.append(cuts[-1] + longest)
                self.length = block.end
        return [0, *(cut for cut in cuts[1:] if cut < self.length), self.length]

    def read(self, start: int, stop: int) -> bytes:
        content = io.BytesIO()
        with closing(self.pieces(start, stop - start)) as pieces:
            while content.tell() < stop - start:
                content.write(next(pieces)[: stop - start - content.tell()])
        return content.getvalue()

    def pieces(self, position: int, wanted: int) -> Generator[bytes, None, None]:
        with self._open() as file:
            index = BlockIndex(file, 0, list(self._marks))
            extractor = Extractor(index, BlockDecoder(*self._options), Pipeline())
            for _, start, piece in extractor.pieces(position, wanted):
                yield piece[max(position - start, 0) :]
        raise EOFError(f"{self._path} has changed since its bag was made")

    def _open(self) -> Any:
        return self._system.open(self._path, "rb", block_size=_READ_AHEAD)


def _as_items(content: bytes) -> list[bytes]:
    return [content] if content else []


def _head(content: bytes) -> bytes:
    return content[: content.find(b"\n") + 1 or None]


def _lines(
    source: _Source, content: bytes, head: bytes, start: int, encoding: str | None, errors: str
) -> list[bytes] | list[str]:
    """The lines that begin after a "\\n" in `content`, and the first of the file."""
    first = content.find(b"\n") + 1 if start else 0
    if start and not first:
        return []
    rest = _rest_of_line(source, head, start + len(content) + len(head))
    lines = io.BytesIO(b"".join((memoryview(content)[first:], head, *rest))).readlines()
    return lines if encoding is None else [line.decode(encoding, errors) for line in lines]


def _rest_of_line(source: _Source, head: bytes, position: int) -> Iterator[bytes]:
    """There is more only if a line is longer than a whole partition."""
    with closing(source.pieces(position, _LINE_GLANCE)) as pieces:
        while position < source.length and not head.endswith(b"\n"):
            head = _head(next(pieces))
            position += len(head)
            yield head
