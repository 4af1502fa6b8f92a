"""The calls that teach fsspec, joblib and shutil the format."""

import io
import os
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest

import nextbit as nb
from nextbit.integrations import register_fsspec, register_joblib, register_shutil


@pytest.fixture
def tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tree/inner").mkdir(parents=True)
    Path("tree/inner/note").write_text("a note\n" * 50)
    register_shutil()
    register_shutil(level=1)
    yield
    shutil.unregister_archive_format("nxbtar")
    shutil.unregister_unpack_format("nxbtar")


def members(path):
    return tarfile.open(fileobj=io.BytesIO(nb.decompress(Path(path).read_bytes()))).getmembers()


@pytest.mark.parametrize("compression", ["infer", "nextbit"])
def test_fsspec_writes_appends_and_reads(tmp_path, compression):
    fsspec = pytest.importorskip("fsspec")
    register_fsspec()
    path = tmp_path / "lines.txt.nxb"
    for mode in "wt", "at":
        with fsspec.open(path, mode, compression=compression) as file:
            file.write("line\n")
    assert nb.decompress(path.read_bytes()) == b"line\nline\n"
    with fsspec.open(path, "rt", compression=compression) as file:
        assert list(file) == ["line\n"] * 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_fsspec_saves_what_is_flushed_and_continues_it(tmp_path, encoding):
    import fsspec

    register_fsspec()
    path, options = tmp_path / "log.nxb", {"compression": "infer", "encoding": encoding}
    with fsspec.open(path, "wt", **options) as file:
        print("one", file=file, flush=True)
        crashed = path.read_bytes()
    path.write_bytes(crashed)
    with fsspec.open(path, "at", **options) as file:
        print("two", file=file)
    assert nb.decompress(path.read_bytes()) == "one\ntwo\n".encode(encoding)


def test_a_file_systems_own_open_is_whole_after_closing():
    fsspec = pytest.importorskip("fsspec")
    register_fsspec()
    memory = fsspec.filesystem("memory")
    with memory.open("/nextbit-test.nxb", "wb", compression="infer") as file:
        file.write(b"content")
    assert nb.decompress(memory.cat("/nextbit-test.nxb")) == b"content"
    memory.rm("/nextbit-test.nxb")


@pytest.mark.parametrize(
    ("name", "compress", "level"),
    [
        ("model.nxb", 0, 6),
        ("model.nxb", 2, 2),
        ("model", "nextbit", 6),
        ("model", ("nextbit", 1), 1),
    ],
)
def test_joblib_dumps_and_loads(tmp_path, name, compress, level):
    joblib = pytest.importorskip("joblib")
    register_joblib()
    register_joblib()
    weights = np.arange(600.0).reshape(20, -1).T
    joblib.dump({"weights": weights}, tmp_path / name, compress=compress)
    joblib.dump({"weights": weights}, tmp_path / "plain")
    plain = (tmp_path / "plain").read_bytes()
    assert (tmp_path / name).read_bytes() == nb.compress(plain, level=level)
    assert np.array_equal(joblib.load(tmp_path / name)["weights"], weights)


@pytest.mark.parametrize(
    "options",
    [{"root_dir": "tree"}, {"base_dir": "tree"}, {"root_dir": "tree", "base_dir": "inner"}],
)
def test_an_archive_holds_the_tar_that_shutil_makes(tree, options):
    ours = shutil.make_archive("new/archive", "nxbtar", **options)
    theirs = shutil.make_archive("new/archive", "tar", **options)
    assert ours == theirs + ".nxb"
    assert nb.decompress(Path(ours).read_bytes()) == Path(theirs).read_bytes()


def test_an_archive_unpacks_by_its_suffix(tree):
    os.link("tree/inner/note", "tree/same")
    shutil.unpack_archive(shutil.make_archive("archive", "nxbtar", "tree"), "copy")
    assert Path("copy/inner/note").read_text() == Path("copy/same").read_text() == "a note\n" * 50


