"""The targets that read .nxb frames through Python, with seeks and recovery, and their seeds.

libnxb/common/fuzzing.hpp switches checksums off. Run as a script, this writes the seeds for
libnxb's own target into a folder.
"""

import io
import struct
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path

from compressor import streams
from engine import arrays
from engine.samples import SAMPLES, linked_values

import nextbit as nb
from nextbit import _engine
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.options import WriteOptions
from nextbit.compressor.pipeline import Pipeline
from nextbit.compressor.planning.copies import CopyRules
from nextbit.compressor.planning.tracks import PACKED, Kind, NumberLayout, NumberType, Plan, Track
from nextbit.compressor.planning.words import JOINS
from nextbit.compressor.reading.decoding import BlockDecoder
from nextbit.compressor.recovery.recover import recover
from nextbit.compressor.writing import cutting
from nextbit.compressor.writing.packing import Coded, FramePacker
from nextbit.compressor.writing.payloads import PayloadWriter, RunWriter

DICTIONARY = nb.Dictionary(b"".join(b'{"id": %d, "state": "open"}\n' % (n * n) for n in range(8)))
OUTPUT = 3000  # keeps each attempt quick
_EAGER = CopyRules(16, 4, 16, 16, 16, 16, line_reach=8, unit=2)
_STEP = struct.Struct("<BBHH")  # a gap, flags, a length and a distance
_FOUND = struct.Struct("<IIQ")


def _prepare() -> None:
    """Blocks and copies at the scale of a short input."""
    cutting.block_sizes = lambda *_: (1024, 1536)
    cutting.copy_rules = lambda level, item_size: _EAGER


def _options(level: int, window: int = 0) -> WriteOptions:
    """With the models that a build for fuzzing gives to tracks of a few hundred bytes."""
    options = WriteOptions(level=level, window=window)
    options.profile = options.profile.with_edges(0, options.profile.long_track)
    return options


def _flushed(pieces: list[bytes], **options: object) -> bytes:
    stream = io.BytesIO()
    with nb.open(stream, "wb", **options) as file:
        for piece in pieces:
            file.write(piece)
            file.flush()
    return stream.getvalue()


def _recovered(data: bytes, limit: int | None) -> tuple[bytes, list[str]]:
    faults: list[str] = []
    decoder = BlockDecoder(DICTIONARY, 1 << 30, limit)
    return b"".join(recover(io.BytesIO(data), decoder, Pipeline(), faults.append)), faults


