"""Chooses the track of a run, which must be ready for whatever is written after a flush."""

from __future__ import annotations

from nextbit._engine import MAX_STRIDE
from nextbit._float_mode import in_default_float_mode
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.planning.levels import effort_for
from nextbit.compressor.planning.planner import plan_block
from nextbit.compressor.planning.tracks import Kind, Plan, Track

_WORTH_A_PLAN = 8 << 10  # in a shorter piece, what the run has learnt outweighs a better track
_WORTH_A_RUN = 64 << 10  # of its own, beside one that has learnt another kind of content
_WORTH_TRACKS = 1 << 20  # for each kind of text
_WORTH_HASTE = 4 << 20  # beyond this, a run gets the model that it keeps
_LEAST_SHARE = 0.9  # of a piece, that one track must suit
_TEXT = (Kind.PROSE, Kind.SOURCE, Kind.LOG, Kind.TABLE, Kind.READS)


class RunPlanner:
    def __init__(self, level: int, priming: memoryview, item_size: int | None) -> None:
        self._level, self._priming, self._item_size = level, priming, item_size

    @in_default_float_mode
    def place(self, literals: bytes, present: Track | None) -> tuple[bool, bool]:
        """Whether flushed literals belong in a run, and whether in the one of the present track.

        Numbers, machine code and archives of mixed files do better as blocks with their own plans.
        """
        if len(literals) < _WORTH_A_PLAN:
            return True, True
        plan = self._plan(literals)
        track, size = _largest(plan)
        all_text = len(literals) < _WORTH_TRACKS and all(t.kind in _TEXT for t in plan.tracks)
        if not track.kind.is_bytewise or track.kind.is_filtered or track.recoded:
            return False, False
        alike = present is None or (present.kind in _TEXT) == (track.kind in _TEXT)
        suits = all_text or size >= _LEAST_SHARE * len(literals)
        return suits, alike or len(literals) < _WORTH_A_RUN

    def track(self, literals: bytes) -> Track:
        """A bytewise track, for a run that has had `literals` so far."""
        track, _ = _largest(self._plan(literals))
        if track.numbers:
            stride = min(track.numbers.width * track.numbers.channels, MAX_STRIDE)
            return Track(Kind.RECORDS, stride=stride)
        return track if track.kind.is_bytewise and not track.recoded else Track(Kind.BINARY)

    def _plan(self, literals: bytes) -> Plan:
        # A list of words could not be added to.
        effort = effort_for(self._level, len(literals) > _WORTH_HASTE)._replace(word_kinds=())
        return plan_block(memoryview(literals), effort, self._priming, self._item_size, Cancel())


def _largest(plan: Plan) -> tuple[Track, int]:
    sizes = [0] * len(plan.tracks)
    for index, length in plan.segments:
        sizes[index] += length
    return plan.tracks[sizes.index(max(sizes))], max(sizes)
