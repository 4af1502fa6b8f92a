"""No mistake and no failure costs any data."""

import errno
import os
import stat
from pathlib import Path

import pytest
from compressor.frames import coded_blocks, flipped, prose

import nextbit as nb
from nextbit.cli.nxb import output

DATA = prose(3000)
pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX modes and links")


@pytest.fixture
def meanwhile(monkeypatch):
    """Arrange for something to happen just after output is written."""

    def arrange(action):
        write = output.write_fully
        monkeypatch.setattr(output, "write_fully", lambda *args: (write(*args), action()))

    return arrange


def test_mode_and_time_are_copied_both_ways(nxb, text):
    text.chmod(0o640)
    os.utime(text, ns=(0, 1_500_000_000_123_456_789))
    before = text.stat()
    nxb("--rm", "text")
    assert os.listdir() == ["text.nxb"]
    nxb("-d", "--rm", "text.nxb")
    assert os.listdir() == ["text"]
    assert (text.stat().st_mode, text.stat().st_mtime_ns) == (before.st_mode, before.st_mtime_ns)


def test_a_group_that_cannot_be_kept_gains_no_access(nxb, text, monkeypatch):
    def refuse(*_):
        raise PermissionError

    text.chmod(0o664)
    monkeypatch.setattr(os, "chown", refuse)
    nxb("text")
    assert stat.S_IMODE(os.stat("text.nxb").st_mode) == 0o644


def test_output_is_private_and_unnamed_while_it_is_written(nxb, meanwhile):
    seen = {}
    meanwhile(lambda: seen.update({name: os.stat(name).st_mode for name in os.listdir()}))
    nxb("text")
    del seen["text"]
    assert "text.nxb" not in seen
    assert [stat.S_IMODE(mode) for mode in seen.values()] == [0o600]


def test_the_input_is_removed_only_after_the_file_and_its_name_are_synced(nxb, monkeypatch):
    syncs = []

    def record(descriptor):
        is_folder = stat.S_ISDIR(os.fstat(descriptor).st_mode)
        syncs.append((is_folder, os.path.exists("text.nxb"), os.path.exists("text")))

    monkeypatch.setattr(os, "fsync", record)
    nxb("--rm", "text")
    assert syncs == [(False, False, True), (True, True, True)]


def test_a_failed_sync_keeps_the_input(nxb, monkeypatch):
    def fail(_):
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(os, "fsync", fail)
    assert nxb("--rm", "text") == (1, b"", "nxb: text.nxb: Input/output error\n")
    assert os.listdir() == ["text"]


@pytest.mark.parametrize("flags", ["--rm -c", "--rm -k", f"--rm -o {os.devnull}"])
def test_the_input_stays_unless_a_file_holds_the_result(nxb, text, flags):
    assert nxb("text", *flags.split())[0] == 0
    assert text.read_bytes() == DATA


def test_an_input_that_grew_is_not_removed(nxb, text, meanwhile):
    meanwhile(lambda: text.write_bytes(DATA + b"a late line"))
    status, _, messages = nxb("--rm", "text")
    assert status == 1
    assert "changed while it was read" in messages
    assert text.exists()


@pytest.mark.parametrize("flags", ["--rm", "--rm -f"])
def test_a_nightly_wildcard_skips_old_outputs_and_pipes(nxb, flags):
    os.mkfifo("pipe")
    Path("old.nxb").write_bytes(nb.compress(b"old"))
    for _ in range(2):
        status, _, messages = nxb(*flags.split(), *os.listdir())
        assert status == 0
        assert "old.nxb: already ends in .nxb" in messages
        assert "pipe: is not a regular file" in messages
        assert sorted(os.listdir()) == ["old.nxb", "pipe", "text.nxb"]
    assert nxb("-dq", "--rm", *os.listdir()) == (0, b"", "")
    assert sorted(os.listdir()) == ["old", "pipe", "text"]


def test_a_compressed_file_named_alone_is_compressed_again(nxb, text):
    text.rename("text.nxb")
    assert nxb("text.nxb") == (0, b"", "")
    assert nb.decompress(Path("text.nxb.nxb").read_bytes()) == DATA
    assert "compressed again" in nxb("--rm", "text.nxb.nxb")[2]


