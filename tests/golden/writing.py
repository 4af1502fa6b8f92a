"""What the golden files hold. Each item is a name, its bytes, and the values they stand for."""

import io
import zlib

import numpy as np
from engine.samples import KINDS, SAMPLES, linked_values
from golden.reading import DICTIONARY, ROW, contexts, densities, events, integers, sequence, views
from golden.second_version import (
    abbreviated,
    later_forms,
    lengthened,
    long_tracks,
    recoded_tracks,
    second_version,
)
from models.catalogue import MODELS

import nextbit as nb
from nextbit.coding.two_pass.container import _METHODS
from nextbit.compressor.planning.levels import profile_for_level
from nextbit.models.stored import stored_spec

_MORE_FORMS = [
    nb.ESP(length=500, prior=(0.25, 0.75)),
    nb.PS(length=500, alphabet=300),
    nb.PS(schedule="eq20"),
    nb.PS(rate=(0.5, 0.75, 0.9), share=0.01, prior=(0.5, 0.25, 0.25), alphabet=3),
    nb.KT(alphabet=65536),
    nb.Markov(nb.Bitwise(nb.Counts(0.2, limit=30), alphabet=256), order=1),
]


def everything():
    yield from coded()
    yield from frames()


def coded():
    for model in [*MODELS, *_MORE_FORMS]:
        name = f"{type(model).__name__}-{zlib.crc32(stored_spec(model)):08x}"
        symbols = sequence(2400, model.alphabet)
        yield f"messages/{name}.nxm", nb.encode(symbols, model), symbols
        predictor = model.start()
        predictor.feed(symbols[60:100])
        yield f"predictors/{name}.nxp", predictor.to_bytes(), None
    bits = sequence(600, 2)
    yield "messages/contexts.nxm", nb.encode(bits, nb.ESP(), contexts=contexts(600)), bits
    bank = nb.PerContext(nb.VVC(), [nb.CABAC(9), nb.AV1(prior=(0.1, 0.9))], [-1 << 40, 0])
    yield "messages/PerContext-contexts.nxm", nb.encode(bits, bank, contexts=contexts(600)), bits
    yield from mixed()

    for method in _METHODS:
        for alphabet in (2,) if method == "enumerative" else (2, 300):
            symbols = sequence(2400, alphabet)
            blob = nb.coding.encode_two_pass(symbols, method=method, alphabet=alphabet)
            yield f"two_pass/{method}-{alphabet}.nxt", blob, symbols

    encoder, parts = nb.Encoder(), [sequence(200, alphabet) for alphabet in (21, 2048, 2, 300)]
    encoder.encode(parts[0], nb.PS(alphabet=21).start())
    encoder.encode_bits(parts[1], 11)
    encoder.encode_bernoulli(parts[2], ROW[:200] * 100)
    encoder.encode_categorical(parts[3], ROW)
    yield "streams/mixed.raw", encoder.finish(), np.concatenate(parts)

    yield from under_densities()

    encoder = nb.coding.MQEncoder()
    encoder.encode(bits, contexts=contexts(600))
    yield "streams/bits.mq", encoder.finish(), bits


def under_densities():
    encoder, stack, symbols = nb.Encoder(), nb.coding.ANS(DICTIONARY[:20]), sequence(200, 300)
    every = list(densities())
    stack.push(symbols, ROW)
    for forwards, backwards in zip(every, reversed(every), strict=True):
        encoder.encode_integers(integers(), forwards)
        stack.push(integers(), backwards)
    encoder.encode_categorical(symbols, np.arange(300) ** 3)
    content = np.r_[np.tile(integers(), len(every)), symbols]
    yield "streams/densities.integers", encoder.finish(), content
    yield "streams/densities.ans", stack.to_bytes(), content


def mixed():
    for alphabet in (2, 256):
        symbols, model = sequence(2400, alphabet), nb.ContextMix(alphabet=alphabet)
        blob = nb.encode(symbols, model, contexts=views(2400))
        yield f"messages/views-{alphabet}.nxm", blob, symbols
    # Long enough to fill the tables, and to slow the mixer's steps down.
    text = np.frombuffer(DICTIONARY * 3 + bytes(sequence(6000, 200).tolist()), np.uint8)
    model = nb.ContextMix(alphabet=256, memory=1 << 16)
    yield "messages/ContextMix-text.nxm", nb.encode(text, model), text
    predictor = model.start()
    predictor.feed(text[:1100])  # enough for its tree to be fitted
    yield "predictors/ContextMix-text.nxp", predictor.to_bytes(), None
    forecaster = nb.Forecaster("user")
    for event, label in events(6):
        forecaster.learn_one({"user": event["user"], "home": event["home"]}, label)
    yield "forecasters/sessions.nxf", forecaster.to_bytes(), None
    forecaster = nb.Forecaster("user", text=["away"], memory=1 << 22)
    for key, (event, label) in enumerate(events(12)):
        forecaster.predict_one(event, key=key)
        forecaster.learn_one({name: event[name] for name in ("user", "size", "away")}, label)
    yield "forecasters/experts.nxf", forecaster.to_bytes(), None


def _frame(name, content, **options):
    return f"{name}.nxb", nb.compress(content, **options), np.frombuffer(content, np.uint8)


def frames():
    record = b'{"id": 1234, "state": "open"}\n'
    for level in range(1, 10):
        folder = f"profile_{profile_for_level(level).number}"
        for name, make in SAMPLES.items():
            kind = min(KINDS[name]).name.lower() if len(KINDS[name]) == 1 else "mixed"
            if kind != "mixed" and min(KINDS[name]).is_bytewise:
                yield lengthened(f"{folder}/{kind}-{name}", make(), level)
            else:
                yield _frame(f"{folder}/{kind}-{name}", make(), level=level)
        yield _frame(f"{folder}/short", SAMPLES["prose"]()[:900], level=level)
        yield _frame(f"{folder}/dictionary", record, level=level, dictionary=DICTIONARY)
    for level in 3, 6, 9:
        folder = f"profile_{profile_for_level(level).number}"
        yield lengthened(f"{folder}/dictionary-long", record, level, DICTIONARY)
        for form, content in zip(("table", "json"), linked_values(), strict=True):
            yield lengthened(f"{folder}/links-{form}", content, level)
    yield _frame("frames/empty", b"")
    yield _frame("frames/stored", b"xyz")
    yield _frame("frames/counter", SAMPLES["prose"](), counter=nb.ESP())
    yield _frame("frames/item_size", SAMPLES["records"](), item_size=11)

    stream = io.BytesIO()
    for _ in range(2):
        with nb.open(stream, "wb") as file:
            for _ in range(3):
                file.write(DICTIONARY)
                file.flush()
    yield "frames/joined_blocks.nxb", stream.getvalue(), np.frombuffer(DICTIONARY * 6, np.uint8)
    yield from second_version()
    yield from long_tracks()
    yield from later_forms()
    yield from recoded_tracks()
    yield from abbreviated()
