"""Small made-up inputs, one for each kind of content, filter and form of payload.

`SAMPLES[name]()` gives the bytes, which are the same on every machine, and `KINDS[name]` the kinds
of track that the encoder should choose for them.
"""

import io
import random
import struct
import tarfile

from nextbit.compressor.planning.tracks import Kind

SAMPLES = {}
KINDS = {}


def sample(*kinds):
    def register(function):
        SAMPLES[function.__name__] = function
        KINDS[function.__name__] = set(kinds)
        return function

    return register


def _words(generator, count):
    syllables = ["an", "be", "cor", "da", "el", "fi", "ing", "lo", "mu", "ne", "ra", "st", "the"]
    vocabulary = ["".join(generator.choices(syllables, k=1 + i % 3)) for i in range(300)]
    return generator.choices(vocabulary, [1 / (i + 1) for i in range(300)], k=count)


def _wave(count, size, seed=0):
    """Noise through a resonator, in integers."""
    generator, values = random.Random(seed), [0, 0]
    for _ in range(count):
        values.append((120 * values[-1] - 61 * values[-2]) // 64 + generator.randint(-size, size))
    return values[2:]


def _terrain(width=48, height=64):
    across, down = _wave(width, 200, seed=1), _wave(height, 200, seed=2)
    generator = random.Random(3)
    return [9000 + x + y + x * y // 4096 + generator.randint(0, 3) for y in down for x in across]


def _pack(code, values):
    return struct.pack(f"{code[0]}{len(values)}{code[1]}", *values)


@sample(Kind.PROSE)
def prose(lines=100):
    words = _words(random.Random(1), 9 * lines)
    sentences = (" ".join(words[i : i + 9]).capitalize() for i in range(0, len(words), 9))
    return ".\n".join(sentences).encode()


@sample(Kind.PROSE)
def prose_with_tree():
    """Long enough for levels 1 to 6 to give it a symbol tree."""
    return prose() * 14


@sample(Kind.SOURCE)
def source():
    words = iter(_words(random.Random(2), 300))
    template = (
        "int {0}({1}_t *{2}) {{\n  if ({2}->{3} < 0) return {4}({2});\n  return {2}[0];\n}}\n"
    )
    return "".join(template.format(*five) for five in zip(*[words] * 5, strict=True)).encode()


@sample(Kind.LOG)
def json_lines(count=80, seed=3):
    generator = random.Random(seed)
    return "".join(
        f'{{"time":{1700000000 + 7 * i},"user":"{word}","ms":{generator.randrange(900)}}}\n'
        for i, word in enumerate(_words(generator, count))
    ).encode()


@sample(Kind.TABLE)
def table():
    words, levels = _words(random.Random(4), 200), _wave(200, 30)
    rows = (f'{1000 + i},"{words[i]}",{levels[i] / 8},{i // 9},ok\n' for i in range(200))
    return "".join(rows).encode()


def linked_values(count=700):
    """A table and JSON lines with a time that steps, a copy, and a word that a number decides."""
    generator = random.Random(5)
    words, rows = _words(generator, 12), []
    for seconds in range(0, 17 * count, 17):
        key, size = generator.randrange(12), generator.randrange(10 ** generator.randint(1, 3))
        time = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        rows.append((time, key, size, "the same in every row", size // 7 / 4, words[key], size))
    table = "".join(",".join(map(str, row)) + "\n" for row in rows)
    objects = (", ".join(f'"k{n}": "{value}"' for n, value in enumerate(row)) for row in rows)
    return table.encode(), "".join(f"{{{inside}}}\n" for inside in objects).encode()


@sample(Kind.READS)
def reads():
    generator = random.Random(5)
    genome = "".join(generator.choices("ACGT", k=600))
    records = []
    for number in range(40):
        start = generator.randrange(540)
        scores = "".join(sorted(generator.choices("#5:?FIII", k=60), reverse=True))
        records.append(f"@run:{number}\n{genome[start : start + 60]}\n+\n{scores}\n")
    return "".join(records).encode()


@sample(Kind.BINARY)
def binary():
    generator = random.Random(6)
    return b"".join(
        bytes([len(word), 1, 0]) + word.encode() + generator.randbytes(generator.randrange(3))
        for word in _words(generator, 500)
    )


@sample(Kind.X86)
def x86():
    generator, code = random.Random(7), bytearray()
    plain = [
        "4889df",
        "488b4508",
        "85c0",
        "7405",
        "4883c410",
        "c3",
        "0fb60406",
        "c5f96f06",
        "b8010000 00",
    ]
    relative = ["e8", "e9", "488d05", "8b0d"]
    while len(code) < 4000:
        code += bytes.fromhex("".join(generator.choices(plain, k=3)) + generator.choice(relative))
        code += struct.pack("<i", generator.choice([64, 900, 3000, 70000]) - len(code) - 4)
    return bytes(code)


@sample(Kind.ARM64)
def arm64():
    generator, words = random.Random(8), []
    while len(words) < 1000:
        for opcode in generator.choices([0xF9400000, 0xAA0003E0, 0x91002000, 0x52800020], k=3):
            words.append(opcode | generator.randrange(4))
        words.append(0x94000000 | (generator.choice([16, 400, 9000]) - len(words)) % (1 << 26))
    return _pack("<I", words)


@sample(Kind.RECORDS)
def records():
    """Eleven counters, each with its own step."""
    generator = random.Random(9)
    counters = [(generator.randrange(256), generator.randrange(1, 8)) for _ in range(11)]
    return bytes((start + step * row) % 256 for row in range(400) for start, step in counters)


@sample(Kind.BITMAP)
def bitmap():
    """Wandering strokes, 320 pixels to a row."""
    generator, rows = random.Random(10), []
    strokes = list(range(20, 300, 45))
    for _ in range(200):
        strokes = [min(max(x + generator.randint(-1, 1), 0), 310) for x in strokes]
        rows.append((sum(0x3F << x for x in set(strokes)) % (1 << 320)).to_bytes(40, "big"))
    return b"".join(rows)


@sample(Kind.SERIES)
def sound():
    return _pack("<h", _wave(3000, 300))


@sample(Kind.SERIES)
def coarse_sound():
    """Its last third leaves the low four bits of each sample unused."""
    values = _wave(3000, 300)
    return _pack("<h", values[:2000] + [value & ~15 for value in values[2000:]])


@sample(Kind.SERIES)
def stereo_24_bit():
    left, right = _wave(1000, 3000), _wave(1000, 3000, seed=1)
    frames = zip(left, right, strict=True)
    return b"?" + b"".join(v.to_bytes(3, "big", signed=True) for frame in frames for v in frame)


@sample(Kind.SERIES)
def doubles():
    generator = random.Random(13)
    return _pack("<d", [value / (1e6 + generator.random()) for value in _wave(1000, 10**6)])


@sample(Kind.SERIES)
def orbit(steps=1500):
    """Lorenz's system. It is so smooth that any change in a fit's rounding shows."""
    x, y, z, values = 1.0, 1.0, 20.0, []
    for _ in range(steps):
        x, y, z = x + (y - x) / 20, y + (x * (28 - z) - y) / 200, z + (x * y - 8 / 3 * z) / 200
        values.append(x)
    return _pack("<d", values)


@sample(Kind.SERIES)
def repeated_sound():
    return sound() * 2


@sample(Kind.GRID)
def image():
    return _pack(">H", _terrain())


@sample(Kind.GRID)
def float_grid():
    """With missing values."""
    heights = enumerate(_terrain())
    return _pack(">f", [1e30 if i % 48 < 4 else (height - 9000) / 37 for i, height in heights])


@sample(Kind.GRID)
def decimal_grid():
    return _pack("<f", [(height - 9000) / 100 for height in _terrain()])


@sample(Kind.STORED)
def repeated_noise():
    noise = random.Random(11).randbytes(6000)
    return noise + noise[1000:3000]


def tar_of(members):
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w", format=tarfile.USTAR_FORMAT) as tar:
        for number, member in enumerate(members):
            entry = tarfile.TarInfo(f"member{number}")
            entry.size = len(member)
            tar.addfile(entry, io.BytesIO(member))
    return archive.getvalue()


@sample(Kind.PROSE, Kind.X86, Kind.STORED)
def archive():
    return tar_of([prose(), x86(), random.Random(12).randbytes(4096), prose(20)])
