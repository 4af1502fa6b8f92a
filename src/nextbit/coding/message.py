"""Self-describing messages: any symbols, under any model."""

from typing import Any

from numpy.typing import NDArray

from nextbit import _core
from nextbit._envelope import Bytes, Envelope
from nextbit._limits import MEMORY_LIMIT, NESTING_LIMIT, OUTPUT_LIMIT, SPEC_LIMIT
from nextbit.coding import two_pass
from nextbit.coding.symbols import room_for_symbols, symbols_checksum
from nextbit.errors import MismatchError, NextbitError
from nextbit.models import parameters
from nextbit.models.arrays import Integers, as_batch, contexts_for
from nextbit.models.base import Model
from nextbit.models.stored import stored_model, stored_spec

# Flags, the alphabet, the number of symbols and their checksum; the spec and the coded stream.
_MESSAGE = Envelope("message", b"\x89NXM", version=1, numbers=4, strings=2)
_HAS_CONTEXTS = 1


def encode(
    symbols: Integers,
    model: Model,
    *,
    contexts: Integers | None = None,
    memory_limit: int | None = MEMORY_LIMIT,
) -> bytes:
    """A message that holds the symbols, the model's spec and checksums, but not the contexts.

    >>> from nextbit import KT
    >>> decode(encode([0, 0, 1, 0], KT()))
    array([0, 0, 1, 0], dtype=uint8)
    """
    predictor = parameters.model("model", model).start(memory_limit=memory_limit)
    symbols, contexts = as_batch(symbols, contexts, model)
    stream = _core.encode(predictor, symbols, contexts)
    flags = 0 if contexts is None else _HAS_CONTEXTS
    numbers = [flags, model.alphabet, len(symbols), symbols_checksum(symbols, model.alphabet)]
    return _MESSAGE.seal(numbers, [stored_spec(model), stream])


def decode(
    blob: Bytes,
    *,
    contexts: Integers | None = None,
    model: Model | None = None,
    memory_limit: int | None = MEMORY_LIMIT,
    output_limit: int | None = OUTPUT_LIMIT,
    spec_limit: int | None = SPEC_LIMIT,
    nesting_limit: int | None = NESTING_LIMIT,
) -> NDArray[Any]:
    """The symbols of a message, as uint8 or, above 256 symbols, uint16.

    It opens what `encode` and `nextbit.coding.encode_two_pass` return.
    `contexts` must be those that `encode` had. `model` is needed only if it has no spec: a user's
    subclass, or a callable schedule.
    """
    memory_limit = parameters.limit("memory_limit", memory_limit)
    output_limit = parameters.limit("output_limit", output_limit)
    if model is not None:
        parameters.model("model", model)
    if two_pass.is_two_pass(blob):
        if contexts is not None or model is not None:
            raise MismatchError("a two-pass message takes neither contexts nor a model")
        return two_pass.decode_two_pass(blob, memory_limit, output_limit)
    (flags, alphabet, count, checksum), (text, stream) = _MESSAGE.unseal(blob)
    if flags & ~_HAS_CONTEXTS:
        raise NextbitError(f"the message has unknown flags ({flags:#x}); it needs a newer nextbit")
    model = stored_model(_MESSAGE.name, text, alphabet, model, spec_limit, nesting_limit)
    contexts = _matching_contexts(contexts, count, model, needed=bool(flags & _HAS_CONTEXTS))
    symbols = room_for_symbols(count, alphabet, output_limit)
    try:
        _core.decode(model.start(memory_limit=memory_limit), stream, contexts, symbols)
    except IndexError as error:
        raise _wrong_symbols(contexts is not None, external=not text) from error
    except ValueError as error:
        raise NextbitError(f"cannot decode the message: {error}") from error
    if symbols_checksum(symbols, alphabet) != checksum:
        raise _wrong_symbols(contexts is not None, external=not text)
    return symbols


def _matching_contexts(
    contexts: Integers | None, count: int, model: Model, *, needed: bool
) -> NDArray[Any] | None:
    if contexts is None:
        if needed:
            raise MismatchError("the message was encoded with contexts; pass them as contexts=")
        return None
    if not needed:
        raise MismatchError("the message was encoded without contexts")
    array = contexts_for(model, contexts)
    if len(array) != count:
        raise MismatchError(f"there are {len(array)} contexts for the message's {count} symbols")
    return array


def _wrong_symbols(has_contexts: bool, *, external: bool) -> NextbitError:
    """The message passed its own checksum, so what the caller supplied is the suspect."""
    suspects = ["the contexts"] * has_contexts + ["the model"] * external
    if not suspects:
        return NextbitError("the message is damaged: its symbols do not match their checksum")
    return MismatchError(
        f"the symbols do not match their checksum: {' or '.join(suspects)} must differ from "
        "what the message was encoded with"
    )
