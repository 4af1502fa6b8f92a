"""Codes the literals of a block or of a run: has the planner choose, and libnxb's models code."""

from __future__ import annotations

from nextbit._engine import MAX_BLOCK, SPLIT, Modelling, RunCoder, pack, unpack_bit_runs
from nextbit._namedtuple import NamedTuple
from nextbit._varint import varints
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.dictionary import native_dictionary, samples_of
from nextbit.compressor.planning.levels import effort_for
from nextbit.compressor.planning.planner import plan_block
from nextbit.compressor.planning.ranks import ranked
from nextbit.compressor.planning.repeats import Repeat, find_repeats, remove_repeats
from nextbit.compressor.planning.tracks import PACKED, Kind, Plan, Track

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from nextbit.compressor.arguments import BytesLike
    from nextbit.compressor.options import WriteOptions


_WORTH_HASTE = 1 << 20


class Prepared(NamedTuple):
    """The fields of a track before its body, and then what that body codes, and how."""

    header: bytes
    repeats: list[Repeat]
    listed: bytes  # those repeats, as they are stored
    values: bytes  # of a ranked track, or else the length of `rest` if that is recoded
    track: Track
    rest: BytesLike


class PayloadWriter:
    """Encodes independent blocks. Safe to share between threads."""

    def __init__(self, options: WriteOptions) -> None:
        self._level, self._item_size = options.profile.level, options.item_size
        self.samples = samples_of(options.dictionary)
        dictionary = native_dictionary(options.dictionary)
        self.modelling = Modelling(options.profile, dictionary, options.rates)

    def plan(self, data: memoryview, cancel: Cancel, hasty: bool = False) -> Plan:
        effort = effort_for(self._level, hasty)
        return plan_block(data, effort, self.samples, self._item_size, cancel)

    def encode(
        self, data: BytesLike, cancel: Cancel | None = None, hasty: bool = False
    ) -> bytes | None:
        """The payload of `data`, or None if that would be no smaller."""
        if len(data) > MAX_BLOCK:
            raise ValueError(f"a block holds at most {MAX_BLOCK} bytes, not {len(data)}")
        if not data:
            return None
        cancel = cancel or Cancel()
        # Another thread may write to a mutable buffer, and the plan must fit what is coded.
        view = memoryview(data if _is_immutable(data) else bytes(data))
        parts = self._parts(self.plan(view, cancel, hasty), view, cancel)
        return b"".join(parts) if sum(map(len, parts)) < len(view) else None

    def encode_as(self, plan: Plan, data: memoryview, cancel: Cancel) -> bytes:
        """The payload of `data` under any plan that covers it."""
        return b"".join(self._parts(plan, data, cancel))

    def _parts(self, plan: Plan, data: memoryview, cancel: Cancel) -> list[BytesLike]:
        if len(plan.tracks) == 1:
            return self._track(plan.tracks[0], data, cancel, first=True)
        parts: list[BytesLike] = [varints(SPLIT, len(plan.tracks), len(plan.segments))]
        parts += [varints(*segment) for segment in plan.segments]
        for index, track in enumerate(plan.tracks):
            coded = self._track(track, plan.gather(index, data), cancel, first=index == 0)
            parts += [varints(sum(map(len, coded))), *coded]
        return parts

    def _track(self, track: Track, data: BytesLike, cancel: Cancel, first: bool) -> list[BytesLike]:
        header, _, listed, values, track, data = self.prepare(track, data, cancel)
        is_primed = first and not track.recoded
        if track == PACKED:
            data = pack(data, cancel)
        elif track.kind is not Kind.STORED:
            data = self.modelling.encode(track.header(), track.fill, data, is_primed, cancel)
        return [header, listed, values, data]

    def prepare(self, track: Track, data: BytesLike, cancel: Cancel) -> Prepared:
        if track.bits:
            symbols = unpack_bit_runs(data, track.bits)
            return Prepared(track.header(), [], b"", varints(len(symbols)), track, symbols)
        if track.words:
            short = track.words.abbreviate(data)
            if short and len(short) < len(data):
                cancel.done += len(data) - len(short)
                return Prepared(track.header(), [], b"", varints(len(short)), track, short)
            track = track._replace(words=None)
        if track.kind.is_bytewise:  # its model finds repeats itself
            return Prepared(track.header(), [], b"", b"", track, data)
        # The search would take longer than packing, and the frame's own has been over these bytes.
        is_searched = len(data) >= _WORTH_HASTE and not (self._item_size or self.samples)
        repeats = [] if track == PACKED and is_searched else find_repeats(track, data, self.samples)
        listed, data = remove_repeats(repeats, data)
        if track.numbers and track.recoded:
            if parts := ranked(track, data):
                header = parts.values_track.header()
                coded = self.modelling.trial(header, track.fill, parts.values, False, cancel)
                values = varints(len(parts.values) // track.numbers.width, len(coded)) + coded
                return Prepared(
                    track.header(), repeats, listed, values, parts.ranks_track, parts.ranks
                )
            track = track._replace(recoded=False)
        return Prepared(track.header(), repeats, listed, b"", track, data)


class RunWriter:
    """Encodes the literals of one run, flush after flush."""

    def __init__(self, modelling: Modelling) -> None:
        self._coder = RunCoder(modelling)
        self.track: Track | None = None

    @property
    def literals(self) -> int:
        return self._coder.literals

    def encode(self, literals: bytes, choose: Callable[[bytes], Track], cancel: Cancel) -> bytes:
        """The payload. `choose` gives the track for a new model, from all the run's literals."""
        header = b""
        if self._coder.needs_track(len(literals)):
            self.track = choose(self._coder.earlier + literals)
            header = self.track.header()
        return self._coder.encode(literals, header, cancel)


def _is_immutable(data: BytesLike) -> bool:
    return isinstance(data.obj if isinstance(data, memoryview) else data, bytes)
