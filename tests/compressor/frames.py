"""Sample data, and a second writer of frames that follows the specification and not the code."""

import io
import random
import re
import struct
import zlib

import nextbit as nb
from nextbit.compressor.options import WriteOptions
from nextbit.compressor.pipeline import Pipeline
from nextbit.compressor.planning.copies import CopyRules
from nextbit.compressor.planning.levels import profile_for_level
from nextbit.compressor.reading.decoding import BlockDecoder
from nextbit.compressor.reading.scanning import skim_blocks
from nextbit.compressor.recovery.recover import recover
from nextbit.compressor.writing.packing import Coded, FramePacker
from nextbit.compressor.writing.payloads import PayloadWriter

MAGIC = b"\x9e\x4e"
VERSION_1, VERSION_2, LONG, MORE, EXTRA = 0x40, 0x80, 0x01, 0x02, 0x20
BLOCK = 5000  # the block size under the small_blocks fixture
EAGER_RULES = CopyRules(16, 16, 64, 32, 128, 48, line_reach=0)


def prose(size, seed=0):
    rng = random.Random(seed)
    words = ["".join(rng.choices("etaoinshrdlu", k=rng.randint(1, 8))) for _ in range(400)]
    words += ["\n"] * 30
    return " ".join(rng.choices(words, k=size // 4 + 20)).encode()[:size]


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


def echoes(size, seed=0, new=0.4):
    """Text and noise, runs, and repeats of all lengths from all distances, some overlapping."""
    rng, text = random.Random(seed), prose(size, seed)
    content = bytearray(text[:300])
    while len(content) < size:
        length, draw = rng.randint(1, rng.choice([50, 500, 5000])), rng.random()
        if draw < new / 4:
            content += rng.randbytes(length // 4)
        elif draw < new:
            content += text[len(content) :][: length // 2]
        else:
            distance = rng.randint(1, min(rng.choice([3, 300, size, size, size]), len(content)))
            content += (content[-distance:][:length] * (length // distance + 1))[:length]
    return bytes(content[:size])


def blocks_of(stream):
    return list(skim_blocks(io.BytesIO(stream)))


def varint(value):
    return bytes([value]) if value < 128 else bytes([128 + value % 128]) + varint(value // 128)


def plus_one(data):
    return bytes((byte + 1) % 256 for byte in data)


def opening(flags, level=6):
    number = profile_for_level(level).number if flags & VERSION_2 else level
    return MAGIC + bytes([flags, number])


def short_frame(content, *, flags=VERSION_1, options=b""):
    fields = opening(flags) + options + varint(len(content)) + varint(0)
    if flags & VERSION_2 and sum(map(int.bit_count, fields)) % 2:
        fields = opening(flags | EXTRA) + fields[4:]
    return fields + struct.pack("<I", zlib.crc32(fields + content)) + plus_one(content)


def long_header(length, *, packed=0, position=0, seed=0, check=0, last=True, start=None):
    start = start or opening(VERSION_1 | LONG | (0 if last else MORE))
    fields = start + varint(length) + varint(packed) + varint(position)
    fields += struct.pack("<II", seed, check)
    return fields + struct.pack("<I", zlib.crc32(fields))


def stored_blocks(pieces):
    blocks, before = [], b""
    for index, piece in enumerate(pieces):
        header = long_header(
            len(piece),
            position=len(before),
            seed=zlib.crc32(before),
            check=zlib.crc32(before + piece),
            last=index == len(pieces) - 1,
        )
        blocks.append(header + plus_one(piece))
        before += piece
    return blocks


def coded_blocks(pieces, level=6, dictionary=None, item_size=None):
    """A frame of independent blocks, one for each piece."""
    options = WriteOptions(level=level, dictionary=dictionary, item_size=item_size, window=0)
    codec, packer = PayloadWriter(options), FramePacker(options)
    return [
        packer.block(Coded(len(piece), piece, codec.encode(piece)), last=index == len(pieces) - 1)
        for index, piece in enumerate(pieces)
    ]


def flushed_blocks(pieces, **options):
    """What a file is given for each piece, when it is flushed after all but the last."""
    storage, ends = io.BytesIO(), [0]
    with nb.open(storage, "wb", **options) as file:
        for piece in pieces[:-1]:
            file.write(piece)
            file.flush()
            ends.append(storage.tell())
        file.write(pieces[-1])
    frame = storage.getvalue()
    return [frame[start:end] for start, end in zip(ends, [*ends[1:], None], strict=True)]


def recovered(stream):
    """The content that can be had, and the faults that are reported."""
    faults, decoder = [], BlockDecoder(None, None, None)
    return b"".join(recover(io.BytesIO(stream), decoder, Pipeline(), faults.append)), faults


def without_losses(content, faults):
    """What is left of `content` once the ranges that recovery has named are taken out."""
    left = bytearray(content)
    for start, end in re.findall(r"lost bytes (\d+) to (\d+|the end)", "\n".join(faults))[::-1]:
        del left[int(start) : int(end) + 1 if end.isdigit() else None]
    return left


def flipped(data, index, bits=0x55):
    changed = bytearray(data)
    changed[index] ^= bits
    return bytes(changed)


class Trickle(io.RawIOBase):
    """A pipe at its worst: it cannot seek, and moves a few bytes at a time."""

    def __init__(self, data=b""):
        self.storage = io.BytesIO(data)

    def readable(self):
        return True

    def writable(self):
        return True

    def read(self, size=-1):
        return self.storage.read(min(size, 3))

    def write(self, data):
        return self.storage.write(data[:3])
