"""open and NextbitFile. Most tests run on lzma too, which shows that they ask for its habits."""

import csv
import io
import json
import lzma
import os
import pickle
import subprocess
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from compressor.frames import BLOCK, Trickle, prose

import nextbit as nb

DATA = prose(2 * BLOCK + 100)
pytestmark = pytest.mark.usefixtures("small_blocks")


@pytest.fixture(params=[lzma, nb], ids=["lzma", "nextbit"])
def module(request):
    return request.param


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.packed"


@pytest.mark.parametrize("spell", [str, os.fsencode, lambda path: path])
def test_a_path_can_be_str_bytes_or_path(module, path, spell):
    with module.open(spell(path), "w") as file:
        assert file.write(np.ones(3)) == file.tell() == 24
    with module.open(spell(path)) as file:
        assert isinstance(file, io.BufferedIOBase)
        assert file.read() == np.ones(3).tobytes()


def test_append_adds_a_frame(module, path):
    for part in b"one ", b"two":
        with module.open(path, "ab") as file:
            file.writelines([part])
    assert module.decompress(path.read_bytes()) == b"one two"


def test_x_refuses_an_existing_file(module, path):
    module.open(path, "x").close()
    with pytest.raises(FileExistsError):
        module.open(path, "xt")
    assert module.decompress(path.read_bytes()) == b""


def test_text_mode_applies_encoding_errors_and_newline(module, path):
    with module.open(path, "wt", encoding="latin-1", errors="replace", newline="\r\n") as file:
        file.write("é€\n")
    assert path.read_bytes() == module.compress(b"\xe9?\r\n")
    with module.open(path, "rt", encoding="latin-1") as file:
        assert list(file) == ["é?\n"]


@pytest.mark.parametrize(
    ("mode", "options"),
    [("", {}), ("rw", {}), ("r+", {}), ("rbt", {}), ("wb", {"encoding": "utf-8"})],
)
def test_a_bad_mode_is_a_value_error(module, path, mode, options):
    with pytest.raises(ValueError):
        module.open(path, mode, **options)


def test_a_level_for_reading_is_a_value_error(path):
    with pytest.raises(ValueError, match="only to writing"):
        nb.open(path, level=3)


@pytest.mark.parametrize("options", [{"level": 11}, {"encoding": "nope"}, {"newline": "x"}])
def test_a_bad_option_leaves_an_existing_file_alone(path, options):
    path.write_bytes(b"precious")
    with pytest.raises((ValueError, LookupError)):
        nb.open(path, "wt", **options)
    assert path.read_bytes() == b"precious"


def test_what_is_no_file_is_a_type_error(module):
    with pytest.raises(TypeError):
        module.open(1.5)


def test_a_file_object_is_left_open(module):
    storage = io.BytesIO()
    with module.open(storage, "wb") as file:
        file.write(DATA)
    assert storage.getvalue() == module.compress(DATA)


def test_name_and_mode(path):
    with nb.NextbitFile(path, "x") as file:
        assert (file.name, file.mode) == (str(path), "wb")
    with nb.NextbitFile(path) as file:
        assert file.mode == "rb"


def test_writing_a_str_is_a_type_error_that_spoils_nothing(module, path):
    with module.open(path, "wb") as file:
        with pytest.raises(TypeError):
            file.write("text")
        file.write(b"bytes")
    assert module.decompress(path.read_bytes()) == b"bytes"


@pytest.mark.parametrize("mode", ["rb", "wb"])
def test_a_closed_file_is_a_value_error(module, mode):
    file = module.open(io.BytesIO(), mode)
    file.close()
    file.close()
    assert file.closed
    calls = [file.read, file.peek, file.readline, file.tell, file.fileno, file.seekable]
    for call in [*calls, file.readable, lambda: file.write(b""), lambda: file.seek(0)]:
        with pytest.raises(ValueError, match="closed"):
            call()


def test_the_wrong_direction_is_unsupported(module):
    reader, writer = module.open(io.BytesIO()), module.open(io.BytesIO(), "w")
    assert (reader.readable(), reader.writable(), reader.seekable()) == (True, False, True)
    assert (writer.readable(), writer.writable(), writer.seekable()) == (False, True, False)
    calls = [writer.read, writer.read1, writer.readline, writer.peek, lambda: writer.seek(0)]
    for call in [*calls, lambda: reader.write(b"")]:
        with pytest.raises(io.UnsupportedOperation):
            call()


def test_a_cut_file_raises_eof_error(module):
    with pytest.raises(EOFError):
        module.open(io.BytesIO(module.compress(DATA)[:-1])).read()


def test_peek_and_read1_give_something(module):
    file = module.open(io.BytesIO(module.compress(DATA)))
    ahead = file.peek()
    assert ahead and DATA.startswith(ahead)
    assert b"".join(iter(file.read1, b"")) == DATA
    assert file.peek() == b""


def test_iteration_gives_lines_across_blocks(module):
    assert list(module.open(io.BytesIO(module.compress(DATA)))) == DATA.splitlines(keepends=True)


def test_short_reads_and_writes_lose_nothing():
    pipe = Trickle()
    with nb.open(pipe, "wb") as file:
        file.write(DATA)
    with nb.open(Trickle(pipe.storage.getvalue())) as file:
        assert file.read() == DATA
        with pytest.raises(io.UnsupportedOperation):
            file.seek(0)


