"""Measures what an archivist needs: deflated files, patches, and recovery after damage.

    python benchmarks/unseen_files.py files
    python benchmarks/archives.py files [deflate] [patches] [damage] [trials]

It needs xz and zstd on the path.
"""

import io
import lzma
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean

from pinned_packages import tar
from unseen_files import MB

import nextbit as nb
from nextbit._engine import MAX_PIECE
from nextbit.compressor.pipeline import Pipeline
from nextbit.compressor.reading.decoding import BlockDecoder
from nextbit.compressor.recovery.recover import recover
from nextbit.compressor.writing.unpacking import Stage

TRIALS = 1000


def table(*headings: str) -> None:
    print(f"\n| {' | '.join(headings)} |\n| --- |{' --: |' * (len(headings) - 1)}")


def row(*cells: object) -> None:
    print(
        "|",
        " | ".join(f"{cell:,}" if type(cell) is int else str(cell) for cell in cells),
        "|",
        flush=True,
    )


def timed(work: Callable[[bytes], bytes], data: bytes) -> tuple[bytes, float]:
    began = time.process_time()
    return work(data), time.process_time() - began


def round_trip(data: bytes) -> tuple[int, float, float]:
    frame, there = timed(nb.compress, data)
    content, back = timed(nb.decompress, frame)
    assert content == data
    return len(frame), there, back


def deflate(folder: Path) -> None:
    """The usual speed is that on the unpacked text, given as a file of its own."""
    table("File", "Bytes", "Unpacked", "Against xz-9", "Compress, of usual speed", "Decompress")
    ratios = {}
    for path in sorted((folder / "deflated").iterdir()):
        data, stage = path.read_bytes(), Stage(MAX_PIECE)
        pieces = (data[at : at + MAX_PIECE] for at in range(0, len(data), MAX_PIECE))
        text = b"".join(staged.text for piece in pieces for staged in stage.unpack(piece))
        # The best of three turns, since the first also pays for fresh memory.
        turns = [round_trip(each) for each in (data, text) * 3]
        (size, *times), (_, *usual) = (map(min, *turns[start::2]) for start in (0, 1))
        ratios[path.name] = size / len(lzma.compress(data, preset=9))
        speeds = (f"{plain / ours:.0%}" for plain, ours in zip(usual, times, strict=True))
        row(path.name, len(data), len(text), f"{ratios[path.name]:.3f}", *speeds)
    del ratios["screenshots.tar"]
    row(
        "Geometric mean, without screenshots",
        "",
        "",
        f"{geometric_mean(ratios.values()):.3f}",
        "",
        "",
    )


def zstd_patch(old: bytes, new: bytes) -> int:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "old").write_bytes(old)
        Path(folder, "new").write_bytes(new)
        command = ["zstd", "-q", "-c", "-19", "--patch-from=old", "new"]
        return len(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)


def patches(folder: Path) -> None:
    rng = random.Random(0)
    dump = (folder / "large/flights.csv").read_bytes()
    large = ((folder / "large/cc1.elf").read_bytes() + dump)[: 32 * MB]
    rows = dump[: 8 * MB].splitlines(keepends=True)
    edited = [
        re.sub(rb",-?\d+,N", b",%d,N" % rng.randrange(5000), each) if rng.random() < 0.03 else each
        for each in rows
    ]
    cases = {
        "5,000 random bytes put into 32 MB": (
            large,
            large[: 11 * MB] + rng.randbytes(5000) + large[11 * MB :],
        ),
        "A number changed in 3% of the rows of 8 MB": (b"".join(rows), b"".join(edited)),
    }
    table("Change", "nxb --patch-from", "zstd -19 --patch-from")
    for name, (old, new) in cases.items():
        patch = nb.compress(new, patch_from=old)
        assert nb.decompress(patch, patch_from=old) == new
        row(name, len(patch), zstd_patch(old, new))


def recovered(stream: bytes, content: bytes) -> tuple[int, int]:
    """How many bytes come back, and how many before the first gap. Each must be right."""
    faults: list[str] = []
    output = b"".join(
        recover(io.BytesIO(stream), BlockDecoder(None, None, None), Pipeline(), faults.append)
    )
    gaps = re.findall(r"lost bytes (\d+) to (\d+|the end)", "\n".join(faults))
    expected = bytearray(content)
    for start, end in reversed(gaps):
        del expected[int(start) : int(end) + 1 if end.isdigit() else None]
    assert faults and (not output or output == expected), "a recovered byte is wrong"
    return len(output), int(gaps[0][0]) if gaps else len(output)


def flipped(stream: bytes, place: int, bit: int = 0) -> bytes:
    return stream[:place] + bytes([stream[place] ^ 1 << bit]) + stream[place + 1 :]


def mixed_tar(folder: Path, most: int) -> bytes:
    return tar({path.name: path.read_bytes()[:most] for path in (folder / "small").iterdir()})


def damage(folder: Path) -> None:
    contents = {
        "8 MB of text": (folder / "large/webster.txt").read_bytes()[: 8 * MB],
        "A tar of the small files": mixed_tar(folder, 600_000),
        "5 MB of noise": random.Random(0).randbytes(5 * MB),
        "guava.jar": (folder / "deflated/guava.jar").read_bytes(),
    }
    table("Share recovered", "Flip at 95%", "Last byte cut", "Cut at 50%")
    for name, content in contents.items():
        frame = nb.compress(content)
        streams = flipped(frame, len(frame) * 95 // 100), frame[:-1], frame[: len(frame) // 2]
        row(name, *(f"{recovered(each, content)[0] / len(content):.1%}" for each in streams))


def trials(folder: Path) -> None:
    rng = random.Random(0)
    jar = (folder / "deflated/guava.jar").read_bytes()
    cases = [
        ((folder / "small/quotations.txt").read_bytes()[:200_000], 1),
        (mixed_tar(folder, 70_000), 1),
        (mixed_tar(folder, 30_000) + rng.randbytes(50_000) + jar[:60_000], 3),
    ]
    frames = [(nb.compress(content, level=level), content) for content, level in cases]
    total = 0
    for frame, content in rng.choices(frames, k=TRIALS):
        place = rng.randrange(len(frame))
        total += recovered(
            rng.choice([frame[:place], flipped(frame, place, rng.randrange(8))]), content
        )[0]
    print(f"\n{TRIALS:,} random flips and cuts gave back {total:,} bytes, and all were right.")


def main() -> None:
    parts = {each.__name__: each for each in (deflate, patches, damage, trials)}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= parts.keys():
        sys.exit(__doc__)
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))


if __name__ == "__main__":
    main()
