"""The C example and unnxb, as their users run them."""

import os
import subprocess
from pathlib import Path

import pytest
from compressor.frames import coded_blocks, echoes, flipped, flushed_blocks, noise, prose
from golden import unnxb as golden_frames

import nextbit as nb

ROOT = Path(__file__).parents[2]
CONTENT = echoes(300_000) + noise(200_000)
FRAME = nb.compress(CONTENT, level=1)


def run(command, *arguments, given=b"", **options):
    result = subprocess.run([*command, *arguments], input=given, capture_output=True, **options)
    return result.returncode, result.stdout, result.stderr.decode()


@pytest.fixture(scope="module")
def unnxb(compiled):
    return compiled("programs/unnxb.c")


def test_the_example_decodes_and_reports_a_cut(compiled):
    example = compiled("examples/decode.c")
    assert run(example, given=FRAME * 2) == (0, CONTENT * 2, "")
    cut = "block 1 at offset 0: the data is cut short inside the block\n"
    assert run(example, given=FRAME[:-1]) == (1, b"", cut)


def test_the_guide_shows_the_example():
    example = (ROOT / "libnxb/examples/decode.c").read_text()
    assert example in (ROOT / "docs/guide/libnxb.md").read_text("utf-8")


def test_files_are_joined_and_a_bad_one_stops_no_other(unnxb, tmp_path):
    (tmp_path / "good").write_bytes(FRAME)
    (tmp_path / "bad\x1b").write_bytes(b"plain text")
    names = "good", "bad\x1b", "missing", "-", "."
    status, output, errors = run(unnxb, *names, given=nb.compress(b"piped"), cwd=tmp_path)
    assert (status, output) == (1, CONTENT + b"piped")
    assert errors.splitlines() == [
        "unnxb: bad?: block 1 at offset 0: not nxb data, or the header is damaged",
        "unnxb: missing: No such file or directory",
        "unnxb: .: Is a directory",
    ]


def test_the_blocks_before_damage_are_written(unnxb):
    first, second = coded_blocks([prose(900), prose(700, 1)])
    assert run(unnxb, given=first + flipped(second, -9))[:2] == (1, prose(900))


def test_the_flags_that_tar_passes_are_taken(unnxb):
    assert run(unnxb, "-dc", given=FRAME) == (0, CONTENT, "")


def test_testing_writes_nothing(unnxb):
    assert run(unnxb, "-t", given=FRAME) == (0, b"", "")
    assert run(unnxb, "--test", given=flipped(FRAME, -9))[:2] == (1, b"")


def test_a_dictionary_is_asked_for_and_used(unnxb, tmp_path):
    samples = noise(140_000) + prose(3000)
    (tmp_path / "samples").write_bytes(samples)
    frame = nb.compress(prose(900), level=1, dictionary=samples)
    assert run(unnxb, given=frame)[2].endswith(" as --dictionary or --patch-from\n")
    assert run(unnxb, "-D", tmp_path / "samples", given=frame) == (0, prose(900), "")


@pytest.mark.parametrize("option", ["--memory-limit", "--output-limit"])
def test_a_limit_is_kept_and_named(unnxb, option):
    status, output, errors = run(unnxb, f"{option}=100KiB", given=FRAME)
    assert (status, output) == (1, b"")
    assert errors.endswith(f"over the limit of 102,400; raise it with {option}\n")
    assert run(unnxb, f"{option}=0", given=FRAME)[0] == 0


@pytest.mark.parametrize("option", ["-M-1", "-M1.5G", "-M99999999999T", "--level=3"])
def test_a_wrong_option_is_refused(unnxb, option):
    assert run(unnxb, option, given=FRAME)[:2] == (2, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
def test_a_full_disk_is_reported(unnxb):
    with open("/dev/full", "wb") as full:
        result = subprocess.run(unnxb, input=FRAME, stdout=full, stderr=subprocess.PIPE)
    assert (result.returncode, result.stderr) == (1, b"unnxb: (stdout): No space left on device\n")


def test_a_live_stream_is_not_held_up(unnxb):
    lines = [b"first line\n", b"second line\n", b"last line\n"]
    with subprocess.Popen(unnxb, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for line, block in zip(lines, flushed_blocks(lines), strict=True):
            os.write(process.stdin.fileno(), block)
            assert process.stdout.readline() == line
    assert process.returncode == 0


@pytest.mark.slow
def test_cmake_alone_installs_a_library_and_a_program_that_read_every_frame(tmp_path):
    def output(*command, **environment):
        return subprocess.check_output(command, env=os.environ | environment, text=True)

    # Beside the package's own build and with its flags, a compiler's cache has every object.
    build, prefix, example = ROOT / "build/libnxb-alone", tmp_path / "prefix", tmp_path / "example"
    options = "-DNEXTBIT_PYTHON=OFF", "-DNEXTBIT_WERROR=ON", "-DCMAKE_INSTALL_LIBDIR=lib"
    output("cmake", "-S", ROOT, "-B", build, *options)
    output("cmake", "--build", build)
    output("cmake", "--install", build, "--prefix", prefix)
    assert output(prefix / "bin/unnxb", "--version") == f"unnxb (nextbit) {nb.__version__}\n"
    assert golden_frames.check([prefix / "bin/unnxb"]) > 450

    exported = output("nm", "-D", "--defined-only", "-j", prefix / "lib/libnxb.so").split()
    header = (prefix / "include/nxb.h").read_text()
    assert exported
    assert [name for name in exported if f" {name}(" not in header] == []
    for query, linking in ([], f"-Wl,-rpath,{prefix}/lib"), (["--static"], "-static"):
        search = {"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig"}
        flags = output("pkg-config", *query, "--cflags", "--libs", "nxb", **search).split()
        output("cc", ROOT / "libnxb/examples/decode.c", *flags, linking, "-o", example)
        assert run([example], given=FRAME) == (0, CONTENT, "")