@pytest.mark.parametrize(
    ("prepare", "notice"),
    [
        (lambda: os.chmod("text", 0o4755), "its setuid bit"),
        (lambda: os.link("text", "other"), "other hard links"),
        (lambda: os.setxattr("text", "user.origin", b"here"), "its attribute user.origin"),
    ],
)
def test_removal_says_what_the_output_does_not_keep(nxb, text, prepare, notice):
    try:
        prepare()
    except (OSError, AttributeError):
        pytest.skip("the file system lacks it")
    assert nxb("text", "-o", "kept") == (0, b"", "")
    status, _, messages = nxb("--rm", "text")
    assert (status, text.exists()) == (0, False)
    assert notice in messages


@pytest.mark.parametrize("name", ["/dev/fd/{}", "link"])
def test_a_descriptor_is_written_as_it_was_opened(nxb, text, name):
    Path("log").write_bytes(b"earlier")
    with open("log", "ab") as log:
        os.symlink(f"/dev/fd/{log.fileno()}", "link")
        assert nxb("--rm", "text", "-o", name.format(log.fileno())) == (0, b"", "")
    assert Path("log").read_bytes() == b"earlier" + nb.compress(DATA)
    with text.open("ab") as same:
        assert "is an input" in nxb("-f", "text", "-o", f"/dev/fd/{same.fileno()}")[2]
    assert text.read_bytes() == DATA


def test_a_symbolic_link_is_not_removed_without_force(nxb):
    os.symlink("text", "link")
    assert nxb("--rm", "link")[0] == 1
    assert sorted(os.listdir()) == ["link", "text"]


@pytest.mark.parametrize(
    "make", [Path.touch, lambda path: os.mkfifo(path), lambda path: path.symlink_to("nowhere")]
)
def test_an_existing_output_is_replaced_only_with_force(nxb, make):
    make(Path("text.nxb"))
    before = os.lstat("text.nxb")
    assert nxb("text") == (1, b"", "nxb: text.nxb: already exists; -f replaces it\n")
    assert os.lstat("text.nxb").st_ino == before.st_ino
    assert nxb("-f", "text")[0] == 0
    assert nb.decompress(Path("text.nxb").read_bytes()) == DATA


def test_an_output_that_appears_meanwhile_is_not_replaced(nxb, meanwhile):
    meanwhile(lambda: Path("text.nxb").write_bytes(b"theirs"))
    assert nxb("--rm", "text")[0] == 1
    assert Path("text.nxb").read_bytes() == b"theirs"
    assert sorted(os.listdir()) == ["text", "text.nxb"]


def test_a_file_system_without_links_works(nxb, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    assert nxb("text")[0] == 0
    assert sorted(os.listdir()) == ["text", "text.nxb"]


@pytest.mark.parametrize("name", ["text", "./text", "hard", "soft"])
def test_the_input_is_never_the_output(nxb, text, name):
    os.link("text", "hard")
    os.symlink("text", "soft")
    status, _, messages = nxb("-f", "--rm", "text", "-o", name)
    assert status == 1
    assert "is an input" in messages
    assert text.read_bytes() == Path(name).read_bytes() == DATA


@pytest.mark.parametrize("arguments", ["text text.nxb", "text -D text.nxb"])
def test_no_other_input_is_the_output(nxb, arguments):
    Path("text.nxb").write_bytes(b"precious")
    assert nxb("-f", *arguments.split())[0] == 1
    assert Path("text.nxb").read_bytes() == b"precious"


@pytest.mark.parametrize(
    "harm", [lambda last: b"", lambda last: last[:-1], lambda last: flipped(last, 100)]
)
def test_bad_input_leaves_nothing_and_replaces_nothing(nxb, text, harm):
    first, last = coded_blocks([b"other", DATA])
    Path("text.nxb").write_bytes(first + harm(last))
    assert nxb("-df", "--rm", "text.nxb")[0] == 1
    assert sorted(os.listdir()) == ["text", "text.nxb"]
    assert text.read_bytes() == DATA
