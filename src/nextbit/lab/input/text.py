"""Text files: their encoding, and whether they are a sequence of bits or tokens."""

import codecs
import re
from collections import Counter
from collections.abc import Iterable
from itertools import takewhile

import numpy as np

from nextbit.lab.columns import Integers
from nextbit.lab.input.labels import is_missing, is_number_or_truth, key_of, tidy

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp850")
_LINE_END = re.compile(r"\r\n|\r|\n")
_SEPARATOR = re.compile(r"[ \t]*[,;][ \t]*|\s+")
_BIT_TEXT = re.compile(r"[01\s,;]+")
_FASTA_START = re.compile(r"\s*(;[^\r\n]*\s+)*>")
_FASTA_HEADER = re.compile(r"(?:^|[\r\n])[ \t]*[>;][^\r\n]*")
_FASTA_BODY = re.compile(r"\s*[A-Za-z*.-][A-Za-z*.\s-]*")
_FENCE = re.compile(r"```\w*(?=[\r\n])")
_LONGEST_TOKEN = 32
_MOST_WORDS = 64
_LONGEST_PREAMBLE = 12
HEAD_BYTES = 1 << 16  # enough of a file to tell what it is


def decode(
    raw: bytes, name: str, *, encoding: str | None = None, expected: Iterable[str] = ()
) -> tuple[str, list[str]]:
    """The text, and a notice if its encoding is a guess. `expected` words settle a code page."""
    chosen = encoding or _marked_encoding(raw)
    try:
        return _trim(raw.decode(chosen or "utf-8")), []
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        if chosen:
            raise ValueError(
                f"{name} is not valid {chosen} at byte {error.start}; "
                "name its encoding with --encoding"
            ) from None
    if _is_mostly_utf8(raw):
        # Lines that another program added; the escapes stand for the bytes that are not UTF-8.
        mixed = re.sub("[\udc80-\udcff]", _as_western, raw.decode(errors="surrogateescape"))
        return _trim(mixed), [f"{name} mixes UTF-8 with other bytes, which were read as cp1252"]
    page = _code_page(raw, [tidy(word).casefold() for word in expected])
    notice = f"{name} is not UTF-8, so it was read as {page}; if labels look wrong, use --encoding"
    return _trim(raw.decode(page)), [notice]


def peek(raw: bytes, encoding: str | None) -> str | None:
    """The first lines of a file as text, or None if it is not text."""
    head = raw[:HEAD_BYTES]
    if head.startswith(b"PK\x03\x04"):  # a workbook, whose zeros could pass for UTF-16
        return None
    try:
        text = _trim(head.decode(encoding or _marked_encoding(head) or "utf-8", "replace"))
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    # Random bytes have 2% of these controls. Text has a stray one, or a terminal's bell.
    if 200 * len(re.findall("[\x01-\x06]", text)) > len(text) or 20 * text.count("\0") > len(text):
        return None
    if len(raw) > HEAD_BYTES:  # drop what the cut may have broken
        end = max(text.rfind("\n"), text.rfind("\r"))
        text = text[: end if end > 0 else max(text.rfind(" "), text.rfind(","), 0) or -1]
    return text


def is_bit_text(text: str) -> bool:
    """Whether each character is a bit. "0 1 10 11 1" are numbers, and "0110 1001" are bits."""
    if not _BIT_TEXT.fullmatch(text) or not re.search("[01]", text):
        return False
    if re.search("[01]{2}", text):
        return bool(re.search(r"\b0[01]|[01]{4}", text)) or len(text.strip()) <= 3
    return False  # single digits are tokens, among which empty cells count


def bits_of(text: str) -> Integers:
    characters = np.frombuffer(text.encode("ascii", "ignore"), np.uint8)
    bits: Integers = characters[(characters == ord("0")) | (characters == ord("1"))] & 1
    return bits


def fasta_records(text: str) -> int:
    """How many FASTA records `text` has; 0 if it is anything else, such as a quoted email."""
    if not _FASTA_START.match(text):
        return 0
    body = _FASTA_HEADER.sub("", text)
    if not _FASTA_BODY.fullmatch(body) or 5 * body.count(" ") > len(body):
        return 0
    # Words have spaces between them. Residues have none, or one after each ten.
    if re.search(r"(?<![A-Za-z])[A-Za-z]{1,9} +[A-Za-z]", body):
        return 0
    return len(re.findall(r"(?:^|[\r\n])[ \t]*>", text))


