"""Long CSV files through Arrow's parser, which is several times as fast as the csv module.

It takes only tables with one whole row on each line. Anything else is left to `delimited`, which
can mend it or name the line at fault.
"""

import csv
from dataclasses import dataclass
from typing import Any

import numpy as np

from nextbit.lab.columns import Integers
from nextbit.lab.input import totals
from nextbit.lab.input.labels import Cells
from nextbit.lab.input.table import glimpsed_rows

_BLOCK = 1 << 22


@dataclass(frozen=True)
class Body:
    """The rows below a header: the wanted columns, a glimpse of whole rows, and each row's line."""

    cells: list[Cells]
    glimpse: dict[int, list[str]]
    lines: Integers


def read_body(
    text: str, delimiter: str, header: list[str], skip: int, positions: list[int]
) -> Body | None:
    """The rows after the first `skip`; None if Arrow is missing or might read them otherwise."""
    try:
        import pyarrow as arrow
        from pyarrow import csv as arrow_csv
    except ImportError:
        return None
    if delimiter == " " or not delimiter.isascii() or ('"' in text and ' "' in text):
        return None
    raw = text.encode(errors="surrogatepass").rstrip(b"\r\n")
    starts = np.r_[0, np.flatnonzero(np.frombuffer(raw, np.uint8) == ord("\n")) + 1, len(raw) + 1]
    if len(starts) <= skip + 1:
        return None

    def parse(first: int, stop: int) -> list[list[str]]:
        lines = raw[starts[first] : starts[stop]].decode().split("\n")[: stop - first]
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))

    names = [str(position) for position in range(len(header))]
    used = [names[position] for position in sorted(set(positions))]
    coded = arrow.dictionary(arrow.int32(), arrow.string())
    try:
        table = arrow_csv.read_csv(
            arrow.BufferReader(arrow.py_buffer(raw).slice(starts[skip])),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK),
            arrow_csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(used, coded), include_columns=used),
        ).unify_dictionaries()
        if len(table) != len(starts) - 1 - skip or len(parse(0, skip)) != skip:
            return None
        columns = {int(name): _cells(table[name]) for name in used}
        shown = glimpsed_rows(len(table))
        if totals.is_hinted(text[text.find("\n") :]):
            firsts = [line.partition(delimiter)[0].strip('"') for line in text.split("\n")]
            shown += totals.hinted(firsts[skip : skip + len(table)])
        glimpse = {row: parse(skip + row, skip + row + 1)[0] for row in shown}
    except (arrow.ArrowInvalid, csv.Error, UnicodeDecodeError):
        return None
    cells = [columns[position] for position in positions]
    if header[positions[0]] in cells[0].spellings or any(map(_needs_mending, cells)):
        return None
    if "" in cells[0].spellings:  # rows that have no outcome yet, or nothing at all
        for row in np.flatnonzero(cells[0].codes == cells[0].spellings.index("")).tolist():
            line = raw[starts[skip + row] : starts[skip + row + 1]].decode()
            if not line.replace(delimiter, "").replace('"', "").strip():
                return None
    return Body(cells, glimpse, np.arange(len(table)) + skip + 1)


def _cells(column: Any) -> Cells:
    # Straight from the buffers, since Arrow's own conversion would import pandas.
    codes = [
        np.frombuffer(chunk.indices.buffers()[1], np.int32, len(chunk), 4 * chunk.offset)
        for chunk in column.chunks
    ]
    return Cells(column.chunks[0].dictionary.to_pylist(), np.concatenate(codes))


def _needs_mending(cells: Cells) -> bool:
    """Whether a cell begins with a space, which the csv module is told to drop."""
    return "\n " in "\n" + "\n".join(cells.spellings)
