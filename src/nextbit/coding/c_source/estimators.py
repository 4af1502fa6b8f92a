"""Which C code runs each model, and the numbers that it starts from.

The arithmetic here repeats that of the native estimators, operation by operation.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from nextbit import _core, models
from nextbit.models import Model, machine_tables, parameters, spelling
from nextbit.models.fixed_point import DIGITS
from nextbit.models.machine_tables import Table
from nextbit.models.machines import Tabled
from nextbit.models.mq_table import MQ_TABLE
from nextbit.models.standards import cabac_table

_TRACE = 2.0**-200
_MQ_FIRST_INTERVAL = 0x8000
_COVERED = (
    "it covers CABAC, VVC, AV1, Shift, TwoSpeed and the state machines; the binary KT, Laplace, "
    "Counts and Discounted; binary ESP and PS with one fixed rate, such as ESP(rate=0.97); "
    "and a PerContext bank of one of these kinds"
)


class Estimator(NamedTuple):
    """One model in C. The members of a bank must agree in `parts` and `constants`."""

    parts: tuple[str, ...]  # the files of its code
    start: Sequence[Any]  # the fields of a new state, nested as in C
    constants: tuple[tuple[str, int], ...] = ()
    table: Table | None = None  # if there is one, the first field of the state is a place in it
    qe: Sequence[int] = ()


def estimator_of(model: Model) -> Estimator:
    """Raises ValueError for a model that has no C."""
    found = _estimator_of(model) if spelling.is_builtin(model) else None
    if found is None:
        raise ValueError(f"to_c cannot write {repr(model)[:100]} in C: {_COVERED}")
    return found


def _estimator_of(model: Model) -> Estimator | None:
    match model:
        case models.CABAC():
            return Estimator(("machine",), [model.initial - 1], table=cabac_table())
        case Tabled():
            return Estimator(("machine",), [0], table=model._table())
        case models.MQ():
            qe = [row.qe for row in MQ_TABLE]
            return Estimator(("mq",), [0, _MQ_FIRST_INTERVAL], table=machine_tables.mq(), qe=qe)
        case models.VVC():
            start = [8 * model.initial, 128 * model.initial, model.fast, model.slow]
            return Estimator(("vvc",), start)
        case models.AV1():
            return Estimator(("av1",), [model._edges(), 0])
        case models.Shift():
            return _shifting(model, [model.shift])
        case models.TwoSpeed():
            return _shifting(model, [model.fast, model.slow])
        case _ if model.alphabet > 2:
            return None
        case models.KT():
            return _counting(models.Counts(0.5))
        case models.Laplace():
            return _counting(models.Counts(1.0))
        case models.Counts() | models.Discounted():
            return _counting(model)
        case models.ESP() | models.PS():
            return _smoothing(model)
    return None


def digits_of(alphabet: int) -> int:
    """How many hexadecimal digits a symbol has."""
    return ((alphabet - 1).bit_length() + 3) // 4


def _shifting(model: models.Shift | models.TwoSpeed, shifts: list[int]) -> Estimator:
    speeds = ("SPEEDS", len(shifts))
    if model.alphabet == 2:
        start = [[model._first_p0()] * len(shifts), shifts, model.bits]
        return Estimator(("shift",), start, (speeds,))
    groups = []
    for place in reversed(range(digits_of(model.alphabet))):
        width = DIGITS**place  # how many symbols a value of this digit leads to
        for first in range(0, model.alphabet, DIGITS * width):
            count = min(model.alphabet - first, DIGITS * width)
            values = -(-count // width)
            spare = (1 << model.bits) - values
            below = model._edges() or [i + spare * i * width // count for i in range(values)]
            groups.append([[below] * len(shifts), values])
        # The next digit's distributions begin where they would if every prefix led to a symbol.
        if place:
            full = (DIGITS ** (digits_of(model.alphabet) - place) - 1) // (DIGITS - 1)
            groups += [[[[0]] * len(shifts), 0]] * (full - len(groups))
    constants = (speeds, ("GROUPS", len(groups)))
    return Estimator(("shifted_cdf",), [groups, shifts, model.bits], constants)


def _first_p1(model: Any) -> float:
    return parameters.normalised(model.prior)[1] if model.prior else 0.5


def _counting(model: models.Counts | models.Discounted) -> Estimator:
    biases = 2 * model.bias
    if isinstance(model, models.Counts) and model.limit is not None:
        start = [_first_p1(model), 0.0, biases, float(model.limit)]
        return Estimator(("doubles", "limited_counts"), start)
    rate = max(model.rate, _TRACE) if isinstance(model, models.Discounted) else 1.0
    return Estimator(("doubles", "counts"), [[0.0, 0.0], biases * _first_p1(model), biases, rate])


def _smoothing(model: models.ESP | models.PS) -> Estimator | None:
    step = model._schedule().fixed_step()
    if step is None:
        return None
    rate, *gains = step
    p1 = _first_p1(model)
    start = [p1, rate * p1, rate * rate, gains, [rate * gain for gain in gains]]
    return Estimator(("doubles", "smoothing"), start)


def chance_of(p1: float) -> int:
    """P(1) as the coder takes it, in units of 2^-64."""
    return int(min(max(p1, _core.FLOOR), 1 - _core.FLOOR) * 2.0**63) << 1