def frame_seeds() -> Iterator[bytes]:
    """The start of each sample, coded as the whole would be, since short inputs run far faster."""
    _prepare()
    for index, make in enumerate(SAMPLES.values()):
        data = memoryview(make())
        for level in (1 + index % 3, 4 + index % 3, 7 + index % 3):
            payloads, start = PayloadWriter(_options(level)), data[:384]
            tracks = payloads.plan(data, Cancel()).tracks
            plan = Plan(tracks[:3], [(i, 384 // len(tracks[:3])) for i in range(len(tracks[:3]))])
            payload = payloads.encode_as(plan, start, Cancel())
            coded = Coded(384, bytes(start), payload if len(payload) < 384 else None)
            yield FramePacker(_options(level)).block(coded, last=True)
            if tracks[0].kind.is_bytewise:
                yield _run_of(tracks[0], level, bytes(start))
                yield _run_of(tracks[0]._replace(hasty=True), level, bytes(start))
    yield from _recoded_seeds()
    for data in map(memoryview, linked_values()):
        (track,) = PayloadWriter(_options(9)).plan(data, Cancel()).tracks
        yield from (_run_of(track, level, bytes(data[:900])) for level in (3, 6, 9))
    record = SAMPLES["json_lines"]()[:200]
    for profile in _engine.PROFILES[:9]:  # version 1, short and then long
        first = WriteOptions()
        first.profile = profile
        body = _engine.join_block(b"", b"", PayloadWriter(first).encode(record))
        opening = _engine.MAGIC + bytes([0x40, profile.number, 0xC8, 1, len(body)])
        yield opening + bytes(4) + body + opening[:2] + b"\x41" + opening[3:] + bytes(13) + body
    yield nb.compress(record, level=3, dictionary=DICTIONARY) + bytes(9) + nb.compress(b"")
    yield nb.compress(record, level=2, counter="ESP()", item_size=4)
    yield nb.compress(SAMPLES["repeated_noise"]()[:600] * 3, level=1)
    yield nb.compress(SAMPLES["json_lines"]()[:2900], level=1, window=1)
    for options in {}, {"window": 0}, {"dictionary": DICTIONARY}:
        pieces = [record[:30], record, b"\xff", record[50:] * 3, SAMPLES["prose"]()[:700], b"x"]
        yield _flushed(pieces, level=1, **options)
    yield nb.compress(record + bytes(DICTIONARY._data) + record, level=1, patch_from=DICTIONARY)
    cutting.block_sizes = lambda *_: (32 * 700, 48 * 700)
    for stream in deflate_seeds():
        yield nb.compress(stream, level=3)


def _recoded_seeds() -> Iterator[bytes]:
    """Words, packed weights, ranks and runs of bits, whose readers random bytes would not reach."""
    text = SAMPLES["prose"]()[:1800]
    ranks = NumberLayout(4, NumberType.FLOAT, ceiling=140)
    options = _options(1)
    for track, content in (
        (Track(Kind.PROSE, words=_engine.Abbreviator(text, JOINS, 2, 48)), text),
        (PACKED, arrays.weights("f16", 1800)),
        (PACKED, text),
        (
            Track(Kind.SERIES, numbers=ranks, recoded=True),
            arrays.in_feet(arrays.heights(9, 50), "<f4").tobytes(),
        ),
        (Track(Kind.BINARY, recoded=True, bits=5), arrays.bit_runs(arrays.categories(900, 5), 5)),
    ):
        plan = Plan([track], [(0, len(content))])
        payload = PayloadWriter(options).encode_as(plan, memoryview(content), Cancel())
        yield FramePacker(options).block(Coded(len(content), content, payload), last=True)


def deflate_seeds() -> Iterator[bytes]:
    yield from streams.samples(1800).values()
    yield streams.wayward(SAMPLES["prose"]()[:1500])
    yield streams.wayward(streams.flat_rows(9000))


def _run_of(track: Track, level: int, content: bytes) -> bytes:
    options = _options(level)
    packer, run = FramePacker(options), RunWriter(PayloadWriter(options).modelling)
    first, second = (
        Coded(len(piece), piece, run.encode(piece, lambda _: track, Cancel()))
        for piece in (content[:300], content[300:])
    )
    return packer.block(first, last=False, opens_run=True) + packer.continuation(second, last=True)


def try_frame(data: bytes) -> None:
    """All readers must agree. What they give must also survive a round trip through the writer."""
    options = {"dictionary": DICTIONARY, "output_limit": OUTPUT}
    try:
        content = nb.decompress(data, **options)
    except nb.NextbitError:
        content = None
    if len(data) % 4 == 1:
        assert len(_recovered(data, OUTPUT)[0]) <= OUTPUT
    if len(data) % 4 == 2:
        try:
            with nb.open(io.BytesIO(data), **options) as file:
                for position in data[-1] * 9, data[-2] * 3:
                    position, piece = file.seek(position), file.read(200)
                    assert content is None or piece == content[position : position + 200]
        except nb.NextbitError:
            assert content is None
    if content is not None and len(data) % 8 == 0:
        level, item_size = 1 + len(content) % 9, [None, 2, 4][data[-1] % 3]
        pieces = [content[: data[-2]], content[data[-2] :]]
        assert nb.decompress(nb.compress(content, level=level, item_size=item_size)) == content
        assert nb.decompress(_flushed(pieces, level=level, item_size=item_size)) == content


def copies_seeds() -> Iterator[bytes]:
    _prepare()
    yield _STEP.pack(9, 0, 40, 3) + _STEP.pack(5, 1, 7, 20) + _STEP.pack(0, 0, 300, 50)
    yield _STEP.pack(200, 3, 9000, 199) * 3 + _STEP.pack(1, 0, 60_000, 65_535)


def try_copies(data: bytes) -> None:
    """An input is sound copies, long enough to go round the window. Plain Python is the judge."""
    packer = FramePacker(_options(1, _engine.WINDOW_UNIT))
    content, literals, found, blocks = bytearray(), b"", b"", []
    steps = list(_STEP.iter_unpack(data[: len(data) // _STEP.size * _STEP.size]))[:40]
    for index, (gap, flags, length, distance) in enumerate(steps):
        new = bytes((len(content) + n * n) % 251 for n in range(gap + (not content)))
        content += new
        length, distance = 1 + (length << 2 * (flags & 2)), 1 + distance % len(content)
        content += (content[-distance:] * (length // distance + 1))[:length]
        literals, found = literals + new, found + _FOUND.pack(len(new), length, distance)
        if flags & 1 or index == len(steps) - 1:
            listed, count = _engine.code_copies(found)
            coded = Coded(
                len(content) - packer.position, literals, None, count, listed, zlib.crc32(content)
            )
            blocks.append(packer.block(coded, last=index == len(steps) - 1))
            literals = found = b""
    if not blocks:
        return
    assert nb.decompress(b"".join(blocks)) == content
    with nb.open(io.BytesIO(b"".join(blocks))) as file:
        for _, _, length, distance in steps[:3]:
            position = file.seek(len(content) * distance >> 16)
            assert file.read(length) == content[position : position + length]
    del blocks[data[0] % len(blocks)]
    assert _recovered(b"".join(blocks), None)[1]
    _find_again(bytes(content[: 3 << 20]), piece_size=1 + data[1] * 4099)


def _find_again(content: bytes, piece_size: int) -> None:
    finder, piece_size = (
        _engine.Finder(_engine.WINDOW_UNIT, _EAGER),
        max(piece_size, len(content) >> 7),
    )
    starts = range(0, len(content), piece_size)
    pieces = [finder.search(content[at : at + piece_size], at // 2) for at in starts]
    found, literals = map(b"".join, zip(*pieces, strict=True))
    listed, count = _engine.code_copies(found)
    packer = FramePacker(_options(1, _engine.WINDOW_UNIT))
    block = packer.block(
        Coded(len(content), literals, None, count, listed, zlib.crc32(content)), last=True
    )
    assert nb.decompress(block) == content


if __name__ == "__main__":
    seeds = deflate_seeds() if sys.argv[1] == "deflate" else frame_seeds()
    for index, seed in enumerate(seeds):
        Path(sys.argv[2], f"seed-{index}").write_bytes(seed + bytes([index % 8]))
