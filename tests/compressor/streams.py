"""Deflate streams and the files that hold them."""

import io
import random
import struct
import zipfile
import zlib

from compressor.frames import prose


def deflated(text, level=6, *, wrapper=31, memory=8, strategy=0, flush_every=None):
    packer = zlib.compressobj(level, zlib.DEFLATED, wrapper, memory, strategy)
    step = flush_every or len(text) + 1
    parts = [
        packer.compress(text[at : at + step]) + (packer.flush(2) if flush_every else b"")
        for at in range(0, len(text), step)
    ]
    return b"".join(parts) + packer.flush()


def zipped(*members):
    with zipfile.ZipFile(storage := io.BytesIO(), "w") as archive:
        for number, member in enumerate(members):
            archive.writestr(zipfile.ZipInfo(f"{number}.txt"), member, zipfile.ZIP_DEFLATED)
    return storage.getvalue()


def png(rows, chunk_size=8192):
    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    stream = deflated(rows, 9, wrapper=15, memory=9, strategy=zlib.Z_FILTERED)
    chunks = [
        chunk(b"IDAT", stream[at : at + chunk_size]) for at in range(0, len(stream), chunk_size)
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunks) + chunk(b"IEND", b"")


def pdf(*pages):
    return b"%PDF-1.4\n" + b"".join(
        b"stream\n%s\nendstream\n" % zlib.compress(page) for page in pages
    )


def wayward(text, seed=0):
    """A stream that no real writer would make: some poor matches, and blocks of any length.

    It follows RFC 1951 alone, so it is also the same with every zlib.
    """
    rng, bits, place = random.Random(seed), [], 0

    def put(value, count, *, highest_first=False):
        order = range(count)[:: -1 if highest_first else 1]
        bits.extend(value >> bit & 1 for bit in order)

    def put_symbol(symbol):
        first, code, count = next(
            each
            for each in ((280, 0xC0, 8), (256, 0, 7), (144, 0x190, 9), (0, 0x30, 8))
            if symbol >= each[0]
        )
        put(code + symbol - first, count, highest_first=True)

    def spelt(offset, step):
        extra = max(offset.bit_length() - step - 1, 0)
        return (extra << step) + (offset >> extra), offset % (1 << extra), extra

    while place < len(text):
        end = min(place + rng.choice([0, 5, 3000]), len(text))
        put((end == len(text)) | 2, 3)
        while place < end:
            earlier, most = max(place - 32000, 0), min(rng.choice([4, *[200] * 9]), end - place)
            find, length, source = text.rfind if rng.random() < 0.95 else text.find, 2, -1
            while (
                length < most
                and (found := find(text[place : place + length + 1], earlier, place + length)) >= 0
            ):
                length, source = length + 1, found
            if source < 0:
                put_symbol(text[place])
                place += 1
                continue
            symbol, *extra = spelt(length - 3, 2)
            put_symbol(257 + symbol)
            put(*extra)
            symbol, *extra = spelt(place - source - 1, 1)
            put(symbol, 5, highest_first=True)
            put(*extra)
            place += length
        put_symbol(256)
    bits += [1] * (-len(bits) % 8)
    body = bytes(
        sum(bit << at for at, bit in enumerate(bits[start : start + 8]))
        for start in range(0, len(bits), 8)
    )
    return b"\x1f\x8b\x08\0\0\0\0\0\0\x03" + body + struct.pack("<II", zlib.crc32(text), len(text))


def flat_rows(size):
    """Like those of a screenshot: long runs, and a few short shapes."""
    rng = random.Random(0)
    shapes = [rng.randbytes(rng.randint(1, 9)) for _ in range(12)]
    runs = (
        rng.choice(shapes) + bytes(rng.randrange(rng.choice([9, 300]))) for _ in range(size // 9)
    )
    return b"".join(runs)[:size]


def samples(size):
    text = prose(size)
    pieces = [text[at : at + size // 9] for at in range(0, size, size // 9)]
    return {
        "gzip": deflated(text),
        "hasty": deflated(text, 1),
        "flushed": deflated(text, 9, flush_every=size // 7),
        "zip": zipped(*pieces),
        "pdf": pdf(*pieces),
        "png": png(text, chunk_size=size // 11),
        "nested": deflated(zipped(*pieces[:4]) + png(b"".join(pieces[4:]), size // 20)),
    }
