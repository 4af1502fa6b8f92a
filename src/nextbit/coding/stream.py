"""Raw streams, for people who write codecs: no header, no length and no checksum."""

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nextbit import _core
from nextbit._envelope import Bytes
from nextbit.coding import arguments, densities, tensors
from nextbit.coding.densities import Density
from nextbit.models import parameters
from nextbit.models.arrays import Integers, as_batch, as_contexts, symbol_type
from nextbit.models.predictor import Predictor


def _width(width: int) -> int:
    if type(width) is int and 0 <= width <= 64:  # saves a single call most of its time
        return width
    return parameters.integer("width", width, 0, 64)


class Encoder(_core.Encoder):
    """Writes symbols from any number of predictors, raw bits, probabilities and densities.

    A Decoder reads them back in the same order. How they are grouped into calls does not matter.
    A call with a bad argument writes nothing. After a call that failed part of the way, as by
    Ctrl-C, every other raises ValueError. A second thread gets RuntimeError.

    >>> from nextbit import KT
    >>> encoder = Encoder()
    >>> encoder.encode_bits(4, 8)
    >>> encoder.encode([0, 0, 1, 0], KT().start())
    >>> decoder = Decoder(encoder.finish())
    >>> decoder.decode(decoder.decode_bits(8), KT().start())
    array([0, 0, 1, 0], dtype=uint8)
    """

    __slots__ = ()

    def encode(
        self, symbols: Integers, predictor: Predictor, *, contexts: Integers | None = None
    ) -> None:
        """Writes a batch, which the predictor learns as it goes."""
        model = arguments.as_predictor(predictor).model
        symbols, contexts = as_batch(symbols, contexts, model)
        _core.check_symbols(symbols, model.alphabet)
        _core.encode_batch(self, predictor, symbols, contexts)

    def encode_bits(self, values: Integers, width: int) -> None:
        """Writes an integer, or each of a batch, as `width` raw bits (up to 64), highest first."""
        width = _width(width)
        if type(values) is int and values >> width == 0:
            _core.encode_word(self, values, width)
            return
        words = arguments.one_or_many("values", values)
        # Beside a value of 2**63 or more, a negative one in a list has wrapped around in `words`.
        least = min(values, default=0) if isinstance(values, list | tuple) else words.min(initial=0)
        for value in (int(least), int(words.max(initial=0))):
            if value >> width:
                raise ValueError(f"{value} is not an unsigned integer of {width} bits")
        _core.encode_words(self, words, width)

    def encode_bernoulli(self, bits: Integers, probabilities: ArrayLike) -> None:
        """Writes a bit, or a batch, given P(1) for each or one P(1) for all.

        Probabilities are rounded to float32. Even 0 and 1 leave both bits codable.
        """
        if type(bits) is int and isinstance(probabilities, float):
            _core.encode_flag(self, bits, probabilities)
            return
        bits = arguments.one_or_many("bits", bits)
        p1 = arguments.for_each("probabilities", arguments.bernoulli(probabilities), 1, len(bits))
        _core.encode_bernoulli(self, bits, p1)

    def encode_categorical(self, symbols: Integers, rows: ArrayLike) -> None:
        """Writes a symbol, or a batch, given a row of probabilities for each or one row for all.

        Entries are rounded to float32, and each row is divided by its sum, so frequencies serve
        too. A symbol of probability 0 is still codable, and a row of zeros makes all alike.
        """
        symbols = arguments.one_or_many("symbols", symbols)
        rows = arguments.for_each("rows", arguments.categorical(rows), 2, len(symbols))
        _core.encode_categorical(self, symbols, rows)

    def encode_integers(self, values: ArrayLike, density: Density) -> None:
        """Writes an integer, or an array of any shape, under a density such as `Gaussian`.

        Any int32 can be written. The density is broadcast to the shape of `values`.
        """
        array = tensors.as_values(values)
        _core.encode_integers(self, array.ravel(), densities.distributions(density, array.shape))

    def copy(self) -> Self:
        """An encoder that has written the same, and goes on apart from this one."""
        twin = type(self).__new__(type(self))
        _core.Encoder.__init__(twin)
        _core.copy_encoder(self, twin)
        return twin

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()


class Decoder(_core.Decoder):
    """Reads what an Encoder wrote, given the same predictors and probabilities in the same order.

    If `data` is cut short, a call raises TruncatedError before any wrong symbol comes out.
    Other damage goes unnoticed, since a raw stream has no checksum.

    >>> encoder = Encoder()
    >>> encoder.encode_categorical([2, 0], [[0.1, 0.2, 0.7], [0.0, 0.5, 0.5]])
    >>> decoder = Decoder(encoder.finish())
    >>> decoder.decode_categorical([0.1, 0.2, 0.7]), decoder.decode_categorical([0.0, 0.5, 0.5])
    (2, 0)
    >>> decoder.finish()
    """

    __slots__ = ()

    def __init__(self, data: Bytes) -> None:
        super().__init__(arguments.as_bytes(data))

    def decode(
        self, count: int, predictor: Predictor, *, contexts: Integers | None = None
    ) -> NDArray[Any]:
        """Reads `count` symbols, as uint8 or, above 256 symbols, uint16."""
        count = parameters.integer("count", count, 0)
        model = arguments.as_predictor(predictor).model
        contexts = as_contexts(contexts, count, model)
        out = np.empty(count, symbol_type(model.alphabet))
        _core.decode_batch(self, predictor, contexts, out)
        return out

    def decode_bits(self, width: int, *, count: int | None = None) -> Any:
        """Reads an integer of `width` raw bits; with `count`, that many as uint64."""
        if count is None:
            return _core.decode_word(self, _width(width))
        out = np.empty(parameters.integer("count", count, 0), np.uint64)
        _core.decode_words(self, _width(width), out)
        return out

    def decode_bernoulli(self, probabilities: ArrayLike, *, count: int | None = None) -> Any:
        """Reads a bit for each P(1), as uint8. A lone P(1) gives an int, or `count` bits."""
        if count is None and isinstance(probabilities, float):
            return _core.decode_flag(self, probabilities)
        given = arguments.bernoulli(probabilities)
        p1 = arguments.for_each("probabilities", given, 1, count)
        out = np.empty(len(p1), np.uint8)
        _core.decode_bernoulli(self, p1, out)
        return out.item() if given.ndim == 0 and count is None else out

    def decode_categorical(self, rows: ArrayLike, *, count: int | None = None) -> Any:
        """Reads a symbol for each row. A lone row gives an int, or `count` symbols.

        An array has the narrowest unsigned type that can index a row.
        """
        given = arguments.categorical(rows)
        rows = arguments.for_each("rows", given, 2, count)
        out = np.empty(len(rows), np.min_scalar_type(rows.shape[1] - 1))
        _core.decode_categorical(self, rows, out)
        return out.item() if given.ndim == 1 and count is None else out

    def decode_integers(self, density: Density, *, shape: int | Sequence[int] | None = None) -> Any:
        """Reads an int32 array of the density's shape, or of `shape`; an int if that is `()`."""
        shape = tensors.wanted_shape(densities.checked(density).shape, shape)
        each, out = densities.distributions(density, shape), np.empty(math.prod(shape), np.int32)
        _core.decode_integers(self, each, out)
        return tensors.result(out, shape)
