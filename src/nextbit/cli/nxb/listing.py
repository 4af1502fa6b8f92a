"""The table of nxb --list, which is read from headers alone."""

from __future__ import annotations

from nextbit._text import printable
from nextbit.cli.nxb.files import open_input
from nextbit.cli.nxb.messages import label, ratio_text
from nextbit.cli.nxb.options import Options
from nextbit.compressor.format.frame import Settings
from nextbit.compressor.stream.scanning import Block, read_blocks, skim_blocks

_ROW = "{:>6} {:>7} {:>14} {:>14} {:>7}  {:<5}  {}"
_HEADINGS = ("Frames", "Blocks", "Compressed", "Uncompressed", "Ratio", "Level", "Name")


class Listing:
    """Prints a row for each file, under one heading."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._headed = False

    def handle(self, name: str) -> bool:
        frames, levels, details = 0, set(), []
        with open_input(name, allow_terminal=self._options.force) as file:
            if file.seekable():
                blocks = skim_blocks(file, file.tell())
            else:
                blocks = (block for block, _ in read_blocks(file))
            for block in blocks:
                frames += block.header.last
                levels.add(block.header.settings.profile.level)
                if self._options.verbosity > 0:
                    details.append(_block_row(block))

        if not self._headed:
            self._headed = True
            print(_ROW.format(*_HEADINGS))
        packed, length = block.next_offset, block.end
        level = ",".join(map(str, sorted(levels)))
        cells = frames, block.number, packed, length, ratio_text(packed, length), level
        print(_ROW.format(*cells, printable(label(name))), *details, sep="\n", flush=True)
        return True


def _block_row(block: Block) -> str:
    header = block.header
    packed = block.next_offset - block.offset
    notes = [f"at offset {block.offset}", *_describe(header.settings)]
    if not header.packed:
        notes.append("stored")
    if header.last:
        notes.append("ends a frame")
    ratio, level = ratio_text(packed, header.length), header.settings.profile.level
    return _ROW.format("", block.number, packed, header.length, ratio, level, ", ".join(notes))


def _describe(settings: Settings) -> list[str]:
    notes = [f"profile {settings.profile.number}"]
    if settings.dictionary_id is not None:
        notes.append(f"dictionary {settings.dictionary_id:04x}")
    if settings.rates is not None:
        notes.append("own counter")
    if settings.item_size is not None:
        notes.append(f"item size {settings.item_size}")
    return notes
