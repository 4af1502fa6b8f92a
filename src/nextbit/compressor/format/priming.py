"""Has a model read a dictionary before its track, and keeps such models for later tracks."""

from collections.abc import Callable

from nextbit import _engine
from nextbit.compressor import running
from nextbit.compressor.format.models import make_model
from nextbit.compressor.format.profiles import MAX_PRIMING, Profile
from nextbit.compressor.format.table_sizes import capacity
from nextbit.compressor.format.tracks import Track

LONGEST_REUSE = 1 << 20  # beside a longer track, priming afresh costs less than a second model


class Primer:
    """The part of a dictionary that is used, and the last model that has read it."""

    def __init__(self, dictionary: bytes = b"") -> None:
        self.samples = memoryview(dictionary)[-MAX_PRIMING:]
        # What the model was primed for, the model, and copies of it that no call is using.
        self._kept: tuple[object, _engine.TrackModel, list[_engine.TrackModel]] | None = None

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

        def blank() -> _engine.TrackModel:
            return make_model(profile, track, length, rates, len(self.samples))

        def primed() -> _engine.TrackModel:
            model = blank()
            running.encode(model, self.samples, cancel, counted=False)
            return model

        if length > LONGEST_REUSE:
            return work(primed())
        key = (profile.number, track, capacity(length, len(self.samples)), rates)
        kept = self._kept
        if kept is None or kept[0] != key:
            kept = self._kept = None  # frees the old models before the new one is made
            kept = self._kept = (key, primed(), [])
        _, original, idle = kept
        try:
            model = idle.pop()
        except IndexError:
            model = blank()
        model.restore(original)
        result = work(model)
        idle.append(model)
        return result
