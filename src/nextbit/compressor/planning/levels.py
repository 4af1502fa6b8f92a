"""What each level asks for: the profile that it writes, and how hard its planner looks."""

from __future__ import annotations

from nextbit._engine import MAX_BLOCK, PROFILES, Profile
from nextbit._namedtuple import NamedTuple
from nextbit.compressor.planning.tracks import Kind

_NEWEST = {profile.level: profile for profile in PROFILES}
_SMALL_MEMBER = 8192
_ABBREVIATED = (Kind.PROSE, Kind.SOURCE, Kind.LOG)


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
    family_kinds: tuple[Kind, ...] = ()  # their trees keep like bytes together, at some more steps
    quick_kinds: tuple[Kind, ...] = ()  # their hasty recipes read no tree
    least_tree: int = 1 << 16  # a shorter track gets none
    longest_scan: int = MAX_BLOCK  # the tree of a longer track has all bytes, present or not
    link_kinds: tuple[Kind, ...] = (Kind.TABLE, Kind.LOG)  # those whose recipes read links
    link_share: int = 16  # the search for links reads one part in this many
    word_kinds: tuple[Kind, ...] = _ABBREVIATED
    least_words: int = 1 << 18  # a shorter track is not abbreviated
    text_trial_level: int = 4  # the lowest whose recipes for text are like this level's
    hasty: bool = False  # whether long tracks take lighter recipes
    doubts_noise: bool = True  # whether floats that look like noise get trials all the same
    packs_any: bool = False  # a quick model can do worse than a Huffman code on any binary data
    noise_share: int = 4  # one part in this many of what looks random is searched for repeats
    worth_a_model: float = 0.99  # if those leave less than this share of it
    member_share: int = 0  # if set, a tar's member is judged apart only from this part of a block

    def least_member(self, block_length: int) -> int:
        """Shorter members of a tar are judged together with their neighbours."""
        return self.member_share and max(block_length // self.member_share, _SMALL_MEMBER)

    @property
    def least_pool(self) -> int:
        """Fewer bytes than this are not worth the time that it takes to judge them apart."""
        return 128 * self.trial_share


_WORDY = (Kind.PROSE, Kind.SOURCE, Kind.READS)
_UNTABLED = (*_WORDY, Kind.LOG)
_TEXT = (*_UNTABLED, Kind.TABLE)
_BYTEWISE = tuple(kind for kind in Kind if kind.is_bytewise)
_QUICK = Effort(
    trial_level=1,
    trial_share=128,
    depth=1,
    tree_kinds=_TEXT,
    quick_kinds=_ABBREVIATED,
    link_kinds=(Kind.TABLE,),
    link_share=64,
    longest_scan=4 << 20,
    packs_any=True,
    noise_share=128,
    worth_a_model=0.97,
    member_share=256,
)
_USUAL = Effort(trial_level=3, trial_share=96, depth=1, tree_kinds=_TEXT, family_kinds=_UNTABLED)
_THOROUGH = Effort(
    trial_level=6, trial_share=32, depth=2, tree_kinds=_WORDY, family_kinds=_TEXT, link_share=4
)
EFFORTS = {
    1: _QUICK._replace(
        tree_kinds=_BYTEWISE,
        quick_kinds=(*_ABBREVIATED, Kind.X86, Kind.BINARY, Kind.TABLE),
        link_kinds=(),
        doubts_noise=False,
        text_trial_level=1,
    ),
    2: _QUICK._replace(text_trial_level=2),
    3: _QUICK._replace(text_trial_level=3),
    4: _USUAL._replace(family_kinds=(), link_kinds=(Kind.TABLE,), link_share=32),
    5: _USUAL,
    6: _USUAL._replace(trial_share=64, depth=2, link_share=12),
    7: _THOROUGH._replace(trial_level=4, tree_kinds=_TEXT, link_share=8),
    8: _THOROUGH,
    9: _THOROUGH._replace(trial_share=24, least_tree=8 << 20, word_kinds=()),
}


def effort_for(level: int, hasty: bool = False) -> Effort:
    """A `hasty` block is part of a long input."""
    effort = EFFORTS[level]
    if not hasty:
        return effort
    # Only the first level's model of tables does not look for their separators.
    word_kinds = (*_ABBREVIATED, Kind.TABLE) if level == 1 else _ABBREVIATED
    return effort._replace(hasty=True, word_kinds=word_kinds, trial_share=2 * effort.trial_share)
