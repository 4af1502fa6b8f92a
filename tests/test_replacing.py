"""No output is more open than its input or the file that it replaces, or is left half done."""

import errno
import itertools
import os
import pickle
import random
import shutil
import stat
import struct
import subprocess
import sys
from pathlib import Path

import pytest

from nextbit import lab
from nextbit._access import ACL, access_of
from nextbit._replacing import Replacing
from nextbit.cli.main import main as nextbit
from nextbit.cli.nxb import main as nxb
from nextbit.integrations import register_shutil

OWNER, USER, OWN_GROUP, GROUP, MASK, OTHERS = 1, 2, 4, 8, 16, 32
SHARED_WITH_ONE = [
    (OWNER, 6, -1),
    (USER, 6, 1234),
    (OWN_GROUP, 0, -1),
    (MASK, 6, -1),
    (OTHERS, 0, -1),
]
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = os.umask(0o022)
    Path("tree").mkdir()
    Path("tree/t.csv").write_text("y\n" + "0\n1\n1\n" * 10)
    register_shutil(level=1)
    yield Path("tree/t.csv")
    shutil.unregister_archive_format("nxbtar")
    shutil.unregister_unpack_format("nxbtar")
    os.umask(before)


def mode(path):
    return stat.S_IMODE(os.stat(path).st_mode)


def set_acl(path, entries, kind=ACL):
    packed = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    try:
        os.setxattr(path, kind, packed)
    except (OSError, AttributeError):
        pytest.skip("the file system has no ACLs")
    return packed


def write(path, **options):
    with Replacing(path, **options) as file:
        file.write(b"new")


def refuse(*_):
    raise PermissionError


TABLE = ["tree/t.csv", "--column", "y", "--model", "KT()"]
WRITERS = {
    "a.nxb": lambda: nxb(["-f1", "tree/t.csv", "-o", "a.nxb"]),
    "a.tar.nxb": lambda: shutil.make_archive("a", "nxbtar", "tree"),
    "a.csv": lambda: nextbit(["predict", *TABLE, "-o", "a.csv"]),
    "a.svg": lambda: nextbit(["predict", *TABLE, "--plot", "a.svg"]),
    "a.html": lambda: nextbit(["compare", *TABLE, "--report", "a.html"]),
}


@pytest.mark.parametrize("name", WRITERS)
def test_an_output_is_as_private_as_its_input_and_as_the_file_that_it_replaces(table, name):
    table.chmod(0o640)
    WRITERS[name]()
    assert mode(name) == 0o640
    table.chmod(0o644)
    Path(name).write_text("earlier")
    os.chmod(name, 0o600)
    WRITERS[name]()
    assert (mode(name), Path(name).read_bytes() != b"earlier") == (0o600, True)


def test_a_stored_result_remembers_that_its_table_was_private(table):
    table.chmod(0o600)
    with table.open() as file:
        pickle.loads(pickle.dumps(lab.predict(file, column="y"))).write_csv("a.csv")
    assert mode("a.csv") == 0o600


def test_a_private_file_on_standard_input_makes_a_private_output(table):
    table.chmod(0o600)
    with table.open() as file:
        subprocess.run([sys.executable, "-m", "nextbit.cli.nxb", "-o", "a"], stdin=file, check=True)
    assert mode("a") == 0o600


def test_an_acl_is_kept_or_else_opens_nothing_to_the_group(table, monkeypatch):
    acl = set_acl(table, SHARED_WITH_ONE)
    nxb([str(table), "-o", "kept"])
    assert os.getxattr("kept", ACL) == acl
    monkeypatch.setattr(os, "setxattr", refuse)
    nxb([str(table), "-o", "lost"])
    assert mode("lost") == 0o600


@pytest.mark.parametrize("name", ["a.nxb", "a.tar.nxb", "a.csv"])
def test_a_folders_default_acl_opens_only_what_the_input_does(table, name):
    table.chmod(0o640)
    set_acl(".", SHARED_WITH_ONE, "system.posix_acl_default")
    WRITERS[name]()
    assert not access_of(name).rights.get((USER, 1234))


def test_a_new_file_is_like_any_other_in_its_folder():
    set_acl(".", SHARED_WITH_ONE, "system.posix_acl_default")
    write("ours")
    Path("usual").touch()
    assert os.getxattr("ours", ACL) == os.getxattr("usual", ACL)


