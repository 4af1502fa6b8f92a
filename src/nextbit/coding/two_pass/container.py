"""Two-pass messages: which symbols occur, and then one method's stream of their labels."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nextbit import _core
from nextbit._envelope import Bytes, Envelope
from nextbit._float_mode import in_default_float_mode
from nextbit.coding.symbols import pieces, room_for_symbols, symbols_checksum
from nextbit.coding.two_pass import chunks, enumerative, static, switching
from nextbit.coding.two_pass.fields import Labels, Reader, Writer, damaged, tally
from nextbit.errors import NextbitError, TruncatedError
from nextbit.models import parameters
from nextbit.models.arrays import Integers, as_integers, symbol_type

# The method, the alphabet, the number of symbols and their checksum; the coded stream.
_MESSAGE = Envelope("two-pass message", b"\x89NXT", version=1, numbers=4, strings=1)
_TABLE_BYTES_PER_SYMBOL = 80


class _Method(NamedTuple):
    number: int
    write: Callable[..., None]
    read: Callable[[Reader, Labels], None]


_METHODS = {
    "exact": _Method(0, static.write_exact, static.read_exact),
    "quantised": _Method(1, static.write_quantised, static.read_quantised),
    "countdown": _Method(2, static.write_countdown, static.read_countdown),
    "enumerative": _Method(3, enumerative.write, enumerative.read),
    "chunks": _Method(4, chunks.write, chunks.read),
    "switching": _Method(5, switching.write, switching.read),
}
_READERS = {method.number: method.read for method in _METHODS.values()}


@in_default_float_mode
def encode_two_pass(
    symbols: Integers,
    *,
    method: str = "chunks",
    alphabet: int | None = None,
    precision: int | None = None,
    models: int | None = None,
) -> bytes:
    """A checksummed message that sends counts ahead of the symbols. `nextbit.decode` opens it.

    `method` is one of
    - "exact": the counts, as fixed probabilities;
    - "quantised": probabilities of `precision` bits (by default, whichever is shortest);
    - "countdown": the counts, each lowered as its symbol goes by;
    - "enumerative": for bits only, their count and the rank of their arrangement;
    - "chunks": count-down in each of `best_chunks(symbols)`;
    - "switching": runs that each choose among up to `models` (by default 8) sets of counts.

    `alphabet` defaults to one more than the largest symbol.

    >>> from nextbit import decode
    >>> blob = encode_two_pass([0] * 5000 + [1] * 5000)
    >>> len(blob) < 30, int(decode(blob).sum())
    (True, 5000)
    """
    if not isinstance(method, str) or method not in _METHODS:
        raise ValueError(f"method must be one of {', '.join(_METHODS)}, not {method!r}")
    options = {
        **_option("precision", precision, static.MOST_PRECISION, method, owner="quantised"),
        **_option("models", models, switching.MOST_MODELS, method, owner="switching"),
    }
    symbols = as_integers("symbols", symbols)
    alphabet = _alphabet(symbols, alphabet)
    if method == "enumerative" and alphabet > 2:
        raise ValueError(f"the enumerative method is for bits, not {alphabet} symbols")
    occurs, labels = _labelled(symbols, alphabet)
    kinds = int(occurs.sum())
    writer = Writer(len(labels), kinds)
    if kinds:
        writer.subset(occurs)
    if kinds > 1:
        _METHODS[method].write(writer, labels, **options)
    checksum = symbols_checksum(symbols, alphabet)
    numbers = [_METHODS[method].number, alphabet, len(labels), checksum]
    return _MESSAGE.seal(numbers, [writer.encoder.finish()])


@in_default_float_mode
def best_chunks(symbols: Integers) -> list[int]:
    """The end positions of the chunks that cost least when each sends its own counts.

    Exact for up to 4,096 symbols. Beyond that, the search takes time about linear in the length.

    >>> best_chunks([0] * 300 + [1, 2] * 100)
    [300, 500]
    """
    symbols = as_integers("symbols", symbols)
    occurs, labels = _labelled(symbols, _alphabet(symbols, None))
    return chunks.search(labels, int(occurs.sum())) if len(labels) else []


def is_two_pass(blob: Bytes) -> bool:
    try:
        view = memoryview(blob)
    except TypeError:
        return False
    flat = view.cast("B") if view.c_contiguous and view.nbytes else view.tobytes()
    return flat[: len(_MESSAGE.magic)] == _MESSAGE.magic


@in_default_float_mode
def decode_two_pass(blob: Bytes, memory_limit: int, output_limit: int) -> NDArray[Any]:
    (method, alphabet, length, checksum), (stream,) = _MESSAGE.unseal(blob)
    if method not in _READERS:
        raise NextbitError(
            f"the message has an unknown method ({method}); it needs a newer nextbit"
        )
    if not 2 <= alphabet <= parameters.LARGEST_ALPHABET:
        raise damaged(f"its alphabet has {alphabet} symbols")
    reader = Reader(stream, length, memory_limit)
    reader.require_memory(_TABLE_BYTES_PER_SYMBOL * alphabet)
    symbols = room_for_symbols(length, alphabet, output_limit)
    try:
        if length:
            _read_symbols(reader, _READERS[method], alphabet, symbols)
        reader.decoder.finish()
    except TruncatedError:
        raise damaged("its stream ends before its symbols do") from None
    if symbols_checksum(symbols, alphabet) != checksum:
        raise damaged("its symbols do not match their checksum")
    return symbols


def _read_symbols(
    reader: Reader, read: Callable[[Reader, Labels], None], alphabet: int, out: NDArray[Any]
) -> None:
    occurring = reader.subset(alphabet).astype(out.dtype)
    reader.kinds = len(occurring)
    if reader.kinds > 1:
        read(reader, out)
    for part in pieces(len(out)):
        out[part] = occurring.take(out[part]) if reader.kinds > 1 else occurring[0]


def _option(name: str, value: int | None, most: int, method: str, owner: str) -> dict[str, int]:
    if value is None:
        return {}
    if method != owner:
        raise ValueError(f"{name} is an option of method={owner!r}, not of {method!r}")
    return {name: parameters.integer(name, value, 1, most)}


def _alphabet(symbols: NDArray[Any], given: int | None) -> int:
    largest = int(symbols.max(initial=1))
    alphabet = parameters.alphabet(
        min(largest + 1, parameters.LARGEST_ALPHABET) if given is None else given
    )
    _core.check_symbols(symbols, alphabet)
    return alphabet


def _labelled(symbols: NDArray[Any], alphabet: int) -> tuple[NDArray[np.bool_], Labels]:
    """Which symbols occur, and the sequence with those renamed 0, 1, 2, ... in order."""
    occurs = tally(symbols, alphabet) > 0
    label_of = (np.cumsum(occurs) - 1).astype(symbol_type(int(occurs.sum())))
    labels = np.empty(len(symbols), label_of.dtype)
    for part in pieces(len(symbols)):
        labels[part] = label_of[symbols[part]]
    return occurs, labels
