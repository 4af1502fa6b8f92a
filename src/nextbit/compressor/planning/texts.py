"""Guesses what kind of text some bytes are. A wrong guess costs only size."""

from collections import Counter
from itertools import repeat

from nextbit import _engine
from nextbit.compressor.planning.sampling import excerpts
from nextbit.compressor.planning.tracks import Kind, Track

_SEPARATORS = b",\t;|"
_EXCERPT, _EXCERPT_STEP = 2048, 1 << 18
_LONGEST_CELL = 24  # on average
_LEAST_AGREEMENT = 0.6  # of the lines of a table, on their count of separators
_NOT_PROSE = bytes(range(33, 127)).translate(
    None, b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.,;'\"!?-"
)


def text_track(*parts: memoryview) -> Track | None:
    """The track for bytes without control codes, or None if they are no text after all."""
    pieces = excerpts(parts, count=4, length=_EXCERPT)
    sample = b"".join(pieces)
    counts = _engine.byte_counts(sample)

    def share(members: bytes) -> float:
        return sum(map(counts.__getitem__, members)) / len(sample)

    if share(b"ACGTN") > 0.3 or share(b"acgtn") > 0.8:
        return Track(Kind.READS)
    passages = [piece.split(b"\n")[1:-1] for piece in pieces]
    keyed = _is_keyed(sample)
    if not keyed and (separator := _separator(passages, counts)):
        return Track(Kind.TABLE, separator=separator)
    if keyed or share(b"0123456789") > 0.12:
        return Track(Kind.LOG)
    if len(sample) > 1024 and share(b' \n,"') < 0.005:
        return None
    # An archive of programs has its licences and manuals, which a few excerpts may chance on.
    if (count := sum(map(len, parts)) // _EXCERPT_STEP) > len(pieces):
        pieces = excerpts(parts, count, _EXCERPT)
    return Track(Kind.SOURCE if _is_source(pieces) else Kind.PROSE)


def _is_source(pieces: list[bytes]) -> bool:
    sample = b"".join(pieces)
    lines = sum(max(piece.count(b"\n") - 1, 0) for piece in pieces)
    indented = sample.count(b"\n  ") + sample.count(b"\n\t") > lines / 3
    signs = len(sample) - len(sample.translate(None, _NOT_PROSE))
    return signs > len(sample) * (0.02 if indented else 0.05)


def doubtful_separator(parts: list[memoryview]) -> int:
    """A byte that is so frequent that the text may be a table, with rows too long or too uneven to
    show it. Otherwise 0.
    """
    sample = b"".join(excerpts(parts, count=16, length=512))
    separator = max(_SEPARATORS, key=sample.count)
    is_frequent = sample.count(separator) > len(sample) / _LONGEST_CELL
    return separator if is_frequent and not _is_keyed(sample) else 0


def _is_keyed(sample: bytes) -> bool:
    return sample.count(b'":') > len(sample) / 100


def _separator(passages: list[list[bytes]], counts: list[int]) -> int:
    """The byte that most lines hold as often as their neighbours do, or 0."""
    lines = [line for passage in passages for line in passage]
    if len(lines) < 4:
        return 0
    best = (0, 0)
    for separator in _SEPARATORS:
        if counts[separator] <= len(lines) * _LEAST_AGREEMENT:
            continue
        # Each passage may lie in another table.
        usual = [_usual_count(passage, separator) for passage in passages if passage]
        count, agreeing = min(count for count, _ in usual), sum(times for _, times in usual)
        if agreeing > len(lines) * (_LEAST_AGREEMENT if count > 2 else 0.95) and count:
            best = max(best, (count, separator))
    # One comma in each line of a log is part of its time stamp.
    return best[1] if best[0] > 1 or len(lines[0]) < 48 else 0


def _usual_count(lines: list[bytes], separator: int) -> tuple[int, int]:
    """How often most lines hold the separator, and how many do."""
    if separator not in lines[0] and separator not in lines[-1]:
        return 0, 0
    return Counter(map(bytes.count, lines, repeat(separator))).most_common(1)[0]