def may(path, user, groups):
    """The rights of someone who is not the owner, by the algorithm in acl(5)."""
    status = os.stat(path)
    mask, others = status.st_mode >> 3 & 7, status.st_mode & 7
    entries = [(OWN_GROUP, mask, -1)]
    if ACL in os.listxattr(path) and mask:  # Linux skips an ACL with an empty mask
        entries = [*struct.iter_unpack("<HHi", os.getxattr(path, ACL)[4:])]
    ours = {(GROUP, group) for group in groups}
    ours |= {(OWN_GROUP, -1)} if status.st_gid in groups else set()
    for whom in {(USER, user)}, ours:
        if found := [bits & mask for tag, bits, number in entries if (tag, number) in whom]:
            return sum(bit for bit in (1, 2, 4) if any(bits & bit for bits in found))
    return others


@as_root
@pytest.mark.parametrize("refused", [None, "chown", "setxattr"])
def test_nobody_gains_a_right_whatever_the_acls_and_groups(monkeypatch, refused):
    rng = random.Random(1)
    groups = [[*each] for size in range(4) for each in itertools.combinations((0, 7, 8), size)]
    people = [*itertools.product((5, 6), groups)]
    for _ in range(150):
        for name in "input", "output":
            Path(name).touch()
            os.chown(name, 0, rng.choice((0, 7, 8)))
            named = rng.sample([(USER, 5), (GROUP, 7), (GROUP, 8)], rng.randrange(3))
            whom = [(OWNER, -1), (OWN_GROUP, -1), (OTHERS, -1), *named, *[(MASK, -1)] * bool(named)]
            set_acl(name, [(tag, rng.choice((0, 4, 6, 6)), who) for tag, who in sorted(whom)])
        allowed = [may("input", *person) & may("output", *person) for person in people]
        with monkeypatch.context() as patch, open("input") as source:
            if refused:
                patch.setattr(os, refused, refuse)
            like = rng.choice([None, source.fileno()])
            write("output", sources=[access_of("input")], like=like)
        assert not any(may("output", *p) & ~bits for p, bits in zip(people, allowed, strict=True))


@as_root
def test_a_replaced_file_keeps_its_owner_unless_the_input_is_closed_to_them(table):
    Path("theirs").touch()
    os.chown("theirs", 1234, 1234)
    write("theirs", sources=[access_of(table)])
    assert (os.stat("theirs").st_uid, os.stat("theirs").st_gid) == (1234, 1234)
    table.chmod(0o600)
    write("theirs", sources=[access_of(table)])
    assert (os.stat("theirs").st_uid, mode("theirs")) == (0, 0o600)


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failure_leaves_the_earlier_file_and_nothing_else(table, failure):
    earlier = table.read_bytes()
    with pytest.raises(failure), Replacing(table) as file:
        file.write(b"half")
        raise failure
    assert (table.read_bytes(), os.listdir("tree")) == (earlier, ["t.csv"])


def test_an_error_names_the_output():
    with pytest.raises(FileNotFoundError) as raised:
        write("missing/a")
    assert raised.value.filename == "missing/a"


def test_a_symbolic_link_is_followed_and_a_hard_link_keeps_the_old_content(table):
    earlier = table.read_bytes()
    os.symlink(table, "soft")
    os.link(table, "hard")
    write("soft")
    assert (os.path.islink("soft"), table.read_bytes()) == (True, b"new")
    assert Path("hard").read_bytes() == earlier


def test_a_pipe_and_a_descriptor_are_written_as_they_are():
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write("pipe")
        assert reader.read() == b"new"
    with open("log", "ab", buffering=0) as log:
        log.write(b"old, ")
        write(f"/dev/fd/{log.fileno()}")
    assert Path("log").read_bytes() == b"old, new"


def test_a_read_only_file_is_replaced_only_on_demand(table, monkeypatch):
    def as_a_user(path, flags, *more):
        if flags == os.O_WRONLY and not mode(path) & 0o200:  # root may write anything
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path, flags, *more)

    real = os.open
    monkeypatch.setattr(os, "open", as_a_user)
    table.chmod(0o444)
    with pytest.raises(PermissionError):
        write(table)
    write(table, existing="replace")
    assert (table.read_bytes(), mode(table)) == (b"new", 0o444)
