"""Compresses, decompresses, tests or recovers one file after another."""

from __future__ import annotations

import os
import stat
import sys
import time

from nextbit._processors import core_count
from nextbit.cli.nxb.descriptors import STDIN, Silence
from nextbit.cli.nxb.inputs import open_input, reason_to_skip, remove_input
from nextbit.cli.nxb.memory import Budget, Choice, usual_share
from nextbit.cli.nxb.messages import label, ratio_text, say, size_text
from nextbit.cli.nxb.output import Output, identity
from nextbit.compressor.dictionary import Dictionary
from nextbit.compressor.options import DEFAULT_LEVEL, WriteOptions
from nextbit.compressor.pipeline import Pipeline
from nextbit.compressor.reading.decoding import BlockDecoder
from nextbit.compressor.reading.scanning import read_blocks, skim_blocks
from nextbit.compressor.writing.writer import FrameWriter
from nextbit.errors import MismatchError, NextbitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from io import BufferedReader
    from typing import IO

    from nextbit.cli.nxb.options import Options
    from nextbit.cli.nxb.signals import Signals

    Sink = Callable[[bytes], object]

_PIECE_SIZE = 1 << 20


class Transfers:
    """What the files of one command share."""

    def __init__(self, options: Options, signals: Signals) -> None:
        self._options = options
        self._signals = signals
        self._compressing = options.action == "compress"
        self._dictionary = None
        names = options.files + [source for source, _ in options.lists]
        self._inputs = {identity(STDIN if name == "-" else name) for name in names}
        if options.dictionary is not None and options.patch_from is not None:
            raise ValueError("--patch-from serves as the dictionary too; give only one of them")
        self._dictionary_name = (
            options.patch_from if options.dictionary is None else options.dictionary
        )
        if self._dictionary_name is not None:
            with open(self._dictionary_name, "rb") as file:
                self._dictionary = Dictionary(file.read())
            self._inputs.add(identity(self._dictionary_name))
        self._threads = options.threads or core_count()
        self._share = None if options.threads or options.memory_limit_given else usual_share()
        self._budget = None
        if self._compressing:
            # This reports a bad option once for all files.
            wanted = self._write_options(options.level or DEFAULT_LEVEL, options.window)
            self._choice, self._old_size = (
                Choice(wanted.profile.level, wanted.window),
                wanted.old_size,
            )
            if options.memory_limit_given and options.memory_limit is not None:
                self._budget = self._budget_of(options.memory_limit)
                self._lower_threads(self._budget.threads(self._choice, self._threads))
        self._watched = options.verbosity >= 0 and sys.stderr is not None and sys.stderr.isatty()

    def handle(self, name: str) -> bool:
        """Do one file. False means that recovery found faults; other failures are raised."""
        options = self._options
        if options.several and options.output is None and options.action != "test":
            reason = reason_to_skip(name, options.suffix if self._compressing else None)
            if reason is not None:
                self._notice(f"{name}: {reason}, so it is skipped")
                return True
        started = time.monotonic()
        faults: list[str] = []
        with open_input(name, allow_terminal=self._compressing or options.force) as source:
            status = os.fstat(source.fileno())
            regular = name != "-" and stat.S_ISREG(status.st_mode)
            output = self._output(name, source.fileno(), regular)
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
        if remove and not faults:
            if self._compressing and name.endswith(options.suffix):
                self._notice(f"{name}: already ended in {options.suffix}, and is compressed again")
            for loss in remove_input(name, status):
                self._notice(f"{name}: removed, but {loss}")

        testing = options.action == "test"
        if options.verbosity > 0 or (self._watched and (output.is_file or testing)):
            packed, length = (output.size, size) if self._compressing else (size, output.size)
            outcome = ("damaged" if faults else "sound") if testing else output.name
            say(
                f"{label(name)}: {size_text(size)} -> {size_text(output.size)} "
                f"({ratio_text(packed, length)}) in {time.monotonic() - started:.1f} s, {outcome}"
            )
        return not faults

    def _notice(self, message: str) -> None:
        """Tell of something that the user may not expect, but that is no failure."""
        if self._options.verbosity >= 0:
            say(f"nxb: {message}")

    def _lower_threads(self, threads: int) -> None:
        if threads < self._options.threads:  # -T0 asks for no particular number
            self._notice(f"using -T{threads}, not -T{self._threads}, to fit the memory limit")
        self._threads = threads

    def _notice_choice(self, name: str, choice: Choice) -> None:
        wanted, changes = self._choice, []
        if choice.level < wanted.level:
            changes.append(f"-{choice.level}, not -{wanted.level}")
        if choice.window < wanted.window:
            changes.append(f"a window of {size_text(choice.window)}")
        if changes:
            self._notice(f"{label(name)}: using {', and '.join(changes)}, to fit the memory limit")

    def _output(self, name: str, source: int, regular: bool) -> Output:
        options = self._options
        chosen = os.devnull if options.action == "test" else options.output
        target = chosen or self._usual_output(name)
        return Output(
            target,
            source,
            copy_status=regular,
            durable=options.remove and regular,
            chosen=bool(chosen),
            force=options.force,
            sparse=options.sparse and not self._compressing,
            inputs=self._inputs,
        )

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
        self, name: str, source: BufferedReader, output: Output, report: Callable[[str], None]
    ) -> int:
        pipeline = Pipeline(self._threads, self._share)
        bar = None
        try:
            self._signals.report = _reporter(
                name, self._content_size(source) if self._compressing else None, pipeline
            )
            # In `nxb -dc FILE | less`, the terminal is the reader's.
            shared = output.is_pipe() and self._options.verbosity < 1
            if self._watched and not shared and not source.isatty() and not output.isatty():
                from nextbit.cli.nxb.progress import ProgressBar

                bar = ProgressBar(label(name), self._content_size(source), pipeline)
            if self._compressing:
                return self._compress(name, source, output.write, pipeline)
            if self._options.recover:
                return self._recover(source, output.write, pipeline, report)
            return self._decompress(source, output.write, pipeline)
        except MismatchError as error:
            raise NextbitError(f"{error}; you gave {self._dictionary_name}") from None
        finally:
            self._signals.report = None
            pipeline.stop()
            if bar is not None:
                bar.close()

    def _content_size(self, source: BufferedReader) -> int | None:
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

    def _write_options(self, level: int, window: int | None) -> WriteOptions:
        is_patch = self._options.patch_from is not None
        return WriteOptions(
            level=level,
            window=window,
            dictionary=None if is_patch else self._dictionary,
            patch_from=self._dictionary if is_patch else None,
            counter=self._options.counter,
            item_size=self._options.item_size,
        )

    def _budget_of(self, limit: int) -> Budget:
        return Budget(limit, len(self._dictionary or b""), self._old_size)

    def _decoder(self) -> BlockDecoder:
        options = self._options
        return BlockDecoder(self._dictionary, options.memory_limit, options.output_limit)

    # Each of the three conversions returns the number of bytes that it read.

    def _compress(self, name: str, source: BufferedReader, sink: Sink, pipeline: Pipeline) -> int:
        pieces = iter(lambda: source.read1(_PIECE_SIZE), b"")
        choice, size = self._choice, 0
        taken: list[bytes] = []
        if self._budget is not None:
            choice, taken = self._budget.fit(choice, pieces)
        self._notice_choice(name, choice)
        options = self._write_options(*choice)
        if options.unpacks and self._budget is not None:
            options.unpacks = self._budget.can_unpack(choice, pipeline.threads)
        writer = FrameWriter(lambda block, _: sink(block), pipeline, options)
        while taken:
            size += writer.write(taken.pop(0))
        for piece in pieces:
            if self._share is not None and size <= _PIECE_SIZE < size + len(piece):
                # No block has been begun yet, and a small input is spared the sums.
                budget = self._budget_of(self._share)
                pipeline.threads = budget.threads(choice, self._threads)
            size += writer.write(piece)
        writer.finish()
        return size

    def _decompress(self, source: BufferedReader, sink: Sink, pipeline: Pipeline) -> int:
        size = 0
        if identity(source.fileno()) is None:
            pipeline.stalled = Silence(source.fileno())
        for block, content in self._decoder().decode_all(read_blocks(source), pipeline):
            sink(content)
            size = block.next_offset
            del content  # or it would be held while the next block is decoded
        return size

    def _recover(
        self, source: IO[bytes], sink: Sink, pipeline: Pipeline, report: Callable[[str], None]
    ) -> int:
        import shutil
        import tempfile

        from nextbit.compressor.recovery.recover import recover

        if not source.seekable():
            with tempfile.TemporaryFile() as copy:
                shutil.copyfileobj(source, copy)
                return self._recover(copy, sink, pipeline, report)
        for content in recover(source, self._decoder(), pipeline, report):
            sink(content)
        return source.seek(0, os.SEEK_END)


def _reporter(name: str, total: int | None, pipeline: Pipeline) -> Callable[[], None]:
    """What SIGUSR1 prints. Like the bar, it counts uncompressed bytes."""
    started = time.monotonic()

    def report() -> None:
        done = pipeline.progress
        share = f" of {size_text(total)} ({done / total:.0%})" if total else ""
        say(f"{label(name)}: {size_text(done)}{share} done in {time.monotonic() - started:.1f} s")

    return report
