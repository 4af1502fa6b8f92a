"""What a ranking shows: whether its winner beats the base rate, and which models are level."""

from dataclasses import dataclass
from functools import cached_property

from nextbit.lab.columns import Floats
from nextbit.lab.findings import influence, skill, uncertainty
from nextbit.lab.findings.forecast import Forecast
from nextbit.lab.fitting.field import is_mixer, widen
from nextbit.lab.fitting.ranking import Ranking, Result
from nextbit.lab.fitting.scoring import stretch_bits


@dataclass(frozen=True, repr=False)
class Verdict(Ranking):
    @cached_property
    def gain(self) -> skill.Gain:
        """How much better the best model was than the base rate."""
        return skill.gain_of(self.data, self._stretches(self.results[0]), tries=len(self.results))

    @cached_property
    def level(self) -> tuple[Result, ...]:
        """The other models, whose distance from the best could be chance."""
        best, length = self._stretches(self.results[0]), len(self.data)
        leads = [uncertainty.mean_of(self._stretches(r) - best, length) for r in self.results[1:]]
        rivals = zip(self.results[1:], leads, strict=True)
        return tuple(result for result, lead in rivals if not uncertainty.is_real(lead, length))

    @cached_property
    def columns(self) -> tuple[influence.Influence, ...]:
        """What each column added: to the mixer if it ran, since it alone sees them all."""
        mixers = [result for result in self.results if result.model and is_mixer(result.model)]
        judge = (mixers or self.results)[0]
        assert judge.model is not None
        return influence.influences(self.data, judge.model, self._stretches(judge))

    @cached_property
    def _winner(self) -> Forecast:
        return Forecast._of(widen(self.data, self.best.alphabet), self.best)

    def _stretches(self, result: Result) -> Floats:
        """A result that version 1.0 pickled has none, so its model runs again."""
        assert result.model is not None
        if result.stretches is not None:
            return result.stretches
        return stretch_bits(self.data, result.model)
