"""Codes one block: splits it into tracks by content, and runs a model over each.

docs/engine.md gives the layout of the payload.
"""

from collections.abc import Callable, Sequence

from nextbit import _engine
from nextbit.compressor import running
from nextbit.compressor.dictionary import Dictionary, as_dictionary, priming_bytes, run_primed
from nextbit.compressor.planning import MAX_TRACKS, Plan, plan_block
from nextbit.compressor.profiles import Profile
from nextbit.compressor.repeats import (
    Repeat,
    read_repeats,
    remove_repeats,
    restore_repeats,
)
from nextbit.compressor.running import Cancel
from nextbit.compressor.tracks import MAX_STRIDE, Kind, Track, read_track
from nextbit.compressor.wire import Cursor, Data, damaged, varints

__all__ = ["BlockCodec", "Cancel"]

MAX_BLOCK = 32 << 20  # with a dictionary, this fills the match model's positions
_SPLIT = 0x7F  # opens a payload of several tracks; no track's header starts so
_MEAN_SEGMENT = 64  # bytes; bounds what a hostile list of segments can cost


class BlockCodec:
    """Encodes and decodes independent blocks under one profile. Safe to share between threads."""

    def __init__(
        self,
        profile: Profile,
        *,
        dictionary: Data | Dictionary | None = None,
        rates: Sequence[int] | None = None,
        item_size: int | None = None,
    ) -> None:
        if rates is not None and (len(rates) != 16 or not all(0 <= r < 32768 for r in rates)):
            raise ValueError("rates must be 16 integers from 0 to 32767")
        if item_size is not None and not 1 <= item_size <= MAX_STRIDE:
            raise ValueError(f"item_size must be from 1 to {MAX_STRIDE}, not {item_size}")
        self._profile = profile
        self._dictionary = as_dictionary(dictionary)
        self._priming = priming_bytes(self._dictionary)
        self._rates = None if rates is None else tuple(rates)
        self._item_size = item_size

    def encode(self, data: Data, cancel: Cancel | None = None) -> bytes | None:
        """The payload of `data`, or None if that would be no smaller."""
        if len(data) > MAX_BLOCK:
            raise ValueError(f"a block holds at most {MAX_BLOCK} bytes, not {len(data)}")
        if not data:
            return None
        cancel = cancel or Cancel()
        # Another thread may write to a mutable buffer, and the plan must fit what is coded.
        view = memoryview(data if _is_frozen(data) else bytes(data))
        plan = plan_block(view, self._profile.level, self._priming, self._item_size, cancel)
        payload = self.encode_as(plan, view, cancel)
        return payload if len(payload) < len(view) else None

    def encode_as(self, plan: Plan, data: memoryview, cancel: Cancel) -> bytes:
        """The payload of `data` under any plan that covers it."""
        if len(plan.tracks) == 1:
            return self._encode_track(plan.tracks[0], data, cancel, first=True)
        parts = [varints(_SPLIT, len(plan.tracks), len(plan.segments))]
        parts += [varints(*segment) for segment in plan.segments]
        for index, track in enumerate(plan.tracks):
            coded = self._encode_track(track, plan.gather(index, data), cancel, first=index == 0)
            parts += [varints(len(coded)), coded]
        return b"".join(parts)

    def decode(self, payload: Data, length: int, cancel: Cancel | None = None) -> bytes:
        """The `length` bytes that `payload` stands for. Only a checksum can tell if it is right."""
        if not 0 < length <= MAX_BLOCK:
            raise damaged("an impossible length")
        cancel = cancel or Cancel()
        cursor = Cursor(payload)
        if cursor.rest[:1] != bytes([_SPLIT]):
            return bytes(self._decode_track(cursor, length, cancel, first=True))
        cursor.take(1)
        count = cursor.number("count of tracks", 2, min(MAX_TRACKS, length // _MEAN_SEGMENT))
        segments = [
            (cursor.number("segment", 0, count - 1), cursor.number("segment", 1, length))
            for _ in range(cursor.number("count of segments", count, length // _MEAN_SEGMENT))
        ]
        lengths = [0] * count
        for index, size in segments:
            lengths[index] += size
        if sum(lengths) != length or 0 in lengths:
            raise damaged("segments that do not add up")
        tracks = []
        for index, size in enumerate(lengths):
            coded = Cursor(cursor.take(cursor.number("track size", 1, len(payload))))
            tracks.append(Cursor(self._decode_track(coded, size, cancel, first=index == 0)))
        if cursor.rest:
            raise damaged("bytes after its last track")
        return b"".join([tracks[index].take(size) for index, size in segments])

    def _encode_track(self, track: Track, data: Data, cancel: Cancel, *, first: bool) -> bytes:
        repeats, data = remove_repeats(track, data, self._priming)
        if track.kind is Kind.STORED:
            return b"".join((track.header(), repeats, data))
        coded = self._run(
            lambda model: running.encode(model, data, cancel), track, len(data), cancel, first
        )
        return track.header() + repeats + coded

    def _decode_track(self, cursor: Cursor, length: int, cancel: Cancel, *, first: bool) -> Data:
        track = read_track(cursor)
        if first and self._priming and not track.spells(self._priming):
            raise damaged("a symbol tree that lacks bytes of the dictionary")
        repeats: list[Repeat] = []
        if not track.kind.is_bytewise:
            repeats, length = read_repeats(cursor, length, len(self._priming))
        data: Data = cursor.rest
        if track.kind is not Kind.STORED:
            data = self._run(
                lambda model: running.decode(model, cursor.rest, length, cancel),
                track,
                length,
                cancel,
                first,
            )
        elif len(data) != length:
            raise damaged("a stored track of the wrong length")
        return restore_repeats(repeats, data, self._priming)

    def _run(
        self,
        work: Callable[[_engine.Model], bytes],
        track: Track,
        length: int,
        cancel: Cancel,
        first: bool,
    ) -> bytes:
        """The dictionary primes a block's first track, if that is modelled by bytes."""
        if self._dictionary and first and track.kind.is_bytewise:
            return run_primed(
                work, self._dictionary, self._profile, track, length, self._rates, cancel
            )
        return work(running.make_model(self._profile, track, length, self._rates))


def _is_frozen(data: Data) -> bool:
    return isinstance(data.obj if isinstance(data, memoryview) else data, bytes)
