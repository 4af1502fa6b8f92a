"""nxb as a process among others: pipes, terminals, signals and tar."""

import os
import re
import select
import shlex
import shutil
import signal
import subprocess
import sys
import time
from importlib.metadata import entry_points
from pathlib import Path
from subprocess import PIPE

import pytest
from compressor.frames import coded_blocks, flipped, noise, prose

import nextbit as nb
from nextbit.compressor.planning.levels import profile_for_level

NXB = [sys.executable, "-m", "nextbit.cli.nxb"]
DATA = prose(3000)
pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX processes")


def run(*arguments, **options):
    return subprocess.run([*NXB, *arguments], **{"stdout": PIPE, "stderr": PIPE} | options)


@pytest.fixture
def terminal():
    screen, device = os.openpty()
    yield screen, device
    os.close(screen)
    os.close(device)


def test_pipes_both_ways_give_the_bytes_of_the_library():
    data = bytes(profile_for_level(1).block_size) + DATA
    frame = run("-1", "-T2", input=data).stdout
    assert frame == nb.compress(data, level=1)
    assert run("-d", "-", input=frame).stdout == data


def test_threads_do_not_hold_up_a_live_stream():
    first, last = coded_blocks([prose(5000), b"end"], level=1)
    with subprocess.Popen([*NXB, "-d", "-T4"], stdin=PIPE, stdout=PIPE) as process:
        process.stdin.write(first)
        process.stdin.flush()
        came_early = bool(select.select([process.stdout], [], [], 60)[0])
        assert (came_early, process.communicate(last)[0]) == (True, prose(5000) + b"end")


def test_zeros_from_a_tape_are_passed_over():
    padded = nb.compress(DATA).ljust(10_240, b"\0")
    assert run("-d", input=padded * 2).stdout == DATA * 2


def test_list_and_recover_read_pipes():
    first, second = coded_blocks([b"one", b"two"])
    assert run("-l", input=first + second).stdout.split()[-4] == b"6"
    assert run("--recover", input=flipped(first, 0) + second).stdout == b"two"


def test_output_from_a_pipe_gets_the_usual_mode():
    run("-o", "out", input=DATA, umask=0o027)
    assert os.stat("out").st_mode & 0o777 == 0o640


def test_redirection_cannot_make_the_input_the_output(text):
    with text.open("ab") as output:
        assert run("-c", "text", stdout=output).returncode == 1
    with text.open("rb") as source:
        assert run("-f", "-o", "text", stdin=source).returncode == 1
    assert text.read_bytes() == DATA


def test_a_link_to_standard_output_is_not_replaced():
    with open("captured", "wb") as output:
        os.symlink("captured", "stdout")
        run("-f", "text", "-o", "stdout", stdout=output)
    assert Path("captured").read_bytes() == nb.compress(DATA)


@pytest.mark.skipif(not shutil.which("tar"), reason="needs tar")
def test_tar():
    if b"GNU" not in subprocess.check_output(["tar", "--version"]):
        pytest.skip("needs GNU tar")
    tar = ["tar", "-I", shlex.join([*NXB, "-3"])]
    subprocess.run([*tar, "-cf", "all.tar.nxb", "text"], check=True)
    assert DATA in nb.decompress(Path("all.tar.nxb").read_bytes())
    assert subprocess.check_output([*tar, "-xOf", "all.tar.nxb"]) == DATA


@pytest.mark.parametrize(("flags", "stream"), [("-c text", "stdout"), ("-d", "stdin")])
def test_compressed_data_is_kept_off_a_terminal(terminal, flags, stream):
    result = run(*flags.split(), **{stream: terminal[1]})
    assert result.returncode == 1
    assert b"terminal" in result.stderr


@pytest.mark.parametrize("flags", ["-dc", "-l", "-h"])
def test_a_closed_pipe_ends_it_silently(flags):
    Path("packed").write_bytes(nb.compress(DATA))
    reading, writing = os.pipe()
    os.close(reading)
    result = run(flags, "packed", stdout=writing)
    os.close(writing)
    assert (result.returncode, result.stderr) == (-signal.SIGPIPE, b"")


def test_a_full_disk_leaves_nothing(text):
    import resource

    text.write_bytes(noise(50_000))
    result = run(
        "--rm", "text", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000,) * 2)
    )
    assert (result.returncode, result.stderr) == (1, b"nxb: text.nxb: File too large\n")
    assert os.listdir() == ["text"]


