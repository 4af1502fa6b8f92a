"""Decides whether a text is abbreviated, and chooses the words that get codes."""

from __future__ import annotations

from nextbit._engine import Abbreviator, quick_share
from nextbit._namedtuple import NamedTuple
from nextbit.compressor.planning.levels import Effort
from nextbit.compressor.planning.sampling import excerpts
from nextbit.compressor.planning.tracks import Kind, Track

_LOWER = bytes(range(ord("a"), ord("z") + 1))
_UPPER = _LOWER.upper()
_DIGITS = b"0123456789"
_HIGH = bytes(range(0x80, 0x100))
_CONTINUING = bytes(range(0x80, 0xC0))  # a character of UTF-8
# A byte of each second set goes on with a word that ends in one of the first.
JOINS = [(_LOWER + _UPPER, _LOWER), (_UPPER, _UPPER), (b" ", b" "), (_HIGH, _CONTINUING)]

SAMPLE_SHARE = 12  # words are counted in one part in this many
_EXCERPT, _LEAST_EXCERPTS = 8192, 16
_LEAST_USES = 60  # in the whole text; a rarer word does not pay for its place in the list
_MOST_PAGES = 48
_GLANCE_STEP, _MOST_DIGITS = 61, 0.08
_WORTH_A_LIST = 1 << 15  # bytes that deflate would leave
_MOST_LEFT = 0.8  # of the text's length


class Chosen(NamedTuple):
    words: Abbreviator
    codes: bytes  # of a sample


def choose_words(track: Track, parts: list[memoryview], effort: Effort) -> Chosen | None:
    """None if the text is likely to be better off as it is."""
    length = sum(map(len, parts))
    if track.kind not in effort.word_kinds or length < effort.least_words:
        return None
    count = max(length // SAMPLE_SHARE // _EXCERPT, _LEAST_EXCERPTS)
    sample = b"".join(excerpts(parts, count, _EXCERPT))
    # In a log or JSON that is mostly numbers, the keys are foreseen anyway and serve as contexts.
    if track.kind is Kind.LOG and _digits(sample[::_GLANCE_STEP]) > _MOST_DIGITS:
        return None
    if quick_share(sample[len(sample) // 2 :][: 2 * _EXCERPT]) * length < _WORTH_A_LIST:
        return None
    joins = [*JOINS, (_DIGITS, _DIGITS + bytes([track.separator]))] if track.separator else JOINS
    words = Abbreviator(sample, joins, max(_LEAST_USES * len(sample) // length, 2), _MOST_PAGES)
    codes = bytes(words.abbreviate(sample) or b"")[words.list_size :]
    return Chosen(words, codes) if 0 < len(codes) < _MOST_LEFT * len(sample) else None


def _digits(text: bytes) -> float:
    return 1 - len(text.translate(None, _DIGITS)) / len(text)
