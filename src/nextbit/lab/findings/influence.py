"""Which columns helped, found by running the model again without each."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

from nextbit.lab.columns import Floats
from nextbit.lab.data import Data
from nextbit.lab.findings import uncertainty
from nextbit.lab.findings.uncertainty import Estimate
from nextbit.lab.fitting.parallel import runner
from nextbit.lab.fitting.runs import Source, sources
from nextbit.lab.fitting.scoring import stretch_bits
from nextbit.models import Model

# The runs for all columns together take about this many rows, or a share of longer data.
_ROWS = 200_000
_SHARE = 0.2
_FEWEST_ROWS = 40_000


@dataclass(frozen=True)
class Influence:
    """What one column adds to the others, judged on the last `steps`.

    Attributes:
        role: "context", "group", or "time" for the hour, weekday, month and gap.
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
    steps = max(int(max(_ROWS, _SHARE * len(data))) // (count + 1), _FEWEST_ROWS)
    known = {frozenset[Source](): stretches}
    if steps < len(data):
        data, known = data[-steps:], {}
    found = sources(data, model)

    with runner(None, "Weighing columns") as run:

        def compare(*pairs: tuple[Collection[Source], Collection[Source]]) -> list[Estimate]:
            """The bits saved by leaving out only the second set of a pair, and not the first."""
            new = list({frozenset(side) for pair in pairs for side in pair} - known.keys())
            known.update(zip(new, run.map(partial(stretch_bits, data, model), new), strict=True))
            return [
                uncertainty.mean_of(known[frozenset(more)] - known[frozenset(less)], len(data))
                for more, less in pairs
            ]

        is_real = partial(uncertainty.is_real, length=len(data), tries=len(found))
        saved = dict(zip(found, compare(*(({source}, ()) for source in found)), strict=True))
        # Of two columns that tell the same, neither is missed alone.
        idle = {source for source in found if not is_real(saved[source])}
        overlapping = {}
        if len(idle) > 1 and is_real(compare((idle, ()))[0]):
            alone = zip(idle, compare(*((idle, idle - {source}) for source in idle)), strict=True)
            overlapping = {source: bits for source, bits in alone if is_real(bits)}
    result = [
        Influence(source[1], source[0], bits, is_real(bits), source in overlapping, len(data))
        for source, bits in (saved | overlapping).items()
    ]
    return tuple(sorted(result, key=lambda item: (not item.helps, -item.saved.value)))
