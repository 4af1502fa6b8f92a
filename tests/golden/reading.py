"""Reads a golden file of any kind, and gives a digest of what it stands for."""

import datetime
import hashlib
import json
from pathlib import Path

import numpy as np

import nextbit as nb
from nextbit.coding import Gaussian, Laplace, Logistic, Mixture, Table

HOME = Path(__file__).parent
DICTIONARY = b"".join(b'{"id": %d, "state": "open"}\n' % (n * n) for n in range(40))
ROW = np.arange(300) % 7 / 1000


def expected():
    return json.loads((HOME / "expected.json").read_text())


def sequence(length, alphabet):
    """Drifting symbols from integer arithmetic, which no library's generator can change."""
    steps = np.arange(length, dtype=np.int64)
    noise = (steps * steps * 2654435761 + steps * 40503) >> 13
    return np.where(noise % 16 < steps // 40 % 9, noise >> 5, steps // 300) % alphabet


def contexts(length):
    return (np.arange(length) % 3 - 1) << 40


def views(length):
    return np.column_stack([contexts(length), sequence(length + 1, 7)[1:], sequence(length, 3)])


def events(length):
    """With a group, rival teams, a number and a time; and their labels."""
    start = datetime.datetime(2024, 1, 1)
    for step, value in enumerate(sequence(2400, 11)[:: 2400 // length].tolist()):
        teams = {"home": f"t{step % 5}", "away": f"t{(step + 1 + value % 4) % 5}"}
        when = start + datetime.timedelta(hours=step * 7 + value)
        yield {"user": step % 3, "size": value / 7, "when": when, **teams}, f"x{value * step % 6}"


def _forecaster(name, data):
    forecaster, chances = nb.Forecaster.from_bytes(data), []
    for event, label in events(300):
        chances += forecaster.predict_proba_one(event).values()
        forecaster.learn_one(event, label)
    return chances


def _message(name, data):
    if "views" in name:
        return nb.decode(data, contexts=views(2400))
    return nb.decode(data, contexts=contexts(600) if "contexts" in name else None)


def _predictor(name, data):
    predictor, rows = nb.load_predictor(data), []
    for symbol in sequence(400, predictor.model.alphabet)[-24:]:
        rows.append(predictor.predict())
        predictor.update(symbol)
    return np.array(rows)


def integers():
    """Values for each of `densities`, the last of them as far out as can be."""
    return np.r_[sequence(2400, 41)[::12] - 20, 600, -70_000, 2**31 - 1, -(2**31)]


def densities():
    steps = np.arange(204)
    centres, scales = (steps % 23 - 11) / 3, steps % 17 * (steps % 5 + 1) / 7
    yield from (family(centres, scales) for family in (Gaussian, Laplace, Logistic))
    parts = Logistic(np.outer(centres, [1, -2, 0]), scales[:, None] + [0, 1, 1e6])
    yield Mixture(np.outer(steps % 3, [1, 0, 0]) + ROW[1:4], parts)
    yield Table(ROW.reshape(6, 50), first=np.arange(6) - 25)[steps % 6]


def _stack(name, data):
    stack = nb.coding.ANS(data)
    parts = [stack.pop(density) for density in densities()] + [stack.pop(ROW, shape=200)]
    assert stack.to_bytes() == DICTIONARY[:20]
    return np.concatenate(parts)


def _integers(name, data):
    decoder = nb.Decoder(data)
    parts = [decoder.decode_integers(density) for density in densities()]
    parts.append(decoder.decode_categorical(np.arange(300) ** 3, count=200))
    decoder.finish()
    return np.concatenate(parts)


def _raw(name, data):
    decoder = nb.Decoder(data)
    parts = [
        decoder.decode(200, nb.PS(alphabet=21).start()),
        decoder.decode_bits(11, count=200),
        decoder.decode_bernoulli(ROW[:200] * 100),
        decoder.decode_categorical(ROW, count=200),
    ]
    decoder.finish()
    return np.concatenate([part.astype(np.int64) for part in parts])


def _mq(name, data):
    return nb.coding.MQDecoder(data).decode(600, contexts=contexts(600))


def _frame(name, data):
    return np.frombuffer(nb.decompress(data, dictionary=DICTIONARY), np.uint8)


_READERS = {
    ".nxm": _message,
    ".nxt": _message,
    ".nxp": _predictor,
    ".nxf": _forecaster,
    ".raw": _raw,
    ".integers": _integers,
    ".ans": _stack,
    ".mq": _mq,
    ".nxb": _frame,
}


def digest(values):
    return hashlib.sha256(np.asarray(values, "<f8").tobytes()).hexdigest()[:16]


def read(name, data=None):
    data = (HOME / name).read_bytes() if data is None else data
    return digest(_READERS[Path(name).suffix](name, data))
