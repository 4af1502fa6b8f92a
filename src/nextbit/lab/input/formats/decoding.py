"""From bytes to text, a piece at a time. charset-normalizer names the encoding."""

import io
import re
from collections.abc import Iterator
from functools import partial
from typing import IO, NamedTuple

from nextbit.lab.input import limits
from nextbit.lab.input.formats.unpacking import head_of

_SAMPLE = 1 << 18
_PIECE = 1 << 22
# With more to choose from, the library misreads most files in cp1252.
_ENCODINGS = ["utf_8", "cp1252"]
_WITH_ZEROS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"]
_FENCE = re.compile(r"(?m)^```\w*$")


class NotTextError(ValueError):
    pass


class Text(NamedTuple):
    file: IO[bytes]
    encoding: str
    name: str
    notices: tuple[str, ...] = ()

    def pieces(self, size: int = _PIECE) -> Iterator[str]:
        """Whole lines, ended by \\n, without the code fence that comes with a copy from the web."""
        self.file.seek(0)
        reader = io.TextIOWrapper(self.file, self.encoding)
        try:
            piece = reader.read(size).lstrip("\ufeff")
            is_fenced = _FENCE.match(piece)
            while piece := (piece + reader.readline(limits.LONGEST_ROW)).rstrip("\x1a"):
                yield _FENCE.sub("", piece) if is_fenced else piece
                piece = reader.read(size)
        except UnicodeError:
            raise NotTextError(
                f"{self.name} is not text in {self.encoding}; name its encoding with --encoding"
            ) from None
        finally:
            if not self.file.closed:
                reader.detach()

    def head(self) -> str:
        return next(self.pieces(_SAMPLE), "")


def text_of(file: IO[bytes], name: str, encoding: str | None) -> Text:
    text = Text(file, encoding or _detected(file) or "utf-8", name)
    try:
        head = text.head()[:_SAMPLE]
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    # Random bytes have 2% of these controls. Text has a stray one, or a terminal's bell.
    if 200 * len(re.findall("[\x01-\x06]", head)) + 20 * head.count("\0") > len(head):
        raise NotTextError(f"{name} is not text, nor a kind of table that is known; save it as CSV")
    if encoding or text.encoding != "cp1252":
        return text
    if re.search("Ã[\xa0-\xbf]", head):  # which would split each such label in two
        raise NotTextError(f"{name} mixes UTF-8 with another encoding; choose one with --encoding")
    notice = f"{name} is not UTF-8, so it was read as cp1252; if labels look wrong, use --encoding"
    return text._replace(notices=(notice,))


def _detected(file: IO[bytes]) -> str | None:
    """By the first part that is not ASCII."""
    sample = head_of(file, _SAMPLE)
    if not (has_zeros := 2 * sample.count(0) > sample.count(b"\n")):
        parts = iter(partial(file.read, _SAMPLE), b"")
        if not (sample := next((part for part in parts if not part.isascii()), b"")):
            return None
        sample += re.split(b"[\0-\x7f]", file.read(_SAMPLE))[0]  # the rest of a character
    from charset_normalizer import from_bytes

    # Its measure of mess is made for prose, so none is too much, and sound UTF-8 needs no ranking.
    choices = _ENCODINGS + _WITH_ZEROS * has_zeros
    found = from_bytes(sample, cp_isolation=choices, threshold=100, preemptive_behaviour=False)
    names = [each.encoding for each in found if each.bom or not has_zeros or "\n" in str(each)]
    return "utf_8" if "utf_8" in names and not has_zeros else next(iter(names), None)
