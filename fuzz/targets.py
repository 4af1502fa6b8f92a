"""What is fuzzed. Each target has seeds, and a function that raises if an input shows a fault.

Checksums are repaired or bypassed, so that mutated input reaches the native code behind them.
"""

import contextlib
from collections.abc import Iterator

import numpy as np
from frame_targets import copies_seeds, frame_seeds, try_copies, try_frame
from models.catalogue import MODELS, drifting, random_nesting

import nextbit as nb
from nextbit.coding import message, two_pass
from nextbit.models import predictor
from nextbit.models.stored import stored_spec

MEMORY = 1 << 20  # keeps each attempt quick


def _models() -> Iterator[nb.Model]:
    yield from MODELS
    for seed in range(60):
        yield random_nesting(np.random.default_rng(seed), depth=2)


def _split(data: bytes) -> tuple[nb.Model, bytes, bytes]:
    """An input is a spec on one line, and then what is stored beside it."""
    spec, _, rest = data.partition(b"\n")
    return nb.parse_model(spec.decode("latin-1")), spec, rest


def _exercise(running: nb.Predictor) -> None:
    """Whatever was accepted must predict finite numbers, code without loss, and be saved again."""
    alphabet = running.model.alphabet
    symbols = np.array([0, 1, 1, 0, 7, 7, 7, 255, 1, 0] * 4) % alphabet
    twin = nb.load_predictor(running.to_bytes(), memory_limit=None)
    assert np.isfinite(running.predict()).all()
    encoder = nb.Encoder()
    try:
        encoder.encode(symbols, running)
    except ValueError as error:
        assert "memory_limit" in str(error) or "horizon" in str(error)
        return
    assert nb.Decoder(encoder.finish()).decode(len(symbols), twin).tolist() == symbols.tolist()
    assert np.isfinite(twin.predict()).all()


def spec_seeds() -> Iterator[bytes]:
    return (stored_spec(model) for model in _models())


def try_spec(data: bytes) -> None:
    try:
        model = nb.parse_model(data.decode("latin-1"))
        running = model.start(memory_limit=MEMORY)
    except ValueError:
        return
    assert nb.parse_model(repr(model), nesting_limit=None) == model
    _exercise(running)


def state_seeds() -> Iterator[bytes]:
    for model in _models():
        for length in (3, 70):
            running = model.start()
            running.feed(drifting(length, model.alphabet))
            yield b"\n".join(predictor._SAVED.unseal(running.to_bytes())[1])


def try_state(data: bytes) -> None:
    try:
        model, spec, state = _split(data)
    except ValueError:
        return
    try:
        saved = predictor._SAVED.seal([model.alphabet], [spec, state])
        running = nb.load_predictor(saved, memory_limit=MEMORY)
    except nb.NextbitError:
        return
    _exercise(running)


def message_seeds() -> Iterator[bytes]:
    """After the spec comes the count in one byte. A two-pass input has no spec."""
    for model in _models():
        blob = nb.encode(drifting(100, model.alphabet), model)
        spec, stream = message._MESSAGE.unseal(blob)[1]
        yield spec + b"\n" + bytes([100]) + stream
    for method in two_pass.container._METHODS:
        for alphabet in (2,) if method == "enumerative" else (2, 5, 300):
            symbols = drifting(2000, alphabet)
            blob = nb.coding.encode_two_pass(symbols, method=method, alphabet=alphabet)
            (number, _, count, _), (stream,) = two_pass.container._MESSAGE.unseal(blob)
            yield b"\n" + np.array([number, alphabet - 1, count], "<u2").tobytes() + stream


def try_message(data: bytes) -> None:
    if data.startswith(b"\n"):
        method, largest, count = np.frombuffer(data[1:7].ljust(6, b"\0"), "<u2").tolist()
        blob = two_pass.container._MESSAGE.seal([method, largest + 1, count, 0], [data[7:]])
    else:
        try:
            model, spec, rest = _split(data)
        except ValueError:
            return
        blob = message._MESSAGE.seal([0, model.alphabet, sum(rest[:1]), 0], [spec, rest[1:]])
    with contextlib.suppress(nb.NextbitError):
        nb.decode(blob, memory_limit=MEMORY)


def density_seeds() -> Iterator[bytes]:
    """Six float64 parameters, and then a stream."""
    for numbers in [0, 1, 3, 0.1, 1, 2], [2**31, 0, -1e300, 1e9, 0, 0]:
        yield np.array(numbers, "<f8").tobytes() + bytes(range(0, 256, 3))


def try_density(data: bytes) -> None:
    """Any bytes give some values, and pushing those back gives the bytes."""
    numbers, stream = np.frombuffer(data[:48].ljust(48, b"\0"), "<f8"), data[48:]
    try:
        parts = nb.coding.Logistic(numbers[0:4:2], numbers[1:4:2])
        mixture, table = nb.coding.Mixture(numbers[4:], parts), nb.coding.Table(numbers[4:])
    except ValueError:
        return
    for density in nb.coding.Gaussian(*numbers[:2]), parts, mixture, table:
        stack = nb.coding.ANS(stream)
        stack.push(stack.pop(density, shape=(8, 2)), density)
        assert stack.to_bytes() == stream
        with contextlib.suppress(nb.TruncatedError):
            nb.Decoder(stream).decode_integers(density, shape=(8, 2))


TARGETS = {
    "frame": (frame_seeds, try_frame),
    "copies": (copies_seeds, try_copies),
    "spec": (spec_seeds, try_spec),
    "state": (state_seeds, try_state),
    "message": (message_seeds, try_message),
    "density": (density_seeds, try_density),
}
