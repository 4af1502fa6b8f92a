"""The payload of a block: its bytes, dealt out to tracks that each have a model of their own.

docs/engine.md gives the layout.
"""

from __future__ import annotations

from collections.abc import Callable

from nextbit import _engine
from nextbit._namedtuple import NamedTuple
from nextbit._varint import varints
from nextbit.compressor import running
from nextbit.compressor.format.models import make_model
from nextbit.compressor.format.priming import Primer
from nextbit.compressor.format.profiles import MAX_BLOCK, Profile
from nextbit.compressor.format.repeats import Repeat, read_repeats, remove_repeats, restore_repeats
from nextbit.compressor.format.tracks import Kind, Track, read_track
from nextbit.compressor.format.wire import Cursor, damaged
from nextbit.compressor.running import Cancel, Data

MAX_TRACKS = 256
_SPLIT = 0x7F  # opens a payload of several tracks; no track's header starts so
_MEAN_SEGMENT = 64  # bytes; bounds what a hostile list of segments can cost

# Gives the repeats to take out of a track's bytes, which may reach back into the dictionary's.
RepeatFinder = Callable[[Track, Data, Data], list[Repeat]]


class Plan(NamedTuple):
    """Which bytes of a block go to which track."""

    tracks: list[Track]
    segments: list[tuple[int, int]]  # the track and length of each stretch of the block, in order

    def gather(self, index: int, data: memoryview) -> Data:
        pieces, start = [], 0
        for track, length in self.segments:
            if track == index:
                pieces.append(data[start : start + length])
            start += length
        return pieces[0] if len(pieces) == 1 else b"".join(pieces)


class PayloadCoder:
    """Writes and reads payloads under one profile. Safe to share between threads."""

    def __init__(self, profile: Profile, primer: Primer, rates: tuple[int, ...] | None) -> None:
        self._profile = profile
        self._primer = primer
        self._rates = rates

    def write(self, plan: Plan, data: memoryview, find: RepeatFinder, cancel: Cancel) -> list[Data]:
        """The payload of `data` under any plan that covers it, in parts that are to be joined."""
        if len(plan.tracks) == 1:
            return self._write_track(plan.tracks[0], data, find, cancel, first=True)
        parts: list[Data] = [varints(_SPLIT, len(plan.tracks), len(plan.segments))]
        parts += [varints(*segment) for segment in plan.segments]
        for index, track in enumerate(plan.tracks):
            content = plan.gather(index, data)
            coded = self._write_track(track, content, find, cancel, first=index == 0)
            parts += [varints(sum(map(len, coded))), *coded]
        return parts

    def read(self, payload: Data, length: int, cancel: Cancel) -> bytes:
        """The `length` bytes that `payload` stands for. Only a checksum can tell if it is right."""
        if not 0 < length <= MAX_BLOCK:
            raise damaged("an impossible length")
        cursor = Cursor(payload)
        if cursor.rest[:1] != bytes([_SPLIT]):
            return bytes(self._read_track(cursor, length, cancel, first=True))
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
            tracks.append(Cursor(self._read_track(coded, size, cancel, first=index == 0)))
        if cursor.rest:
            raise damaged("bytes after its last track")
        return b"".join([tracks[index].take(size) for index, size in segments])

    def _write_track(
        self, track: Track, data: Data, find: RepeatFinder, cancel: Cancel, *, first: bool
    ) -> list[Data]:
        head = track.header()
        if not track.kind.is_bytewise:  # these have no match model
            listed, data = remove_repeats(find(track, data, self._primer.samples), data)
            head += listed
        if track.kind is Kind.STORED:
            return [head, data]
        coded = self.run(
            lambda model: running.encode(model, data, cancel), track, len(data), cancel, first
        )
        return [head, coded]

    def _read_track(self, cursor: Cursor, length: int, cancel: Cancel, *, first: bool) -> Data:
        track, samples = read_track(cursor), self._primer.samples
        if first and samples and not track.spells(samples):
            raise damaged("a symbol tree that lacks bytes of the dictionary")
        repeats: list[Repeat] = []
        if not track.kind.is_bytewise:
            repeats, length = read_repeats(cursor, length, len(samples))
        data: Data = cursor.rest
        if track.kind is not Kind.STORED:
            data = self.run(
                lambda model: running.decode(model, cursor.rest, length, cancel),
                track,
                length,
                cancel,
                first,
            )
        elif len(data) != length:
            raise damaged("a stored track of the wrong length")
        return restore_repeats(repeats, data, samples)

    def run(
        self,
        work: Callable[[_engine.TrackModel], bytes],
        track: Track,
        length: int,
        cancel: Cancel,
        first: bool,
    ) -> bytes:
        """Does `work` on a track's model. A dictionary primes the first, if that is bytewise."""
        if self._primer.samples and first and track.kind.is_bytewise:
            return self._primer.run(work, self._profile, track, length, self._rates, cancel)
        return work(make_model(self._profile, track, length, self._rates))
