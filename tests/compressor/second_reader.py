"""A reader of version 2 that follows the specification and not the code. It runs no model."""

import io
import zlib
from collections import defaultdict
from types import SimpleNamespace

from compressor.frames import varint


class CopyReader:
    def __init__(self, listed):
        self.bytes = io.BytesIO(listed)
        self.code, self.range = self.word() << 32 | self.word(), 2**64 - 1
        self.flags = defaultdict(lambda: [32768, 2])

    def word(self):
        return int.from_bytes(self.bytes.read(4).ljust(4, b"\0"), "big")

    def narrow(self, start, size):
        unit = self.range >> 16
        self.code, self.range = self.code - unit * start, unit * size
        if self.range < 2**32:
            self.code, self.range = self.code << 32 | self.word(), self.range << 32

    def flag(self, *name):
        chance, divisor = self.flags[name]
        one = self.code < (self.range >> 16) * chance
        self.narrow(*((0, chance) if one else (chance, 65536 - chance)))
        chance += int(((65472 if one else 64) - chance) / divisor)
        self.flags[name] = chance, min(divisor + 1, 64)
        return one

    def bits(self, count, *name):
        node = 1
        for _ in range(count):
            node = 2 * node + self.flag(*name, node)
        return node - 2**count

    def number(self, *name):
        width = self.bits(6, *name, "width")
        if width == 0:
            return 0
        modelled = min(width - 1, 4)
        value, raw = 2**modelled + self.bits(modelled, *name, width), width - 1 - modelled
        while taken := min(raw, 16):
            piece = self.code // (self.range >> 16) >> 16 - taken
            self.narrow(piece << 16 - taken, 1 << 16 - taken)
            value, raw = value << taken | piece, raw - taken
        return value

    def copies(self, count):
        recent, origin = [1, 2, 3, 4, 8], 7
        for _ in range(count):
            origin = self.bits(3, "origin", origin)
            if origin < 5:
                distance = recent[origin]
            elif origin < 7:
                distance = recent[0] + (1 if origin == 5 else -1) * self.number("change")
            else:
                distance = self.number("distance")
            del recent[min(origin, 4)]
            recent.insert(0, distance)
            gap = self.number("gap", origin == 7)
            yield gap, self.number("length", origin == 7) + 1, distance


class Fields:
    def __init__(self, file):
        self.file, self.taken = file, b""

    def fixed(self, size):
        data = self.file.read(size)
        self.taken += data
        return int.from_bytes(data, "little")

    def varint(self):
        byte = self.fixed(1)
        return byte if byte < 128 else byte - 128 + 128 * self.varint()


def read_frame(frame, content):
    """The blocks of a long frame without options, once every check has been held to `content`."""
    file, blocks = io.BytesIO(frame), []
    position = seed = 0
    in_run = last = False
    while not last:
        block, fields = SimpleNamespace(offset=file.tell(), position=position), Fields(file)
        mark = fields.fixed(1)
        block.continuation = mark != 0x9E
        if block.continuation:
            assert mark & ~3 == 0xC0
            last, form, start = mark & 1, mark << 2 & 8, zlib.crc32(varint(position), seed)
        else:
            _, flags, _ = (fields.fixed(1) for _ in range(3))
            assert flags & 0xDD == 0x81
            last, form, start = not flags & 2, fields.fixed(1) if flags & 32 else 0, 0
            in_run = form & 16
        block.length, packed = fields.varint(), fields.varint()
        if form & 4:
            fields.varint()
        assert block.continuation or bool(form & 1) == bool(position)
        if form & 1:
            place = fields.varint(), fields.varint(), fields.fixed(4), fields.fixed(4)
            assert place == (position, block.offset, seed, blocks[0].check)
        size, count, listed = block.length, 0, 0
        if form & 8:
            size, count, listed = fields.varint(), fields.varint(), fields.varint()
            assert fields.fixed(4) == zlib.crc32(content[: position + block.length])
            list_start, list_check = zlib.crc32(fields.taken, start), fields.fixed(4)
        literals_start, block.check = zlib.crc32(fields.taken, start), fields.fixed(4)
        if not block.continuation:
            assert zlib.crc32(fields.taken) == fields.fixed(4)
        elif last:
            assert fields.fixed(2) == len(content) % 65521

        block.list_offset = file.tell()
        coded = bytes((byte - 1) % 256 for byte in file.read(listed))
        assert not count or zlib.crc32(coded, list_start) == list_check
        block.payload_offset = file.tell()
        file.read(packed if in_run else packed or size)
        block.end_offset = file.tell()

        block.sources = []  # for each byte, the position that it copies, or None
        for gap, length, distance in CopyReader(coded).copies(count):
            source = position + len(block.sources) + gap - distance
            block.sources += [None] * gap + list(range(source, source + length))
        block.sources += [None] * (block.length - len(block.sources))
        literals = bytearray()
        for byte, source in zip(content[position:], block.sources, strict=False):
            assert source is None or content[source] == byte
            literals += bytes([byte] * (source is None))
        assert (len(literals), zlib.crc32(literals, literals_start)) == (size, block.check)
        position, seed = position + block.length, block.check
        blocks.append(block)
    assert (position, file.read()) == (len(content), b"")
    return blocks