def fasta_letters(text: str) -> Integers:
    """The letters of all records as upper-case ASCII, since lower case only marks repeats."""
    letters = "".join(_FASTA_HEADER.sub("", text).split()).upper()
    return np.frombuffer(letters.encode("ascii"), np.uint8)


def split_tokens(text: str) -> tuple[list[str], bool]:
    """The tokens, and whether they stand one on a line (and so may hold spaces)."""
    lines = _LINE_END.split(text.rstrip())
    if _one_on_a_line(lines):
        return [_unquote(line) for line in lines], True
    body = text.strip().strip("[]")  # a pasted list
    if "," in body or ";" in body:
        tokens = re.split(r"[,;]\s*|\s*[\r\n]\s*", body.rstrip(",;"))
    else:
        tokens = body.split()
    return [_unquote(token) for token in tokens], False


def count_preamble(lines: list[str], *, has_header: bool) -> int:
    """How many of `lines` are title and header: words at the top that never recur."""
    counts: Counter[object] = Counter()
    for line, count in Counter(lines).items():
        counts[key_of(line)] += count
    top = list(
        takewhile(
            lambda line: not line or (counts[key_of(line)] == 1 and not is_number_or_truth(line)),
            lines[:_LONGEST_PREAMBLE],
        )
    )
    rest = set(lines[len(top) :])
    if not rest or not any(top):
        return 0
    if all(is_number_or_truth(line) or is_missing(line) for line in rest):
        return len(top)
    # Among words, a rare outcome looks like a header, so only the layout can tell.
    breaks = [i + 1 for i, line in enumerate(top) if not line or line.startswith(("sep=", "#"))]
    return min(max(breaks, default=0) + 1, len(top)) if has_header else 0


def looks_like_tokens(text: str) -> bool:
    """Whether `text` is plainly a sequence of outcomes, rather than prose or a table."""
    tokens, one_on_a_line = split_tokens(text)
    counts: Counter[object] = Counter()
    plain = True
    if one_on_a_line:
        tokens = tokens[count_preamble(tokens, has_header=True) :]
    for token, count in Counter(tokens).items():
        if not is_missing(token):
            counts[key_of(token)] += count
            plain = plain and (is_number_or_truth(token) or len(tidy(token)) == 1)
    if not counts or len(counts) > (256 if plain else _MOST_WORDS):
        return False
    recur = counts.total() >= 2 * len(counts)
    if plain:
        return recur or (len(counts) <= 2 and all(map(is_number_or_truth, tokens)))
    short = all(len(str(key)) <= _LONGEST_TOKEN for key in counts)
    return one_on_a_line and recur and short and len({*map(tidy, set(tokens))} - {""}) > 1


def looks_like_numbers(text: str) -> bool:
    tokens = [token for token in split_tokens(text)[0][1:100] if not is_missing(token)]
    return bool(tokens) and all(map(is_number_or_truth, tokens))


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


def _trim(text: str) -> str:
    """Without marks at either end, or the code fence that comes with a copy from a web page."""
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if fence := _FENCE.match(text):
        return text[fence.end() :].rstrip().removesuffix("```")
    return text


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    # UTF-16 with no mark: separators and digits have a zero byte, always on the same side.
    even, odd = raw[0:4096:2], raw[1:4096:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 4 * zeros.count(0) > len(zeros) and 50 * others.count(0) < len(others):
            return encoding
    return None


def _is_mostly_utf8(raw: bytes) -> bool:
    text = raw.decode(errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return 3 * text.count("\ufffd") <= beyond_ascii


def _as_western(escape: re.Match[str]) -> str:
    return escape[0].encode(errors="surrogateescape").decode("cp1252", "backslashreplace")


def _code_page(raw: bytes, expected: list[str]) -> str:
    fallback = None
    for page in _CODE_PAGES:
        try:
            head = tidy(raw.decode(page)[:HEAD_BYTES]).casefold()
        except UnicodeDecodeError:
            continue
        if all(word in head for word in expected):
            return page
        fallback = fallback or page
    return fallback or "latin-1"
