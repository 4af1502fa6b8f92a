"""Golden files for each feature of version 2 of the frame."""

import io
from itertools import product
from unittest import mock

import numpy as np
from compressor import streams
from compressor.frames import EAGER_RULES, echoes, noise, prose
from engine.arrays import WEIGHT_FORMS, bit_runs, categories, heights, in_feet, weights
from engine.samples import KINDS, SAMPLES
from golden.reading import DICTIONARY

import nextbit as nb
from nextbit._engine import Abbreviator
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.planning.levels import effort_for, profile_for_level
from nextbit.compressor.planning.planner import plan_block
from nextbit.compressor.planning.tracks import PACKED, Kind, NumberLayout, NumberType, Plan, Track
from nextbit.compressor.planning.words import JOINS
from nextbit.compressor.writing import cutting, payloads

PAGE = 2  # the role of a byte in a list of words
_HASTY = "prose source json_lines table binary x86 arm64 records bitmap"


def _written(name, pieces, padding=0, **options):
    """One frame, which is flushed after each piece but the last."""
    stream = io.BytesIO()
    with nb.open(stream, "wb", **{"level": 1} | options) as file:
        for piece in pieces:
            file.flush()
            file.write(piece)
    content = np.frombuffer(b"".join(pieces), np.uint8)
    return f"frames_2/{name}.nxb", stream.getvalue() + bytes(padding), content


def lengthened(name, sample, level, dictionary=None, length=None, later=b"", **fields):
    """A frame whose track is planned for `sample`, and is long enough for the profile's own models.

    It goes on with the sample's last byte, which takes next to no time or space.
    """
    profile = profile_for_level(level)
    content = (sample + later).ljust(length or profile.short_track + 1, sample[-1:])
    plan = plan_block(
        memoryview(sample), effort_for(level), memoryview(dictionary or b""), None, Cancel()
    )
    tracks = [track._replace(**fields) for track in plan.tracks]
    with (
        mock.patch.object(payloads, "plan_block", lambda *_: Plan(tracks, [(0, len(content))])),
        mock.patch.object(cutting, "unsearched_length", lambda _: len(content)),
    ):
        frame = nb.compress(content, level=level, dictionary=dictionary)
    return f"{name}.nxb", frame, np.frombuffer(content, np.uint8)


def long_tracks():
    """The recipes that only long inputs get, and the steps to the largest tables."""
    for level in range(1, 10):
        profile = profile_for_level(level)
        for name in _HASTY.split():
            kind, sample = min(KINDS[name]), SAMPLES[name]()
            if profile.describe_recipe(kind, 0) == profile.describe_recipe(kind, 1 << 30):
                continue
            # Pieces of it lie in several stretches, so that every strand has work to do.
            later = b"".join(bytes(21_000) + sample[n * 99 :][:400] for n in range(7))
            path = f"profile_{profile.number}/long-{name}"
            yield lengthened(path, sample, level, later=later, hasty=True)
    for level in 2, 6:
        name = f"profile_{profile_for_level(level).number}/long-primed"
        yield lengthened(name, SAMPLES["prose"](), level, DICTIONARY, hasty=True)
    for level, mebibytes in (3, 12), (6, 4), (6, 12), (9, 4):
        name = f"profile_{profile_for_level(level).number}/tables-{mebibytes}MiB"
        yield lengthened(name, SAMPLES["json_lines"](400), level, length=mebibytes << 20)


def second_version():
    yield _written("empty", [b""])
    yield _written("stored_and_padded", [b"xyz"], padding=20)
    yield _written("counter_and_item_size", [SAMPLES["records"]()], counter="ESP()", item_size=11)
    yield _written("one_long_copy", [b"pattern" * 300_000])

    lines = [b"%d squared is %d\n" % (n, n * n) for n in range(60)]
    yield _written("run", [*lines[:30], noise(20), *lines[30:]], level=6)
    yield _written("run_with_dictionary", [*lines, b""], level=3, dictionary=DICTIONARY)
    # These end just within, and then just beyond, the capacity of each model of a run.
    text, pieces = prose(3000) * 1400, []
    for end in ((kib << 10) + step for kib in (4, 32, 128, 512, 4096) for step in (0, 9)):
        while (done := sum(map(len, pieces))) < end:
            pieces.append(text[done : min(done + 60_000, end)])
    yield _written("run_of_every_capacity", [*pieces, bytes(range(256))])
    yield _written("run_of_the_quick_model", [*pieces, *lines, bytes(range(256))])

    content = echoes(70_000, new=0.2)
    with mock.patch.multiple(
        cutting, block_sizes=lambda *_: (4000, 6000), copy_rules=lambda *_: EAGER_RULES
    ):
        small = [
            _written("blocks_with_copies", [content]),
            _written("own_window_and_end_mark", [content, b""], window=1),
            _written(
                "runs_with_copies", [content[at : at + 1500] for at in range(0, 45_000, 1500)]
            ),
            _written("independent_blocks", [content[:12_000]], window=0),
        ]
    yield from small


