"""Deflate streams are unpacked for the models, and come back as the very bytes that they were."""

import io
import random
import zlib

import pytest
from compressor.frames import blocks_of, flipped, noise, prose, recovered, without_losses
from compressor.streams import deflated, flat_rows, png, samples, wayward, zipped

import nextbit as nb
from nextbit._engine import Unpacker
from nextbit.compressor.writing import cutting, unpacking

TEXT = prose(40_000)
SAMPLES = samples(40_000)


def unpacked(data, room=1 << 20):
    """All the text, and the size of the corrections."""
    unpacker, text, corrections = Unpacker(room), b"", 0
    while data:
        taken, chunk = unpacker.next(data, 1 << 30)
        text += chunk[1] if chunk else data[:taken]
        corrections += len(chunk[2] + chunk[3]) if chunk else 0
        data = data[taken:]
    assert unpacker.mismatches == 0
    return text, corrections


@pytest.fixture
def blocks_of_chunks(monkeypatch):
    """Chunks of 2,000 bytes, in blocks of 64,000."""
    monkeypatch.setattr(cutting, "block_sizes", lambda *_: (64_000, 96_000))


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_costs_little_more_than_its_text(name):
    frame = nb.compress(SAMPLES[name], level=3)
    assert len(frame) < 1.12 * len(nb.compress(TEXT, level=3)) < len(SAMPLES[name])
    assert nb.decompress(frame) == SAMPLES[name]
    packer = nb.Compressor(level=3)
    assert packer.compress(SAMPLES[name]) + packer.flush() == frame


@pytest.mark.skipif("zlib-ng" in zlib.ZLIB_RUNTIME_VERSION, reason="it has other habits")
@pytest.mark.parametrize(
    "options",
    [{"level": level} for level in range(10)] + [{"strategy": 1}, {"strategy": 4}],
    ids=str,
)
def test_what_zlib_chooses_is_foreseen(options):
    rows = b"".join(b"%d,%d,%s\n" % (n, n * n % 977, TEXT[n % 50 :][: n % 31]) for n in range(3000))
    text, corrections = unpacked(deflated(TEXT + rows, **options))
    assert TEXT + rows in text
    assert corrections < 100


def test_a_stream_that_is_wrongly_trusted_to_be_like_the_last_is_still_unpacked():
    text, _ = unpacked(deflated(TEXT + prose(9000, 1)) + wayward(TEXT[::-1][:3000]))
    assert TEXT[::-1][:3000] in text


@pytest.mark.parametrize("room", [700, 3001, 20_000])
@pytest.mark.parametrize("name", [*SAMPLES, "wayward"])
def test_a_stream_goes_on_from_chunk_to_chunk(name, room):
    text, _ = unpacked(SAMPLES.get(name) or wayward(TEXT[:9000]), room)
    assert TEXT[:4000] in text and (name == "wayward" or TEXT[-3000:-9] in text)


def test_any_choices_of_a_writer_come_back():
    stream = wayward(TEXT[:20_000])
    assert zlib.decompress(stream, 31) == TEXT[:20_000]
    frame = nb.compress(stream, level=3)
    assert blocks_of(frame)[0].header.recorded and nb.decompress(frame) == stream


@pytest.mark.parametrize("name", ["gzip", "png", "nested"])
def test_cut_and_damaged_streams_come_back(name):
    rng, sound = random.Random(0), samples(6000)[name]
    for _ in range(25):
        place = rng.randrange(len(sound))
        for stream in sound[:place], flipped(sound, place, 1 << rng.randrange(8)):
            unpacked(stream, rng.choice([500, 9000]))
    stream = sound[:1500] + flipped(sound, 1200)
    assert nb.decompress(nb.compress(stream, level=3)) == stream


@pytest.mark.parametrize("options", [{"level": 2}, {"item_size": 4}, {"dictionary": b"sample"}])
def test_streams_stay_packed_where_unpacking_does_not_suit(options):
    assert not blocks_of(nb.compress(SAMPLES["gzip"], **options))[0].header.recorded


@pytest.mark.parametrize("kind", ["noise", "zeros", "copies"])
def test_streams_stay_packed_if_that_is_smaller(kind):
    content = {
        "noise": lambda: deflated(noise(9000)),
        "zeros": lambda: deflated(bytes(6 << 20)),
        "copies": lambda: wayward(TEXT[:2000]) * 600,
    }[kind]()
    frame = nb.compress(content, level=3)
    assert not blocks_of(frame)[0].header.recorded and nb.decompress(frame) == content


def test_the_corrections_of_a_stream_are_copied_with_it(monkeypatch):
    monkeypatch.setattr(cutting, "block_sizes", lambda *_: (640_000, 960_000))
    stream = wayward(TEXT[:30_000])
    few, many = (
        b"".join(stream + b"." * number for number in range(count)) + prose(90_000, 1)
        for count in (5, 105)
    )
    frame = nb.compress(many, level=3)
    assert len(blocks_of(frame)) > 1 and nb.decompress(frame) == many
    assert len(frame) - len(nb.compress(few, level=3)) < 100 * unpacked(stream)[1] / 3
    with nb.open(io.BytesIO(frame)) as file:
        file.seek(90 * len(stream))
        assert file.read(20_000) == many[90 * len(stream) :][:20_000]


