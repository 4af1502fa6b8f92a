"""From values as people write them to symbols: which are the same, and which are missing."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count as counter

import numpy as np

from nextbit.lab.columns import Integers
from nextbit.lab.input.letter_case import case_matters
from nextbit.lab.wording import count_of, listing

_LARGEST_ALPHABET = 65_536
_MOST_FRACTIONS = 12  # half-star ratings pass as outcomes; temperatures do not
_FEW = 20  # so few different values are outcomes, however seldom they recur

_NUMBER = re.compile(
    r"[+-]?((0|[1-9][0-9]{0,39})(\.[0-9]{0,40})?|\.[0-9]{1,40})(e[+-]?[0-9]{1,2})?"
)
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_QUANTITY = re.compile(r"[-+($€£ ]*[0-9][0-9., ']*[.,][0-9]+ ?\D{0,5}")
_INVISIBLE = re.compile("[\0\ufeff\u200b]|\x1b\\[[0-9;]*m")  # the last are colour codes
_MISSING = {"na", "n/a", "nan", "null", "none", "<na>", "-", "--", "?", "."}
_SPREADSHEET_ERRORS = {"#n/a", "#value!", "#ref!", "#div/0!", "#name?", "#num!", "#null!"}
_TRUTH_WORDS = {
    **dict.fromkeys(("no", "false", "off", "nein", "falsch", "non", "faux", "falso"), 0),
    **dict.fromkeys(("yes", "true", "on", "ja", "wahr", "oui", "vrai", "verdadero"), 1),
}
_TRUTH_LETTERS = ({"n": 0, "y": 1}, {"f": 0, "t": 1})
_OPPOSITES = {"no": "yes", "false": "true", "off": "on", "n": "y", "f": "t", "0": "1"}

Key = Fraction | str


class NotOutcomesError(ValueError):
    """The values are measurements or names of rows."""


@dataclass(frozen=True)
class Cells:
    """A column as its different spellings, and the index of each cell's spelling."""

    spellings: list[str]
    codes: Integers

    def __getitem__(self, rows: Integers) -> "Cells":
        """These rows, without the spellings that only others had."""
        used = np.bincount(self.codes[rows], minlength=len(self.spellings)) > 0
        spellings = [self.spellings[index] for index in np.flatnonzero(used).tolist()]
        return Cells(spellings, (np.cumsum(used, dtype=np.int32) - 1)[self.codes[rows]])


class CellCollector:
    """Builds `Cells` batch by batch, keeping one object for each different value."""

    def __init__(self) -> None:
        self._seen: dict[Hashable, int] = defaultdict(counter().__next__)
        self._batches = [np.empty(0, np.int32)]

    def add(self, values: Iterable[Hashable]) -> None:
        self._batches.append(np.fromiter(map(self._seen.__getitem__, values), np.int32))

    def cells(self) -> Cells:
        spellings = [value if type(value) is str else spell(value) for value in self._seen]
        return Cells(spellings, np.concatenate(self._batches))


@dataclass(frozen=True)
class Outcomes:
    """A column as labels, and each cell's symbol: -1 where the cell is empty."""

    labels: tuple[str, ...]
    symbols: Integers
    notices: tuple[str, ...]
    marks: tuple[str, ...]  # what counted as empty, such as NA


def cells_of(values: Iterable[Hashable]) -> Cells:
    collector = CellCollector()
    collector.add(values)
    return collector.cells()


def tidy(text: str) -> str:
    """`text` without stray spaces, and with accents in one form."""
    if text.isascii() and text.isprintable():
        return " ".join(text.split())
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def key_of(text: str) -> Key:
    """What all spellings of one value share: a number, or text in no letter case."""
    folded = _form(text).casefold()
    number = folded.replace("\N{MINUS SIGN}", "-")
    if not _THOUSANDS.fullmatch(number):  # 1,000 may be one or a thousand, so it stays text
        number = number.replace(",", ".")
    return Fraction(number) if _NUMBER.fullmatch(number) else folded


def is_number_or_truth(text: str) -> bool:
    key = key_of(text)
    return isinstance(key, Fraction) or key in _TRUTH_WORDS


def is_missing(text: str) -> bool:
    key = key_of(text)
    return key == "" or key in _MISSING or key in _SPREADSHEET_ERRORS


def find_outcomes(cells: Cells, name: str, *, exact: bool = False) -> Outcomes:
    """Number the outcomes: numbers by size, then text alphabetically; no is 0 and yes is 1."""
    counts = np.bincount(cells.codes, minlength=len(cells.spellings))
    keys: list[Key] = list(cells.spellings) if exact else _merged_keys(cells.spellings)
    kept_apart = [] if exact else _keep_case(keys, cells.spellings, counts)
    groups: dict[Key, list[str]] = {}
    for index in np.argsort(-counts, kind="stable"):  # the usual spelling comes first
        groups.setdefault(keys[index], []).append(cells.spellings[index])
    marks = [mark for mark in map(tidy, groups.pop("", [])) if mark]
    order = sorted(
        groups,
        key=lambda key: _rank(key if isinstance(key, Fraction) else key_of(groups[key][0]), key),
    )
    labels = tuple(groups[key][0] if exact else _label(groups[key][0]) for key in order)
    numbers = {key: number for number, key in enumerate(order)}
    symbols = np.array([numbers.get(key, -1) for key in keys], np.int32)[cells.codes]

    notices = [] if exact else _merge_notices(groups, name)
    if kept_apart:
        notices.append(f"{name}: letter case seems to matter, so {listing(kept_apart)} stay apart")
    return Outcomes(labels, symbols, tuple(notices), tuple(marks))