def later_forms():
    """Pages, patches and unpacked deflate streams."""
    text = prose(75_000)
    yield _written("pages", [text], level=1)
    yield _written("pages-stored", [noise(66_000)], level=1)
    yield _written("pages-run", [b"a heading\n", text, b""], level=1)
    yield _written("pages-tracks", [text + SAMPLES["sound"]() + text[::-1]], level=1)
    new = DICTIONARY[:500] + b"changed" + DICTIONARY[300:]
    yield _written("patch", [new], level=1, patch_from=DICTIONARY)
    for name, stream in (streams.samples(9000) | {"wayward": streams.wayward(text[:9000])}).items():
        yield _written(f"deflate-{name}", [stream], level=3)
    flat = streams.flat_rows(150_000)
    yield _written("deflate-flat", [streams.png(flat) + streams.wayward(flat), b"."], level=3)
    yield _written("deflate-asides", [streams.wayward(text[:30_000]) * 4, b"."], level=3)
    rows = b"".join(b"%d,%s\n" % (n % 97, text[n % 31 :][: n % 13]) for n in range(40_000))
    long = [streams.deflated(rows, level) for level in (2, 6)]
    yield _written("deflate-chunks", [*long, b"after a flush", b"."], level=3, window=0)


def abbreviated():
    """Words, pages of them, letters of two bytes, and escapes."""
    made_up = b" ".join(map(bytes, product(b"bdgklmn", b"aeiou", b"prstvz", b"ay")))
    text = made_up * 3 + prose(9000) + "\u0436\u0443\u043a ".encode() * 50
    content = text + bytes(range(256))
    words = Abbreviator(text, JOINS, 2, 48)
    assert PAGE in words.abbreviate(content)[:256]
    for level in 1, 6:
        plan = Plan([Track(Kind.PROSE, words=words)], [(0, len(content))])
        with mock.patch.object(payloads, "plan_block", return_value=plan):
            golden = _written(f"abbreviated-{level}", [content], level=level)
        yield golden


def recoded_tracks():
    """Packed and ranked tracks, bit runs and bfloat16."""
    scaled = np.frombuffer(weights("f16", 5120), "<f2").reshape(-1, 4, 128) * [[1], [8], [2], [4]]
    forms = [scaled.astype("<f2").tobytes(), *(weights(form, 4000) for form in WEIGHT_FORMS)]
    mixed = b"." + b"..".join(forms) + prose(9000)
    grid = in_feet(heights(40, 100), ">f4")
    grid[10:20, 30:50] = -1e30
    fill = int.from_bytes(grid[10, 30:31].tobytes())
    floats = NumberLayout(4, NumberType.FLOAT, big_endian=True, offset=1, ceiling=140, fill=fill)
    brains = NumberLayout(2, NumberType.FLOAT, ceiling=130, bfloat=True)
    for name, track, content in (
        ("packed", PACKED, mixed + noise(9000) + mixed[:999]),
        ("ranked", Track(Kind.GRID, 100, numbers=floats, recoded=True), b"<%b>" % grid.tobytes()),
        ("bit_runs", Track(Kind.BINARY, recoded=True, bits=11), bit_runs(categories(3000, 11), 11)),
        ("bfloat", Track(Kind.SERIES, numbers=brains), weights("bf16", 2000)),
    ):
        plan = Plan([track, Track(Kind.STORED)], [(0, len(content)), (1, 3000)])
        with mock.patch.object(payloads, "plan_block", return_value=plan):
            golden = _written(name, [content + bytes(3000)])
        yield golden
