"""Objects that users pickle, and what each must still do once it is loaded.

A pickle names the module of each class and holds its fields, so it breaks when either changes.
"""

import io
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from golden.reading import DICTIONARY, digest, sequence
from models.catalogue import MODELS

import nextbit as nb
from nextbit import lab, theory
from nextbit.errors import MismatchError

SKY = ["sun" if n % 7 < 4 else "rain" for n in range(60)]
MONTH = ["may", "june"] * 30
CHUNK = np.arange(300, dtype="<i4")


class Kind(NamedTuple):
    make: Callable[[], list]
    observe: Callable[[object], object]  # gives JSON


def fed_predictors():
    predictors = [model.start() for model in MODELS if model.alphabet <= 21]
    for predictor in predictors:
        predictor.feed(sequence(100, predictor.model.alphabet)[-12:])
    return predictors


def use_model(model):
    assert nb.parse_model(repr(model)) == model
    return f"{model!r} {digest(model.predict(sequence(300, model.alphabet)))}"


def use_predictor(predictor):
    return predictor.feed(sequence(300, predictor.model.alphabet))


def use_dictionary(dictionary):
    blob = nb.compress(DICTIONARY[:50], dictionary=dictionary)
    assert nb.decompress(blob, dictionary=DICTIONARY) == DICTIONARY[:50]
    return [dictionary.id, len(dictionary)]


def numcodecs_codecs():
    from nextbit.integrations.numcodecs import Nextbit

    return [Nextbit(), Nextbit(level=2, item_size=4)]


def use_numcodecs_codec(codec):
    assert codec.decode(codec.encode(CHUNK)) == CHUNK.tobytes()
    return codec.get_config()


def zarr_codecs():
    from nextbit.integrations.zarr import NextbitCodec

    return [NextbitCodec(), NextbitCodec(level=2, item_size=4)]


def use_zarr_codec(codec):
    import zarr

    array = zarr.create_array({}, data=CHUNK, compressors=codec)
    assert np.array_equal(array[:], CHUNK)
    return codec.to_dict()


def use_data(data):
    assert repr(data)
    bits = lab.predict(data[:40], model="KT()").bits
    return {"labels": data.labels, "symbols": digest(data.symbols), "bits": bits}


def use_result(result):
    assert repr(result)
    return result.to_dict()


def use_prediction(prediction):
    prediction.write_csv(text := io.StringIO())
    rows = text.getvalue().count("\n")
    return use_result(prediction) | {"rows": rows, "steps": digest(prediction.probabilities)}


def use_figure(figure):
    assert figure.plot().axes
    return {name: digest(column) for name, column in figure.columns.items()}


def small_figures():
    """The first rows only, to keep the pickle small."""
    figure = lab.figure("stw-2")
    figure.columns.update({name: column[:5].copy() for name, column in figure.columns.items()})
    return [figure]


KINDS = {
    "models": Kind(lambda: MODELS, use_model),
    "predictors": Kind(fed_predictors, use_predictor),
    "dictionaries": Kind(lambda: [nb.Dictionary(DICTIONARY)], use_dictionary),
    "numcodecs": Kind(numcodecs_codecs, use_numcodecs_codec),
    "zarr": Kind(zarr_codecs, use_zarr_codec),
    "errors": Kind(
        lambda: [error("why") for error in (nb.NextbitError, nb.TruncatedError, MismatchError)],
        repr,
    ),
    "sources": Kind(lambda: [theory.PiecewiseSource([3, 9], [0.25, 0.5])], repr),
    "bounds": Kind(lambda: theory.list_bounds(nb.ESP(), 100), repr),
    "worst_cases": Kind(lambda: list(theory.worst_cases(nb.ESP(), 9)), lambda case: case.bits),
    "data": Kind(lambda: [lab.read(SKY), lab.read(SKY, context=MONTH)], use_data),
    "comparisons": Kind(lambda: [lab.compare(SKY, models=["KT()", "ESP()"])], use_result),
    "tunings": Kind(lambda: [lab.tune(SKY, model="Discounted")], use_result),
    "predictions": Kind(
        lambda: [lab.predict(SKY), lab.predict(SKY, context=MONTH)], use_prediction
    ),
    "figures": Kind(small_figures, use_figure),
}


def lab_results():
    """One of each class that the lab returns, which has no public name to be found by."""
    comparison = lab.compare(SKY, models=["KT()"], references=False)
    tuning = lab.tune(SKY, model="Discounted")
    return {
        "read": lab.read(SKY),
        "compare": comparison,
        "compare.results": comparison.results[0],
        "tune": tuning,
        "tune.candidates": tuning.candidates[0],
        "predict": lab.predict(SKY),
        "figure": lab.figure("stw-2"),
    }
