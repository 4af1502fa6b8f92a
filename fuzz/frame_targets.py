"""The targets that read .nxb frames. Their checksums are switched off, as targets.py explains."""

import io
import struct
from collections.abc import Iterator

from engine.samples import SAMPLES, linked_values

import nextbit as nb
from nextbit import _window
from nextbit.compressor.format import frame, packing, parsing, recipe, runs
from nextbit.compressor.format.packing import Coded, FramePacker
from nextbit.compressor.format.payload import Plan
from nextbit.compressor.format.priming import Primer
from nextbit.compressor.format.profiles import PROFILES, Profile
from nextbit.compressor.format.tracks import Track
from nextbit.compressor.planning.copies import CopyRules
from nextbit.compressor.planning.levels import profile_for_level
from nextbit.compressor.planning.planner import plan_block
from nextbit.compressor.running import Cancel
from nextbit.compressor.stream import assembly, cutting, decoding
from nextbit.compressor.stream.codec import BlockCodec
from nextbit.compressor.stream.pipeline import Pipeline
from nextbit.compressor.stream.recovery import recover

DICTIONARY = nb.Dictionary(SAMPLES["json_lines"]()[-400:])
OUTPUT = 3000  # keeps each attempt quick
_EAGER = CopyRules(16, 4, 16, 16, 16, 16, line_reach=8, unit=2)
_STEP = struct.Struct("<BBHH")  # a gap, flags, a length and a distance
_FOUND = struct.Struct("<IIQ")


def _prepare() -> None:
    """No checksums, and blocks, copies, tracks and runs at the scale of a short input."""
    for module in (parsing, packing, decoding, assembly, cutting):
        module.crc32 = lambda data, seed=0: 0
    frame.parity, frame.END_MODULUS = lambda fields: 0, 1
    runs._CAPACITIES = (64, 256)
    recipe.LONG_TRACK = 600
    for_track = Profile.for_track
    Profile.for_track = lambda profile, kind, length: for_track(profile, kind, length << 11)
    cutting.block_sizes = lambda *_: (1024, 1536)
    cutting.copy_rules = lambda level, item_size: _EAGER


def _flushed(pieces: list[bytes], **options: object) -> bytes:
    stream = io.BytesIO()
    with nb.open(stream, "wb", **options) as file:
        for piece in pieces:
            file.write(piece)
            file.flush()
    return stream.getvalue()


def _recovered(data: bytes, limit: int | None) -> tuple[bytes, list[str]]:
    faults: list[str] = []
    decoder = decoding.BlockDecoder(DICTIONARY, 1 << 30, limit)
    return b"".join(recover(io.BytesIO(data), decoder, Pipeline(), faults.append)), faults


def frame_seeds() -> Iterator[bytes]:
    """The start of each sample, coded as the whole would be, since short inputs run far faster."""
    _prepare()
    for index, make in enumerate(SAMPLES.values()):
        data = memoryview(make())
        for level in (1 + index % 3, 4 + index % 3, 7 + index % 3):
            profile, start = profile_for_level(level), data[:384]
            tracks = plan_block(data, level, memoryview(b""), None, Cancel()).tracks
            plan = Plan(tracks[:3], [(i, 384 // len(tracks[:3])) for i in range(len(tracks[:3]))])
            payload = BlockCodec(profile).encode_as(plan, start, Cancel())
            coded = Coded(384, bytes(start), payload if len(payload) < 384 else None)
            yield FramePacker(frame.Settings(profile), 0).block(coded, last=True)
            if tracks[0].kind.is_bytewise:
                yield _run_of(tracks[0], level, bytes(start))
    for data in map(memoryview, linked_values()):
        (track,) = plan_block(data, 9, memoryview(b""), None, Cancel()).tracks
        yield from (_run_of(track, level, bytes(data[:900])) for level in (3, 6, 9))
    record = SAMPLES["json_lines"]()[:200]
    for profile in PROFILES[:9]:  # version 1, short and then long
        body = frame.mask(BlockCodec(profile).encode(record))
        opening = frame.MAGIC + bytes([0x40, profile.number, 0xC8, 1, len(body)])
        yield opening + bytes(4) + body + opening[:2] + b"\x41" + opening[3:] + bytes(13) + body
    yield nb.compress(record, level=3, dictionary=DICTIONARY) + bytes(9) + nb.compress(b"")
    yield nb.compress(record, level=2, counter="ESP()", item_size=4)
    yield nb.compress(SAMPLES["repeated_noise"]()[:600] * 3, level=1)
    yield nb.compress(SAMPLES["json_lines"]()[:2900], level=1, window=1)
    for options in {}, {"window": 0}, {"dictionary": DICTIONARY}:
        pieces = [record[:30], record, b"\xff", record[50:] * 3, SAMPLES["prose"]()[:700], b"x"]
        yield _flushed(pieces, level=1, **options)


def _run_of(track: Track, level: int, content: bytes) -> bytes:
    profile = profile_for_level(level)
    packer, run = FramePacker(frame.Settings(profile), 0), runs.RunCoder(profile, Primer(), None)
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
    packer = FramePacker(frame.Settings(profile_for_level(1)), frame.WINDOW_UNIT)
    content, literals, found, blocks = bytearray(), b"", b"", []
    steps = list(_STEP.iter_unpack(data[: len(data) // _STEP.size * _STEP.size]))[:40]
    for index, (gap, flags, length, distance) in enumerate(steps):
        new = bytes((len(content) + n * n) % 251 for n in range(gap + (not content)))
        content += new
        length, distance = 1 + (length << 2 * (flags & 2)), 1 + distance % len(content)
        content += (content[-distance:] * (length // distance + 1))[:length]
        literals, found = literals + new, found + _FOUND.pack(len(new), length, distance)
        if flags & 1 or index == len(steps) - 1:
            listed, count = _window.code_copies(found)
            coded = Coded(len(content) - packer.position, literals, None, count, listed)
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
        _window.Finder(frame.WINDOW_UNIT, _EAGER),
        max(piece_size, len(content) >> 7),
    )
    starts = range(0, len(content), piece_size)
    pieces = [finder.search(content[at : at + piece_size], at // 2) for at in starts]
    found, literals = map(b"".join, zip(*pieces, strict=True))
    listed, count = _window.code_copies(found)
    packer = FramePacker(frame.Settings(profile_for_level(1)), frame.WINDOW_UNIT)
    block = packer.block(Coded(len(content), literals, None, count, listed), last=True)
    assert nb.decompress(block) == content