def empty_cells(count: int, marks: Sequence[str]) -> str:
    return count_of(count, "empty cell") + f", counting {listing(marks)} as empty" * bool(marks)


def check_spellings(different: int, name: str, *, slack: int = 4) -> None:
    """Refuse too many values before time goes into merging them; `slack` allows for that."""
    if different > slack * _LARGEST_ALPHABET:
        raise NotOutcomesError(
            f"{name} holds measurements or identifiers, not outcomes: {different:,} different "
            f"values, and a model takes at most {_LARGEST_ALPHABET:,}"
        )


def check_outcomes(labels: Sequence[str], count: int, name: str, *, exact: bool = False) -> None:
    """Refuse values that are measurements or names of rows: they do not recur."""
    different = len(labels)
    found = f"{different:,} different values in {count:,}, such as {listing([*labels[:3]])}"
    check_spellings(different, name, slack=1)
    if exact:
        return
    keys = [key_of(label) for label in labels]
    fractions = sum(
        key.denominator > 1 if isinstance(key, Fraction) else bool(_QUANTITY.fullmatch(key))
        for key in keys
    )
    seldom_recur = 2 * different > count
    if 3 * fractions > different > (2 if seldom_recur else _MOST_FRACTIONS):
        kind = "measurements"
    elif seldom_recur and different > _FEW:
        kind = "measurements or identifiers"
    else:
        return
    raise NotOutcomesError(
        f"{name} holds {kind}, not outcomes: {found}. Turn them into a few classes first "
        "(above or below a threshold, say), or take each value as an outcome with --exact "
        "(in Python, lab.read(..., exact=True))"
    )


def doubts(labels: Sequence[str], symbols: Integers, name: str) -> list[str]:
    """Notices about outcomes that the user may not mean as such."""
    words = [label for label in labels if not is_number_or_truth(label)]
    if marks := [word for word in words if key_of(word) in _MISSING - {"none"}]:
        return [f"{name}: kept {listing(marks)} as an outcome; empty such cells to skip them"]
    if words and len(labels) - len(words) >= max(2, len(words)):
        return [f"{name}: kept {listing(words)} as an outcome, among numbers or yes and no"]
    if not words and len(labels) > _FEW:
        return [
            f"{name}: its {len(labels):,} different numbers count as unrelated outcomes; "
            "if they are measurements, turn them into a few classes first"
        ]
    if 2 < len(labels) <= _FEW and len(symbols) >= 10 * len(labels):
        once = [labels[symbol] for symbol in np.flatnonzero(np.bincount(symbols) == 1).tolist()]
        if once:
            return [f"{name}: kept {listing(once)} as an outcome, though seen only once"]
    return []


def with_opposite(label: str) -> tuple[str, str]:
    """Two labels for data that shows only one, since the other outcome can still occur."""
    for no, yes in _OPPOSITES.items():
        if label.casefold() in (no, yes):
            return (label, yes) if label.casefold() == no else (no, label)
    return label, "(other)" if label != "(other)" else "(another)"


def spell(value: object) -> str:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, float | np.floating | np.datetime64 | np.timedelta64) and np.isnan(value):
        return ""
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, tuple):
        raise TypeError(f"expected one outcome for each step, not {value!r}")
    return str(value)


def _form(text: str) -> str:
    """What spellings share that have the same letter case."""
    form = unicodedata.normalize("NFKC", tidy(text))
    return form[:-1] if form.endswith(".") and form[-2:-1].isalpha() else form


def _keep_case(keys: list[Key], spellings: list[str], counts: Integers) -> list[str]:
    """Give `keys` back their letter case if it means something, and return an example."""
    words = [index for index, key in enumerate(keys) if isinstance(key, str) and key]
    if len({keys[index] for index in words}) == len(words):
        return []
    values: dict[Key, Counter[str]] = defaultdict(Counter)
    for index in words:
        values[keys[index]][_form(spellings[index])] += int(counts[index])
    if not case_matters(values.values()):
        return []
    for index in words:
        keys[index] = _form(spellings[index])
    clashes = [forms for forms in values.values() if len(forms) > 1]
    commonest = max(clashes, key=lambda forms: forms.total())
    return list(commonest)


def _merged_keys(spellings: list[str]) -> list[Key]:
    keys = ["" if key in _SPREADSHEET_ERRORS else key for key in map(key_of, spellings)]
    present = {key for key in keys if key != "" and key not in _MISSING}
    # Among other words "no" may be Norway and "NA" North America, so all values must agree.
    for letters in _TRUTH_LETTERS:
        truths: dict[Key, int] = {Fraction(0): 0, Fraction(1): 1}
        truths.update([*_TRUTH_WORDS.items(), *letters.items()])
        if present and present <= truths.keys():
            return [Fraction(truths[key]) if key in present else "" for key in keys]
    if present and all(isinstance(key, Fraction) for key in present):
        return [key if key in present else "" for key in keys]
    return keys


def _rank(value: Key, tie: Key) -> tuple[bool, Key, Key]:
    return isinstance(value, str), value, tie


def _label(spelling: str) -> str:
    key = key_of(spelling)
    return str(key) if isinstance(key, Fraction) and key.denominator == 1 else tidy(spelling)


def _merge_notices(groups: dict[Key, list[str]], name: str) -> list[str]:
    spellings = (list(dict.fromkeys(map(tidy, group))) for group in groups.values())
    merged = [" = ".join(map(repr, group[:4])) for group in spellings if len(group) > 1]
    if not merged:
        return []
    more = " and more" if len(merged) > 3 else ""
    return [f"{name}: took {', '.join(merged[:3])}{more} (--exact keeps spellings apart)"]