def test_unpacking_replaces_the_names_of_hard_links(tree):
    os.link("tree/inner/note", "tree/same")
    Path("tree/z").write_text("the last member")
    archive = shutil.make_archive("archive", "nxbtar", "tree")
    Path("copy").mkdir()
    Path("copy/same").write_text("older")
    for _ in range(2):
        shutil.unpack_archive(archive, "copy")
        assert os.path.samefile("copy/same", "copy/inner/note")
        assert Path("copy/same").read_text() == "a note\n" * 50
        assert Path("copy/z").read_text() == "the last member"


def test_unpacking_does_not_write_through_an_old_hard_link(tree):
    Path("copy/inner").mkdir(parents=True)
    Path("snapshot").write_text("older")
    os.link("snapshot", "copy/inner/note")
    shutil.unpack_archive(shutil.make_archive("archive", "nxbtar", "tree"), "copy")
    assert Path("copy/inner/note").read_text() == "a note\n" * 50
    assert Path("snapshot").read_text() == "older"


def test_a_file_system_without_links_gets_copies(tree, monkeypatch):
    def refuse(*_):
        raise PermissionError

    os.link("tree/inner/note", "tree/same")
    archive = shutil.make_archive("archive", "nxbtar", "tree")
    monkeypatch.setattr(os, "link", refuse)
    shutil.unpack_archive(archive, "copy")
    assert Path("copy/same").read_text() == "a note\n" * 50


def test_a_hard_link_cannot_lead_out_of_the_folder(tree):
    def unpack(*links):
        with nb.open("a.tar.nxb", "w") as file, tarfile.open(fileobj=file, mode="w") as archive:
            for name, kind, target in links:
                member = tarfile.TarInfo(name)
                member.type, member.linkname = kind, target
                archive.addfile(member)
        shutil.unpack_archive("a.tar.nxb", "copy")

    with pytest.raises(tarfile.LinkOutsideDestinationError):
        unpack(("out", tarfile.LNKTYPE, "../tree/inner/note"))
    with pytest.raises(tarfile.LinkOutsideDestinationError):
        unpack(("deep/up", tarfile.SYMTYPE, "../tree"), ("out", tarfile.LNKTYPE, "deep/up"))
    assert not os.path.lexists("copy/out")


def test_an_archive_does_not_hold_itself(tree):
    for _ in range(2):
        archive = shutil.make_archive("tree/archive", "nxbtar", "tree")
    assert [member.name for member in members(archive)] == [".", "./inner", "./inner/note"]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX users")
def test_the_owner_can_be_set(tree):
    import pwd

    user = pwd.getpwall()[-1]
    archive = shutil.make_archive("archive", "nxbtar", "tree", owner=user.pw_name, group="no such")
    assert {(each.uname, each.uid) for each in members(archive)} == {(user.pw_name, user.pw_uid)}


def test_a_dry_run_or_a_failure_leaves_no_file(tree):
    shutil.make_archive("archive", "nxbtar", "tree", dry_run=True)
    with pytest.raises(FileNotFoundError):
        shutil.make_archive("archive", "nxbtar", "tree", "absent")
    assert os.listdir() == ["tree"]


def test_junk_after_the_tars_own_end_is_a_read_error(tree):
    archive = Path(shutil.make_archive("archive", "nxbtar", "tree"))
    archive.write_bytes(archive.read_bytes() + b"junk")
    with pytest.raises(shutil.ReadError, match="not nxb data"):
        shutil.unpack_archive(archive, "copy")


def test_a_member_outside_the_folder_is_refused(tree):
    with nb.open("up.tar.nxb", "w") as file, tarfile.open(fileobj=file, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("../outside"))
    with pytest.raises(tarfile.OutsideDestinationError):
        shutil.unpack_archive("up.tar.nxb", "copy")
    assert not Path("outside").exists()
