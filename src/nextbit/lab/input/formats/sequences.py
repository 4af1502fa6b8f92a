"""Text that is no table: FASTA, 0s and 1s, and lists of outcomes."""

import re
from collections import Counter
from itertools import takewhile

import numpy as np

from nextbit.lab.columns import Integers
from nextbit.lab.data import Data
from nextbit.lab.input.layout.other_rows import TOTAL
from nextbit.lab.input.meaning.spelling import is_missing, is_number_or_truth, key_of, tidy
from nextbit.lab.wording import count_of, listing

AS_IT_IS = "(--as bytes reads it as it is)"
_SEPARATOR = re.compile(r"[ \t]*+[,;][ \t]*|\s+")
_FASTA_START = re.compile(r"(\s++|;.*+)*+>")
_FASTA_HEADER = re.compile(r"(?m)^[ \t]*+[>;].*")
_FASTA_BODY = re.compile(r"\s*+[A-Za-z*.-][A-Za-z*.\s-]*")
_LONGEST_TOKEN = 32
_MOST_WORDS = 64
_LONGEST_PREAMBLE = 12


def bits_of(text: str, name: str) -> Data | None:
    """None unless each character is a bit: "0110 1001" are bits, but "0 1 10 11" are numbers.

    Single digits are tokens, among which empty cells count.
    """
    if not re.fullmatch(r"[01\s,;]+", text) or not re.search("[01]{2}", text):
        return None
    if not re.search(r"\b0[01]|[01]{4}", text) and len(text.strip()) > 3:
        return None
    characters = np.frombuffer(text.encode("ascii", "ignore"), np.uint8)
    bits = characters[characters | 1 == ord("1")] & 1
    notice = f"{name} was read as text of 0s and 1s {AS_IT_IS}"
    return Data(bits, ("0", "1"), "bit", name, notices=(notice,))


def fasta_of(text: str, name: str) -> Data | None:
    """The letters in upper case, since lower case only marks repeats. None for other text."""
    body = _FASTA_HEADER.sub("", text) if _FASTA_START.match(text) else ""
    if not _FASTA_BODY.fullmatch(body):
        return None
    # The words of a quoted email have spaces between them. Residues have one after ten, at most.
    if 5 * body.count(" ") > len(body) or re.search(r"(?<![A-Za-z])[A-Za-z]{1,9} +[A-Za-z]", body):
        return None
    letters = np.frombuffer("".join(body.split()).upper().encode(), np.uint8)
    present = np.bincount(letters) > 0
    labels = tuple(map(chr, np.flatnonzero(present).tolist()))
    records = count_of(len(re.findall(r"(?m)^[ \t]*+>", text)), "sequence")
    notice = f"{name} was read as FASTA: the letters of {records}, without headers {AS_IT_IS}"
    symbols = (np.cumsum(present) - 1).astype(np.uint8)[letters]
    return Data(symbols, labels + ("(other)",) * (len(labels) == 1), name=name, notices=(notice,))


def tokens_of(
    text: str, name: str, *, has_header: bool
) -> tuple[list[str], Integers | None, list[str]]:
    """The tokens, their lines if each has its own, and notices."""
    tokens, one_on_a_line = _split(text)
    if not one_on_a_line:
        return tokens, None, []
    notices = []
    others = {*tokens[_LONGEST_PREAMBLE:-1]} or {tokens[-2]}
    has_sum = re.search(r"\d", tokens[-1]) or all(map(is_number_or_truth, others))
    if (
        TOTAL.fullmatch(key_of(tokens[-1]).strip(":*= "))
        and has_sum
        and tokens.count(tokens[-1]) == 1
    ):
        notices.append(f"{name}: skipped the total in its last line ({tokens.pop()!r})")
    if start := _count_preamble(tokens, has_header=has_header):
        notices.append(f"{name}: took {listing([*filter(None, tokens[:start])])} as the header")
    elif tokens[0] and _count_preamble(tokens, has_header=True):
        notices.append(
            f"{name}: took the first line, {listing(tokens[:1])}, as an outcome; "
            "if it is a header, name it with --column"
        )
    return tokens[start:], np.arange(start, len(tokens)) + 1, notices


def looks_like_tokens(text: str) -> bool:
    """Whether `text` is plainly a sequence of outcomes, rather than prose or a table."""
    tokens, one_on_a_line = _split(text)
    if one_on_a_line:
        tokens = tokens[_count_preamble(tokens, has_header=True) :]
    filled = [token for token in tokens if not is_missing(token)]
    keys = {*map(key_of, {*filled})}
    plain = all(is_number_or_truth(token) or len(tidy(token)) == 1 for token in {*filled})
    if not keys or len(keys) > (256 if plain else _MOST_WORDS):
        return False
    recur = len(filled) >= 2 * len(keys)
    if plain:
        return recur or (len(keys) <= 2 and all(map(is_number_or_truth, tokens)))
    short = all(len(key) <= _LONGEST_TOKEN for key in keys)
    return one_on_a_line and recur and short and len({*map(tidy, set(tokens))} - {""}) > 1


def looks_like_numbers(text: str) -> bool:
    tokens = [token for token in _split(text)[0][1:100] if not is_missing(token)]
    return bool(tokens) and all(map(is_number_or_truth, tokens))


def _split(text: str) -> tuple[list[str], bool]:
    """The tokens, and whether they stand one on a line (and so may hold spaces)."""
    lines = text.rstrip().split("\n")
    if _one_on_a_line(lines):
        return [_unquote(line) for line in lines], True
    body = text.strip().strip("[]")  # a pasted list
    if "," in body or ";" in body:
        tokens = re.split(r"[,;\n]\s*", body.rstrip(",;"))
    else:
        tokens = body.split()
    return [_unquote(token) for token in tokens], False


def _count_preamble(lines: list[str], *, has_header: bool) -> int:
    """How many of `lines` are title and header: words at the top that never recur."""

    def is_title(line: str) -> bool:
        return not line or (counts[key_of(line)] == 1 and not is_number_or_truth(line))

    counts: Counter[str] = Counter()
    for line, count in Counter(lines).items():
        counts[key_of(line)] += count
    top = [*takewhile(is_title, lines[:_LONGEST_PREAMBLE])]
    rest = set(lines[len(top) :])
    if not rest or not any(top):
        return 0
    if all(is_number_or_truth(line) or is_missing(line) for line in rest):
        return len(top)
    # Among words, a rare outcome looks like a header, so only the layout can tell.
    breaks = [i + 1 for i, line in enumerate(top) if not line or line.startswith(("sep=", "#"))]
    return min(max(breaks, default=0) + 1, len(top)) if has_header else 0


def _one_on_a_line(lines: list[str]) -> bool:
    filled = [line.strip() for line in lines[:1000] if line.strip()]
    several = sum(map(_holds_several, filled))
    return len(filled) > 1 and 2 * several < len(filled)


def _holds_several(line: str) -> bool:
    """Such as "0 1 1" and "0,1,1". But "light rain" is one token, and "1,00" may be."""
    pieces = _SEPARATOR.split(line)
    if len(pieces) == 1 or re.fullmatch(r'".*"|-?[0-9]+,0+', line):
        return False
    return len(pieces) > 4 or all(len(piece) <= 1 or is_number_or_truth(piece) for piece in pieces)


def _unquote(token: str) -> str:
    token = token.strip()
    if len(token) > 1 and token[0] == token[-1] and token[0] in "\"'":
        return token[1:-1].replace('""', '"')
    return token