@pytest.mark.parametrize("threads", [1, 2])
def test_after_flush_all_that_was_written_can_be_read(path, threads):
    with nb.open(path, "wb", threads=threads) as file:
        file.write(DATA)
        file.flush()
        size = path.stat().st_size
        file.flush()
        assert path.stat().st_size == size
        unpacker = nb.Decompressor()
        assert (unpacker.decompress(path.read_bytes()), unpacker.eof) == (DATA, False)
    assert nb.decompress(path.read_bytes()) == DATA


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32", "utf-8-sig"])
def test_text_has_one_byte_order_mark_however_it_is_appended(path, encoding):
    for mode, text in ("at", ""), ("wt", "héllo "), ("at", "again"):
        with nb.open(path, mode, encoding=encoding) as file:
            assert not file.seekable()
            file.write(text)
    assert nb.decompress(path.read_bytes()) == "héllo again".encode(encoding)
    with nb.open(path, "rt", encoding=encoding) as file:
        assert file.read() == "héllo again"


def test_a_member_of_a_streamed_tar_can_be_read(module):
    blob, storage = module.compress(DATA), io.BytesIO()
    with tarfile.open(fileobj=storage, mode="w") as archive:
        member = tarfile.TarInfo("day.log")
        member.size = len(blob)
        archive.addfile(member, io.BytesIO(blob))
    with tarfile.open(fileobj=io.BytesIO(storage.getvalue()), mode="r|") as archive:
        assert module.open(archive.extractfile(archive.next())).read() == DATA


@pytest.mark.parametrize("mode", ["rb", "rt", "wb", "wt"])
def test_no_descriptor_leads_past_the_compressor(path, mode):
    path.write_bytes(nb.compress(DATA))
    with nb.open(path, mode) as file:
        uses = [
            file.fileno,
            lambda: np.fromfile(file, np.uint8),
            lambda: np.ones(9).tofile(file),
            lambda: subprocess.run(["true"], stdout=file),
        ]
        for use in uses:
            with pytest.raises(OSError):
                use()
    assert nb.decompress(path.read_bytes()) == (DATA if "r" in mode else b"")


@pytest.mark.parametrize("kind", ["b", "t"])
def test_polars_gets_the_content(path, kind):
    import polars

    with nb.open(path, "w" + kind, **({"encoding": "utf-8"} if kind == "t" else {})) as file:
        polars.DataFrame({"a": [1, 2, 3]}).write_csv(file)
    assert nb.decompress(path.read_bytes()) == b"a\n1\n2\n3\n"
    with nb.open(path, "r" + kind) as file:
        assert polars.read_csv(file)["a"].to_list() == [1, 2, 3]


@pytest.mark.parametrize(("preset", "level"), [(0, 1), (3, 3), (9 | lzma.PRESET_EXTREME, 9)])
def test_a_preset_of_lzma_is_a_level(path, preset, level):
    with nb.open(path, "wb", preset=preset) as file:
        file.write(b"data")
    compressor = nb.Compressor(preset=preset)
    assert path.read_bytes() == compressor.compress(b"data") + compressor.flush()
    assert path.read_bytes() == nb.compress(b"data", preset=preset)
    assert path.read_bytes() == nb.compress(b"data", level=level)


@pytest.mark.parametrize("options", [{"preset": 10}, {"preset": -1}, {"preset": 2, "level": 3}])
def test_a_bad_preset_is_a_value_error(options):
    with pytest.raises(ValueError, match="preset"):
        nb.compress(b"", **options)


def test_a_file_left_open_is_finished_at_exit(path):
    script = (
        f"import nextbit; f = nextbit.open({str(path)!r}, 'w', threads=2); f.write(b'a' * 9999)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
    assert nb.decompress(path.read_bytes()) == b"a" * 9999


def test_threads_on_one_file_lose_nothing(path):
    records = [b"%0500d" % number for number in range(60)]
    with ThreadPoolExecutor(4) as pool:
        with nb.open(path, "wb", level=1) as file:
            list(pool.map(file.write, records))
        with nb.open(path) as file:
            assert sorted(pool.map(file.read, [500] * 60)) == records


@pytest.mark.parametrize(("write_mode", "read_mode"), [("w", "r"), ("w|", "r|")])
def test_tarfile(module, path, write_mode, read_mode):
    members = {"first": DATA, "second": b"small"}
    with module.open(path, "wb") as file, tarfile.open(fileobj=file, mode=write_mode) as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    with module.open(path) as file, tarfile.open(fileobj=file, mode=read_mode) as archive:
        assert {each.name: archive.extractfile(each).read() for each in archive} == members


def test_pickle_and_numpy(module, path):
    grid = np.asfortranarray(np.arange(12_000.0).reshape(100, -1))
    with module.open(path, "wb") as file:
        pickle.dump(grid, file, protocol=5)
        np.save(file, grid[:5])
    with module.open(path) as file:
        assert np.array_equal(pickle.load(file), grid)
        assert np.array_equal(np.load(file), grid[:5])


def test_csv_and_json(module, path):
    rows = [["a", "line\r\nbreak"], ["é", ""]]
    with module.open(path, "wt", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    with module.open(path, "rt", encoding="utf-8", newline="") as file:
        assert list(csv.reader(file)) == rows
    with module.open(path, "wt", encoding="utf-8") as file:
        json.dump(rows, file)
    with module.open(path) as file:
        assert json.load(file) == rows


@pytest.mark.parametrize("kind", ["b", "t"])
def test_pandas_handles(module, path, kind):
    import pandas

    table = pandas.DataFrame({"n": range(1500), "name": ["a", "b", "c"] * 500})
    with module.open(path, "w" + kind) as file:
        table.to_csv(file, index=False)
    with module.open(path, "r" + kind) as file:
        assert pandas.read_csv(file).equals(table)
