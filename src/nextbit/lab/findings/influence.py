"""Which columns helped, found by running the model again without each.

Of many columns, only those that the model leans on most get a run of their own.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

import numpy as np

from nextbit.lab.columns import Floats
from nextbit.lab.data import Data
from nextbit.lab.findings import uncertainty
from nextbit.lab.findings.uncertainty import Estimate
from nextbit.lab.fitting.field import is_mixer
from nextbit.lab.fitting.parallel import runner
from nextbit.lab.fitting.runs import MixerRun, Source, sources
from nextbit.lab.fitting.scoring import stretch_bits, stretch_sums
from nextbit.models import ContextMix, Model

# The runs for all columns together take about this many rows, or a share of longer data.
_ROWS = 200_000
_SHARE = 0.2
_FEWEST_ROWS = 5000
_MOST_RUNS = 12
_MIXED_UP_ROWS = 400


@dataclass(frozen=True)
class Influence:
    """What one column adds to the others, judged on the last `steps`.

    Attributes:
        role: "context", "text", "group", or "time" for the hour, weekday, month and gap.
        saved: Bits for each outcome.
        overlaps: It helps only in place of others that tell the same; `saved` is then without them.
    """

    name: str
    role: str
    saved: Estimate
    helps: bool
    overlaps: bool
    steps: int


def influences(data: Data, model: Model, stretches: Floats) -> tuple[Influence, ...]:
    """The most helpful first. `stretches` are the bits of `model` on all of `data`."""
    if not (count := len(sources(data, model))):
        return ()
    fewest = 40_000 if data.mixer_alone or not is_mixer(model) else _FEWEST_ROWS
    steps = max(int(max(_ROWS, _SHARE * len(data))) // (count + 1), fewest)
    known = {frozenset[Source](): stretches}
    if steps < len(data):
        data, known = data[-steps:], {}
    found, others = sources(data, model), {}
    is_real = partial(uncertainty.is_real, length=len(data), tries=len(found))
    if is_mixer(model) and not data.mixer_alone and len(found) > _MOST_RUNS:
        leant_on = _mixed_up(data, model, found)
        found.sort(key=lambda source: -leant_on[source].value)
        found, others = found[:_MOST_RUNS], {each: leant_on[each] for each in found[_MOST_RUNS:]}

    with runner(None, "Weighing columns") as run:

        def compare(*pairs: tuple[Collection[Source], Collection[Source]]) -> list[Estimate]:
            """The bits saved by leaving out only the second set of a pair, and not the first."""
            new = list({frozenset(side) for pair in pairs for side in pair} - known.keys())
            known.update(zip(new, run.map(partial(stretch_bits, data, model), new), strict=True))
            return [
                uncertainty.mean_of(known[frozenset(more)] - known[frozenset(less)], len(data))
                for more, less in pairs
            ]

        saved = dict(zip(found, compare(*(({source}, ()) for source in found)), strict=True))
        # Of two columns that tell the same, neither is missed alone.
        idle = {source for source in found if not is_real(saved[source])}
        overlapping = {}
        gone = idle | others.keys()
        are_missed = len(gone) > 1 and is_real(compare((gone, ()))[0])
        if are_missed:
            alone = zip(idle, compare(*((gone, gone - {source}) for source in idle)), strict=True)
            overlapping = {source: bits for source, bits in alone if is_real(bits)}
    result = [
        Influence(source[1], source[0], bits, is_real(bits), source in overlapping, len(data))
        for source, bits in (saved | overlapping).items()
    ]
    tried = _tried_rows(data)
    for (role, name), bits in others.items():
        helps = are_missed and uncertainty.is_real(bits, tried, count)
        result.append(Influence(name, role, bits, helps, False, len(data)))
    return tuple(sorted(result, key=lambda item: (not item.helps, -item.saved.value)))


def _tried_rows(data: Data) -> int:
    return min(_MIXED_UP_ROWS, -(-len(data) // 4))


def _mixed_up(data: Data, model: ContextMix, found: list[Source]) -> dict[Source, Estimate]:
    """The bits that the last rows lose, unlearnt, if a column has the values of other rows."""
    rows = np.arange(len(data) - _tried_rows(data), len(data))
    others = np.random.default_rng(0).integers(len(data), size=len(rows))
    run = MixerRun(data, model, ())
    run.advance(slice(0, int(rows[0])))

    def bits(source: Source | None) -> Floats:
        chances = run.mixed_up(rows, source, others)[np.arange(len(rows)), data.symbols[rows]]
        return stretch_sums(-np.log2(chances))

    whole = bits(None)
    return {source: uncertainty.mean_of(bits(source) - whole, len(rows)) for source in found}
