"""Compresses, decompresses, tests or recovers one file after another."""

from __future__ import annotations

import os
import stat
import sys
import time

from nextbit.cli.nxb.files import Output, identity, open_input, remove_input
from nextbit.cli.nxb.messages import label, ratio_text, say, size_text
from nextbit.compressor.dictionary import Dictionary
from nextbit.compressor.stream.decoding import BlockDecoder
from nextbit.compressor.stream.pipeline import Pipeline
from nextbit.compressor.stream.scanning import read_blocks, skim_blocks
from nextbit.compressor.stream.writer import DEFAULT_LEVEL, FrameWriter
from nextbit.errors import NextbitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import IO, BinaryIO

    from nextbit.cli.nxb.options import Options

    Sink = Callable[[bytes], object]

_PIECE_SIZE = 1 << 20


class Transfers:
    """What the files of one command share."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._compressing = options.action == "compress"
        self._dictionary = None
        self._inputs = {identity(0 if name == "-" else name) for name in options.files}
        if options.dictionary is not None:
            with open(options.dictionary, "rb") as file:
                self._dictionary = Dictionary(file.read())
            self._inputs.add(identity(options.dictionary))
        self._decoder = BlockDecoder(self._dictionary, options.memory_limit, options.output_limit)
        if self._compressing:
            self._writer(len, Pipeline())  # reports a bad option once, and not for each file
        self._watched = options.verbosity >= 0 and sys.stderr is not None and sys.stderr.isatty()

    def handle(self, name: str) -> bool:
        """Do one file. False means that recovery found faults; other failures are raised."""
        options = self._options
        started = time.monotonic()
        faults: list[str] = []
        with open_input(name, allow_terminal=self._compressing or options.force) as source:
            status = os.fstat(source.fileno())
            regular = name != "-" and stat.S_ISREG(status.st_mode)
            output = self._output(name)
            remove = options.remove and regular and output.is_file
            if remove and os.path.islink(name) and not options.force:
                raise ValueError("is a symbolic link, which --rm removes only with -f")

            with output:
                if self._compressing and output.isatty() and not options.force:
                    raise ValueError("compressed data is not written to a terminal; -f allows it")
                size = self._convert_in_view(name, source, output, faults.append)
                if options.verbosity > -2:
                    for fault in faults:
                        say(f"nxb: {label(name)}: {fault}")
                if faults and not output.size:
                    raise NextbitError("nothing could be recovered")
                output.commit(status if regular else None, sync=remove)
        if remove and not faults:
            remove_input(name, status)

        testing = options.action == "test"
        if options.verbosity > 0 or (self._watched and (output.is_file or testing)):
            packed, length = (output.size, size) if self._compressing else (size, output.size)
            outcome = ("damaged" if faults else "sound") if testing else output.name
            say(
                f"{label(name)}: {size_text(size)} -> {size_text(output.size)} "
                f"({ratio_text(packed, length)}) in {time.monotonic() - started:.1f} s, {outcome}"
            )
        return not faults

    def _output(self, name: str) -> Output:
        options = self._options
        chosen = os.devnull if options.action == "test" else options.output
        target = chosen or self._usual_output(name)
        return Output(target, chosen=bool(chosen), force=options.force, inputs=self._inputs)

    def _usual_output(self, name: str) -> str:
        if name == "-":
            return "-"
        suffix = self._options.suffix
        if self._compressing:
            return name + suffix
        if not name.endswith(suffix) or os.path.basename(name) == suffix:
            raise ValueError(f"does not end in {suffix}; name the output with -o, or use -c")
        return name.removesuffix(suffix)

    def _convert_in_view(
        self, name: str, source: BinaryIO, output: Output, report: Callable[[str], None]
    ) -> int:
        pipeline = Pipeline(self._options.threads)
        bar = None
        try:
            # In `nxb -dc FILE | less`, the terminal is the reader's.
            shared = output.is_pipe() and self._options.verbosity < 1
            if self._watched and not shared and not source.isatty() and not output.isatty():
                from nextbit.cli.nxb.progress import ProgressBar

                bar = ProgressBar(label(name), self._content_size(source), pipeline)
            if self._compressing:
                return self._compress(source, output.write, pipeline)
            if self._options.recover:
                return self._recover(source, output.write, pipeline, report)
            return self._decompress(source, output.write, pipeline)
        finally:
            pipeline.stop()
            if bar is not None:
                bar.close()

    def _content_size(self, source: BinaryIO) -> int | None:
        if identity(source.fileno()) is None:
            return None
        origin = source.tell()
        if self._compressing:
            return os.fstat(source.fileno()).st_size - origin
        try:
            return max(block.end for block in skim_blocks(source, origin))
        except NextbitError:
            return None  # decoding reports it, in its turn
        finally:
            source.seek(origin)

    def _writer(self, sink: Sink, pipeline: Pipeline) -> FrameWriter:
        return FrameWriter(
            sink,
            pipeline,
            level=self._options.level or DEFAULT_LEVEL,
            dictionary=self._dictionary,
            counter=self._options.counter,
            item_size=self._options.item_size,
        )

    # Each of the three conversions returns the number of bytes that it read.

    def _compress(self, source: BinaryIO, sink: Sink, pipeline: Pipeline) -> int:
        writer = self._writer(sink, pipeline)
        size = 0
        while piece := os.read(source.fileno(), _PIECE_SIZE):
            size += writer.write(piece)
        writer.finish()
        return size

    def _decompress(self, source: BinaryIO, sink: Sink, pipeline: Pipeline) -> int:
        size = 0
        for block, content in self._decoder.decode_all(read_blocks(source), pipeline):
            sink(content)
            size = block.next_offset
            del content  # or it would be held while the next block is decoded
        return size

    def _recover(
        self, source: IO[bytes], sink: Sink, pipeline: Pipeline, report: Callable[[str], None]
    ) -> int:
        import shutil
        import tempfile

        from nextbit.compressor.stream.recovery import recover

        if not source.seekable():
            with tempfile.TemporaryFile() as copy:
                shutil.copyfileobj(source, copy)
                return self._recover(copy, sink, pipeline, report)
        for content in recover(source, self._decoder, pipeline, report):
            sink(content)
        return source.seek(0, os.SEEK_END)
