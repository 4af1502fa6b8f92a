"""What is fuzzed. Each target has seeds, and a function that raises if an input shows a fault.

Checksums are repaired or bypassed, so that mutated input reaches the native code behind them.
"""

import contextlib
import io
from collections.abc import Iterator

import numpy as np
from engine.samples import SAMPLES
from models.catalogue import MODELS, drifting, random_nesting

import nextbit as nb
from nextbit.coding import message, two_pass
from nextbit.compressor.format import frame
from nextbit.compressor.format.payload import Plan
from nextbit.compressor.planning.levels import profile_for_level
from nextbit.compressor.planning.planner import plan_block
from nextbit.compressor.running import Cancel
from nextbit.compressor.stream import decoding, writer
from nextbit.compressor.stream.codec import BlockCodec
from nextbit.models import predictor
from nextbit.models.stored import stored_spec

MEMORY = 1 << 20  # keeps each attempt quick
DICTIONARY = nb.Dictionary(SAMPLES["json_lines"]()[-400:])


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


def _without_checksums() -> None:
    for module in (frame, decoding, writer):
        module.crc32 = lambda data, seed=0: 0


def frame_seeds() -> Iterator[bytes]:
    """The start of each sample, coded as the whole would be, since short inputs run far faster."""
    _without_checksums()
    for index, make in enumerate(SAMPLES.values()):
        data = memoryview(make())
        for level in (1 + index % 3, 4 + index % 3, 7 + index % 3):
            profile, start = profile_for_level(level), data[:384]
            tracks = plan_block(data, level, memoryview(b""), None, Cancel()).tracks
            plan = Plan(tracks[:3], [(i, 384 // len(tracks[:3])) for i in range(len(tracks[:3]))])
            payload = BlockCodec(profile).encode_as(plan, start, Cancel())
            places = {"position": 0, "seed": 0, "check": 0, "last": True}
            yield frame.pack_block(frame.Settings(profile), bytes(start), payload, **places)
    record = SAMPLES["json_lines"]()[:200]
    yield nb.compress(record, level=3, dictionary=DICTIONARY)
    yield nb.compress(record, level=2, counter="ESP()", item_size=4)
    yield nb.compress(SAMPLES["repeated_noise"]()[:600] * 3, level=1)
    stream = io.BytesIO()
    with nb.open(stream, "wb", level=1) as file:
        for _ in range(3):
            file.write(record[:100])
            file.flush()
    yield stream.getvalue()


def try_frame(data: bytes) -> None:
    """Whatever content comes out must also survive a round trip, which fuzzes the encoder."""
    options = {"dictionary": DICTIONARY, "output_limit": 3000}
    try:
        content = nb.decompress(data, **options)
    except nb.NextbitError:
        return
    if len(data) % 8 == 0:
        with nb.open(io.BytesIO(data), **options) as file:
            file.seek(len(content) // 2)
            assert file.read() == content[len(content) // 2 :]
        level, item_size = 1 + len(content) % 9, [None, 2, 4][data[-1] % 3]
        assert nb.decompress(nb.compress(content, level=level, item_size=item_size)) == content


TARGETS = {
    "frame": (frame_seeds, try_frame),
    "spec": (spec_seeds, try_spec),
    "state": (state_seeds, try_state),
    "message": (message_seeds, try_message),
}
