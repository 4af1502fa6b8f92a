"""What each level asks for: the profile that it writes, and how hard its planner looks."""

from __future__ import annotations

from nextbit._namedtuple import NamedTuple
from nextbit.compressor.format.profiles import PROFILES, Profile
from nextbit.compressor.format.tracks import Kind
from nextbit.compressor.planning.trees import FAMILIES

_NEWEST = {profile.level: profile for profile in PROFILES}


def profile_for_level(level: int) -> Profile:
    if not isinstance(level, int) or isinstance(level, bool):
        raise TypeError(f"level must be an integer, not {type(level).__name__}")
    if level not in _NEWEST:
        raise ValueError(f"level must be from 1 to 9, not {level}")
    return _NEWEST[level]


class Effort(NamedTuple):
    trial_level: int  # candidates are compared at this level
    trial_share: int  # each candidate codes one part in this many of the data
    depth: int  # symbols of a number that are modelled
    tree_kinds: tuple[Kind, ...]  # a tree costs about 2% of size, and saves a third of the time
    tree_families: tuple[bytes, ...] = ()

    @property
    def least_pool(self) -> int:
        """Fewer bytes than this are not worth the time that it takes to judge them apart."""
        return 128 * self.trial_share


_WORDY = (Kind.PROSE, Kind.SOURCE, Kind.READS)
_TEXT = (*_WORDY, Kind.LOG, Kind.TABLE)
_BYTEWISE = tuple(kind for kind in Kind if kind.is_bytewise)
EFFORTS = {
    1: Effort(trial_level=1, trial_share=128, depth=1, tree_kinds=_BYTEWISE),
    2: Effort(trial_level=1, trial_share=128, depth=1, tree_kinds=_TEXT),
    3: Effort(trial_level=3, trial_share=128, depth=1, tree_kinds=_TEXT),
    4: Effort(trial_level=3, trial_share=96, depth=1, tree_kinds=_TEXT),
    5: Effort(trial_level=3, trial_share=96, depth=1, tree_kinds=_TEXT, tree_families=FAMILIES),
    6: Effort(trial_level=3, trial_share=64, depth=2, tree_kinds=_TEXT, tree_families=FAMILIES),
    7: Effort(trial_level=4, trial_share=32, depth=2, tree_kinds=_WORDY, tree_families=FAMILIES),
    8: Effort(trial_level=6, trial_share=32, depth=2, tree_kinds=_WORDY, tree_families=FAMILIES),
    9: Effort(trial_level=6, trial_share=24, depth=2, tree_kinds=()),
}
