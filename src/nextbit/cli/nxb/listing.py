"""The table of nxb --list, which is read from headers alone."""

from __future__ import annotations

import os

from nextbit._engine import Block, Header
from nextbit._text import printable
from nextbit.cli.nxb.inputs import open_input
from nextbit.cli.nxb.messages import label, ratio_text, show, size_text
from nextbit.cli.nxb.options import Options
from nextbit.compressor.reading.scanning import read_blocks, skim_blocks

_ROW = "{:>6} {:>7} {:>14} {:>14} {:>7}  {:<5}  {}"
_HEADING = _ROW.format("Frames", "Blocks", "Compressed", "Uncompressed", "Ratio", "Level", "Name")
_CHECK = "CRC32"


class _Tally:
    """What is counted in one file, or in several."""

    def __init__(self) -> None:
        self.files = self.frames = self.blocks = self.packed = self.padding = self.length = 0
        self.levels: set[int] = set()

    def add(self, other: _Tally) -> None:
        for field in "files", "frames", "blocks", "packed", "padding", "length":
            setattr(self, field, getattr(self, field) + getattr(other, field))
        self.levels |= other.levels

    def row(self, name: str) -> str:
        ratio, levels = (
            ratio_text(self.packed, self.length),
            ",".join(map(str, sorted(self.levels))),
        )
        return _ROW.format(self.frames, self.blocks, self.packed, self.length, ratio, levels, name)

    def robot_cells(self) -> tuple[object, ...]:
        return self.frames, self.blocks, *_robot_sizes(self.packed, self.length), self.padding


class Listing:
    """Prints a row for each file, under one heading. With --robot, it prints xz's columns."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._totals = _Tally()

    def handle(self, name: str) -> bool:
        tally, details = self._read(name)
        name = printable(label(name))
        if self._options.robot:
            rows = [_tabbed("name", name), _tabbed("file", *tally.robot_cells())]
        else:
            rows = [tally.row(name)] if self._totals.files else [_HEADING, tally.row(name)]
        show("\n".join(rows + details))
        self._totals.add(tally)
        return True

    def show_totals(self) -> None:
        totals = self._totals
        if self._options.robot:
            show(_tabbed("totals", *totals.robot_cells(), totals.files))
        elif totals.files > 1:
            show("-" * len(_HEADING) + "\n" + totals.row(f"{totals.files} files"))

    def _read(self, name: str) -> tuple[_Tally, list[str]]:
        tally, details = _Tally(), []
        in_frame = in_blocks = 0
        with open_input(name, allow_terminal=self._options.force) as file:
            origin = file.tell() if file.seekable() else None
            if origin is not None:
                blocks = skim_blocks(file, origin)
            else:
                blocks = (block for block, _ in read_blocks(file))
            for block in blocks:
                in_frame += 1
                in_blocks += block.next_offset - block.offset
                if self._options.verbosity > 0 and self._options.robot:
                    details.append(_robot_block_row(block, tally.frames + 1, in_frame))
                elif self._options.verbosity > 0:
                    details.append(_block_row(block))
                tally.levels.add(block.header.profile.level)
                if block.header.last:
                    tally.frames += 1
                    in_frame = 0
            tally.packed = (
                block.next_offset if origin is None else file.seek(0, os.SEEK_END) - origin
            )
        tally.files, tally.blocks, tally.length = 1, block.number, block.end
        tally.padding = tally.packed - in_blocks
        return tally, details


def _tabbed(*cells: object) -> str:
    return "\t".join(map(str, cells))


def _robot_sizes(packed: int, length: int) -> tuple[object, ...]:
    return packed, length, f"{packed / length:.3f}" if length else "---", _CHECK


def _robot_block_row(block: Block, frame: int, in_frame: int) -> str:
    sizes = _robot_sizes(block.next_offset - block.offset, block.end - block.start)
    return _tabbed("block", frame, in_frame, block.number, block.offset, block.start, *sizes)


def _block_row(block: Block) -> str:
    header = block.header
    packed = block.next_offset - block.offset
    notes = [f"at offset {block.offset}", *_describe(header)]
    if header.window and not header.position:
        notes.append(f"window {size_text(header.window)}")
    if header.copies:
        notes.append(f"{header.length - header.literals} bytes copied")
    if header.recorded:
        notes.append(f"deflate unpacked to {header.length} bytes")
    if header.old_size and not header.position:
        notes.append(f"patch of {header.old_size} bytes with CRC-32 {header.old_check:08x}")
    if header.continuation:
        notes.append("follows a flush")
    elif header.literals and not header.packed and not header.in_run:
        notes.append("stored")
    if header.last:
        notes.append("ends a frame")
    ratio, level = ratio_text(packed, header.output_length), header.profile.level
    return _ROW.format(
        "", block.number, packed, header.output_length, ratio, level, ", ".join(notes)
    )


def _describe(header: Header) -> list[str]:
    notes = [f"profile {header.profile.number}"]
    if header.dictionary_id is not None:
        notes.append(f"dictionary {header.dictionary_id:04x}")
    if header.rates is not None:
        notes.append("own counter")
    if header.item_size is not None:
        notes.append(f"item size {header.item_size}")
    return notes