def has_begun_writing():
    try:
        return any(path.stat().st_size for path in Path().glob(".nxb-*"))
    except FileNotFoundError:  # an empty one comes and goes first
        return False


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGALRM", "SIGUSR2", "SIGKILL"])
def test_a_signal_leaves_nothing_under_the_outputs_name(name):
    command = [*NXB, "-d", "-o", "out"]
    with subprocess.Popen(command, stdin=PIPE, stderr=PIPE) as process:
        process.stdin.write(coded_blocks([DATA, DATA])[0])
        process.stdin.flush()
        while process.poll() is None and not has_begun_writing():
            time.sleep(0.005)
        process.send_signal(getattr(signal, name))
        assert process.wait() == -getattr(signal, name)
        assert process.stderr.read() == b""
    assert not os.path.exists("out")
    assert name == "SIGKILL" or os.listdir() == ["text"]


@pytest.mark.parametrize("threads", ["-T1", "-T2"])
def test_sigusr1_shows_progress_and_the_work_goes_on(threads):
    with subprocess.Popen([*NXB, threads, "-o", "out"], stdin=PIPE, stderr=PIPE) as process:
        process.stdin.write(bytes(1 << 18))  # more than a pipe holds, so nxb has begun to read
        process.stdin.flush()
        process.send_signal(signal.SIGUSR1)
        assert re.fullmatch(rb"\(stdin\): 0 B done in [\d.]+ s\n", process.stderr.readline())
    assert process.returncode == 0
    assert nb.decompress(Path("out").read_bytes()) == bytes(1 << 18)


@pytest.mark.parametrize("flags", ["-1", "-d"])
def test_non_blocking_pipes_are_waited_for(flags):
    data = noise(200_000)
    given, wanted = (data, nb.compress(data, level=1))[:: -1 if flags == "-d" else 1]
    (its_input, feed), (drain, its_output) = os.pipe(), os.pipe()
    os.set_blocking(its_input, False)
    os.set_blocking(its_output, False)
    with (
        subprocess.Popen([*NXB, flags], stdin=its_input, stdout=its_output) as process,
        open(drain, "rb") as output,
    ):
        os.close(its_input)
        with open(feed, "wb", 0) as source:
            source.write(given[:100_000])
            time.sleep(0.05)  # so that nxb finds the pipe empty
            source.write(given[100_000:])
        while process.poll() is None and select.select([], [its_output], [], 0)[1]:
            time.sleep(0.005)  # until it has found the other one full
        assert not os.get_blocking(its_output)
        os.close(its_output)
        assert output.read() == wanted
    assert process.returncode == 0


def test_nxbcat_is_installed_and_joins_its_files():
    (script,) = entry_points(group="console_scripts", name="nxbcat")
    code = f"import sys, {script.module} as m; sys.exit(m.{script.attr}())"
    Path("packed").write_bytes(nb.compress(DATA))
    command = [sys.executable, "-c", code, "packed", "-"]
    assert subprocess.check_output(command, input=nb.compress(b"end")) == DATA + b"end"


def test_names_come_from_standard_input():
    assert run("--files0", "-c", input=b"text\0text\0").stdout == nb.compress(DATA) * 2
    assert run("--files", "-c", input=b"").stdout == b""


def test_several_pipes_can_still_be_joined():
    pipes = [os.pipe(), os.pipe()]
    for _, feed in pipes:
        os.write(feed, b"part")
        os.close(feed)
    ends = [end for end, _ in pipes]
    result = run("-c", *(f"/dev/fd/{end}" for end in ends), pass_fds=ends)
    for end in ends:
        os.close(end)
    assert nb.decompress(result.stdout) == b"partpart"


def test_a_terminal_shows_progress_rate_and_time_left(terminal, text):
    text.write_bytes(prose(4_000_000))
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": "1", "COLUMNS": "100"}
    wanted, shown = re.compile(rb"text .* [1-9]\d?%.*B/s.*\d:\d\d"), b""
    with subprocess.Popen([*NXB, "-9", "text"], stderr=terminal[1], env=environment) as process:
        while process.poll() is None and not wanted.search(shown):
            if select.select([terminal[0]], [], [], 0.1)[0]:
                shown += os.read(terminal[0], 4096)
        process.terminate()
    assert wanted.search(shown)


def test_it_loads_nothing_slow():
    script = (
        "import sys; before = set(sys.modules); from nextbit.cli.nxb import main;"
        "main(['text']); main(['-t', 'text.nxb']); print(*set(sys.modules) - before)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "rich", "typing", "dataclasses", "argparse", "re"} & set(loaded)
