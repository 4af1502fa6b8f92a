"""Has a model read a dictionary before its track, and keeps such models for later tracks."""

from __future__ import annotations

from nextbit import _engine
from nextbit._namedtuple import NamedTuple
from nextbit.compressor import running
from nextbit.compressor.format.models import make_model
from nextbit.compressor.format.profiles import MAX_PRIMING, Profile
from nextbit.compressor.format.table_sizes import capacity
from nextbit.compressor.format.tracks import Track

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

LONGEST_REUSE = 1 << 20  # beside a longer track, priming afresh costs less than a second model
_MOST_KEPT = 9  # one for each level
_KEPT_MEMORY = 1 << 30


class Loan(NamedTuple):
    """A model that has read the samples and nothing else."""

    model: _engine.TrackModel
    idle: list[_engine.TrackModel]

    def give_back(self) -> None:
        self.idle.append(self.model)


class _Kept(NamedTuple):
    purpose: object
    memory: int
    original: _engine.TrackModel
    idle: list[_engine.TrackModel]  # copies of it that no call is using


class Primer:
    """The part of a dictionary that is used, and the last few models that have read it."""

    def __init__(self, dictionary: bytes = b"") -> None:
        self.samples = memoryview(dictionary)[-MAX_PRIMING:]
        self._kept: list[_Kept] = []  # the latest first; replaced whole, so threads need no lock

    def run(
        self,
        work: Callable[[_engine.TrackModel], bytes],
        profile: Profile,
        track: Track,
        length: int,
        rates: tuple[int, ...] | None,
        cancel: running.Cancel,
    ) -> bytes:
        """Does `work` on a model that has read the samples and nothing else."""
        loan = self.lend(profile, track, length, rates, cancel)
        result = work(loan.model)
        loan.give_back()
        return result

    def lend(
        self,
        profile: Profile,
        track: Track,
        length: int,
        rates: tuple[int, ...] | None,
        cancel: running.Cancel,
    ) -> Loan:
        def blank() -> _engine.TrackModel:
            return make_model(profile, track, length, rates, len(self.samples))

        def primed() -> _engine.TrackModel:
            model = blank()
            cancel.primed += len(self.samples)
            running.encode(model, self.samples, cancel, counted=False)
            return model

        if not self.samples:
            return Loan(blank(), [])
        if length > LONGEST_REUSE:
            return Loan(primed(), [])
        # All that shapes a model. Tracks of one capacity may still differ in their tables' sizes.
        coding = profile.for_track(track.kind, length)
        recipe = coding.recipe(track.kind).for_length(length)
        bits = coding.table_bits(track.kind, length, len(self.samples))
        purpose = (recipe, track, bits, capacity(length, len(self.samples)), rates)
        kept = next((each for each in self._kept if each.purpose == purpose), None)
        if kept is None:
            memory = profile.memory(length, len(self.samples))
            self._kept = self._within(_KEPT_MEMORY - memory)[: _MOST_KEPT - 1]
            kept = _Kept(purpose, memory, primed(), [])
        self._kept = [kept, *(each for each in self._kept if each is not kept)]
        try:
            model = kept.idle.pop()
        except IndexError:
            model = blank()
        model.restore(kept.original)
        return Loan(model, kept.idle)

    def keep_within(self, memory: int | None) -> None:
        """Free the older models, until those that are left fit in `memory` bytes."""
        if memory is not None and len(self._kept) > 1:
            self._kept = self._within(memory)

    def _within(self, memory: int) -> list[_Kept]:
        return [each for each in self._kept if (memory := memory - each.memory) >= 0]