def test_the_repeats_of_a_flat_image_are_copies_even_if_its_colours_are_letters():
    rows = flat_rows(200_000).translate(bytes(32 + byte % 90 for byte in range(256)))
    rows = b"".join(rows[at : at + 700] * 2 for at in range(0, len(rows), 700))
    image, text = (blocks_of(nb.compress(pack(rows) + TEXT, level=3)) for pack in (png, deflated))
    assert image[0].header.literals < 0.7 * text[0].header.literals


def test_a_bomb_is_unpacked_only_so_far(monkeypatch):
    monkeypatch.setattr(unpacking, "FREE_STAGING", 1 << 20)
    bomb = deflated(zipped(*[bytes(4 << 20)] * 4), 9)
    frame = nb.compress(bomb, level=3)
    assert blocks_of(frame)[-1].staged_end <= (1 << 20) + 257 * len(bomb)
    assert nb.decompress(frame, output_limit=len(bomb)) == bomb


def mixed():
    parts = [prose(9000, 1), deflated(prose(150_000, 2)), noise(3000), *samples(20_000).values()]
    parts += [wayward(TEXT[:1500])] * 5
    return b"".join(parts) + prose(90_000, 3)


@pytest.mark.parametrize("window", [None, 0])
def test_blocks_of_chunks_are_read_in_every_way(blocks_of_chunks, window):
    content, rng = mixed(), random.Random(0)
    frame = nb.compress(content, level=3, window=window)
    assert sum(block.header.recorded > 0 for block in blocks_of(frame)) > 2
    assert nb.compress(content, level=3, window=window, threads=2) == frame
    assert nb.decompress(frame * 2, threads=2, output_limit=2 * len(content)) == content * 2
    unpacker = nb.Decompressor()
    assert unpacker.decompress(frame, 70_000) + unpacker.decompress(b"") == content
    assert unpacker.eof and recovered(frame) == (content, [])
    with nb.open(io.BytesIO(frame * 2)) as file:
        assert file.seek(0, io.SEEK_END) == 2 * len(content)
        for _ in range(40):
            start, size = rng.randrange(2 * len(content)), rng.choice([1, 900, 70_000])
            file.seek(start)
            assert file.read(size) == (content * 2)[start : start + size]


def test_flushes_may_fall_anywhere_and_a_crashed_file_goes_on(blocks_of_chunks):
    content, rng = mixed(), random.Random(1)
    with nb.open(storage := io.BytesIO(), "wb", level=3) as file:
        while file.tell() < len(content):
            file.write(content[file.tell() :][: rng.choice([30, 3000, 30_000])])
            file.flush()
        crashed = io.BytesIO(storage.getvalue())
    with nb.open(crashed, "ab") as file:
        file.write(b"more")
    assert nb.decompress(crashed.getvalue()) == nb.decompress(storage.getvalue()) + b"more"
    assert nb.decompress(storage.getvalue()) == content


def test_damage_to_blocks_of_chunks_leaves_only_true_bytes(blocks_of_chunks):
    content, rng = prose(5000) + png(prose(110_000)) + prose(5000, 1), random.Random(2)
    frame = nb.compress(content, level=3)
    for place in rng.sample(range(60, len(frame)), 12):
        for stream in flipped(frame, place, 4), frame[:place]:
            with pytest.raises(nb.NextbitError):
                nb.decompress(stream)
            output, faults = recovered(stream)
            assert faults and output == without_losses(content, faults)
    assert len(recovered(frame[:-1])[0]) > 0.8 * len(content)


def test_a_stream_does_not_start_in_bytes_that_the_chunk_before_took():
    # The first stream turns out to be invalid, and the second's header lies in what it had read.
    pieces = [
        bytes.fromhex("504b03040000000008"),
        bytes(18),
        bytes.fromhex("04"),
        bytes(411),
        bytes.fromhex("504b03040000000008"),
        bytes(17),
        bytes.fromhex("0500000000000000003d8d318a04500843fb3945ae2628f84114d4dc7f9c2db63190bc00"),
        bytes.fromhex("00002d269d543bcd0019d600c53c3f6b031f1d57db00000787004b0000afaee17011fb42"),
        bytes(57),
        bytes.fromhex("504b03040000000008"),
        bytes(17),
        bytes.fromhex("0500000000000000003d8d318a04500843fb3945ae2628f84114d4dc7f9c2db63190bc98"),
        bytes.fromhex("00000026005400cd0019000dc5003f00031f50b40000702fb400b2a500296c0078a800e4"),
        bytes.fromhex("33008200d50087e70000ff000000fb000010e3b5000857db009807009e002c00afaee170"),
        bytes.fromhex("11fb42"),
        bytes(577),
    ]
    text, corrections = unpacked(b"".join(pieces), room=400)
    assert text and corrections
