"""The codecs for numcodecs and Zarr."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import nextbit as nb

numcodecs = pytest.importorskip("numcodecs")
zarr = pytest.importorskip("zarr")

from nextbit.integrations.numcodecs import Nextbit  # noqa: E402
from nextbit.integrations.zarr import NextbitCodec  # noqa: E402

GRID = np.add.outer(np.arange(40), np.arange(30)).astype("<f4")


@pytest.mark.parametrize(
    ("array", "stored"),
    [
        (GRID, GRID.tobytes()),
        (GRID.T, GRID.tobytes()),
        (GRID[::2, ::-3], GRID[::2, ::-3].tobytes()),
        (GRID[0, ::2], GRID[0, ::2].tobytes()),
        (np.arange(9).astype("M8[s]"), np.arange(9, dtype="i8").tobytes()),
        (np.array(1.5), np.array(1.5).tobytes()),
    ],
    ids=["C", "Fortran", "strided", "strided row", "dates", "scalar"],
)
def test_numcodecs_passes_on_the_bytes_and_their_item_size(array, stored):
    frame = Nextbit(level=2).encode(array)
    assert frame == nb.compress(stored, level=2, item_size=array.itemsize)
    assert Nextbit().decode(frame) == stored


@pytest.mark.parametrize("name", ["M8[s]", "m8[ns]", "bfloat16"])
def test_numcodecs_takes_types_that_are_no_buffers(name):
    dtype = pytest.importorskip("ml_dtypes").bfloat16 if name == "bfloat16" else name
    array, out = np.arange(9).astype(dtype), np.zeros(9, dtype)
    Nextbit().decode(Nextbit().encode(array), out=out)
    assert out.tobytes() == array.tobytes()


def test_numcodecs_gives_plain_bytes_no_item_size_unless_told():
    assert Nextbit().encode(b"abcd" * 9) == nb.compress(b"abcd" * 9)
    assert Nextbit(item_size=4).encode(b"abcd" * 9) == nb.compress(b"abcd" * 9, item_size=4)


@pytest.mark.parametrize("array", [GRID, GRID.T])
def test_numcodecs_decodes_into_a_buffer(array):
    out = np.empty_like(array)
    Nextbit().decode(Nextbit().encode(array), out=out)
    assert np.array_equal(out, array)


def test_numcodecs_refuses_a_buffer_of_another_size():
    with pytest.raises(ValueError, match="out has 5 bytes"):
        Nextbit().decode(nb.compress(b"four"), out=bytearray(5))
    with pytest.raises(nb.NextbitError, match="limit"):
        Nextbit().decode(nb.compress(b"four"), out=bytearray(3))


def test_numcodecs_refuses_objects():
    with pytest.raises(TypeError):
        Nextbit().encode(np.array([{}, {}]))
    with pytest.raises(TypeError):
        Nextbit().decode(nb.compress(bytes(16)), out=np.array([{}, {}]))


def test_configurations_survive_json_and_pickle():
    old, new = Nextbit(level=np.int8(2), item_size=6), NextbitCodec(level=np.int8(2), item_size=6)
    assert numcodecs.get_codec(json.loads(json.dumps(old.get_config()))) == old
    assert NextbitCodec.from_dict(json.loads(json.dumps(new.to_dict()))) == new
    assert NextbitCodec.from_dict({"name": "nextbit"}) == NextbitCodec()
    assert pickle.loads(pickle.dumps((old, new))) == (old, new)


@pytest.mark.parametrize("codec", [Nextbit, NextbitCodec])
def test_a_bad_level_is_refused_at_once(codec):
    with pytest.raises(ValueError, match="level"):
        codec(level=22)


@pytest.mark.parametrize(
    ("version", "codec", "key"), [(2, Nextbit(), "0.0"), (3, NextbitCodec(), "c/0/0")]
)
def test_a_zarr_chunk_is_a_frame_with_the_arrays_item_size(tmp_path, version, codec, key):
    zarr.create_array(tmp_path, data=GRID, chunks=(20, 10), compressors=codec, zarr_format=version)
    assert (tmp_path / key).read_bytes() == nb.compress(GRID[:20, :10], item_size=4)
    assert np.array_equal(zarr.open_array(tmp_path)[::3, 5:], GRID[::3, 5:])


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (GRID, {"chunks": (10, 10), "shards": (20, 30)}),
        (GRID.T, {"filters": zarr.codecs.TransposeCodec(order=(1, 0))}),
        (GRID > 30, {}),
        (np.array(["one", "two words"], dtype=np.dtypes.StringDType()), {}),
    ],
    ids=["sharded", "transposed", "boolean", "strings"],
)
def test_zarr_layouts(data, options):
    array = zarr.create_array({}, data=data, compressors=NextbitCodec(level=1), **options)
    assert np.array_equal(array[:], data)


@pytest.mark.parametrize("order", "CF")
def test_zarr_migrates_an_array_from_format_2(tmp_path, order):
    migration = pytest.importorskip("zarr.metadata.migrate_v3")
    options = {"chunks": (20, 10), "order": order, "compressors": Nextbit(level=2)}
    zarr.create_array(tmp_path, data=GRID, zarr_format=2, **options)
    migration.migrate_v2_to_v3(input_store=zarr.storage.LocalStore(tmp_path))
    migrated = zarr.open_array(tmp_path, zarr_format=3)
    assert migrated.compressors == (NextbitCodec(level=2),)
    assert np.array_equal(migrated[:], GRID)


def test_a_damaged_zarr_chunk_is_an_error(tmp_path):
    array = zarr.create_array(tmp_path, data=GRID, compressors=NextbitCodec())
    chunk = tmp_path / "c/0/0"
    chunk.write_bytes(chunk.read_bytes()[:-1])
    with pytest.raises(nb.TruncatedError):
        array[:]


def test_a_fresh_process_finds_both_codecs_with_no_import(tmp_path):
    zarr.create_array(tmp_path / "2", data=GRID, compressors=Nextbit(), zarr_format=2)
    zarr.create_array(tmp_path / "3", data=GRID, compressors=NextbitCodec())
    script = "import zarr; print(*(zarr.open_array(name)[39, 29] for name in '23'))"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path).split() == [
        b"68.0",
        b"68.0",
    ]


def test_dask_workers_store_and_read_an_array(tmp_path):
    pytest.importorskip("distributed")
    example = Path(__file__).parents[2] / "examples" / "dask_zarr.py"
    subprocess.run([sys.executable, example, tmp_path, "--side", "128"], check=True)
    rows, columns = np.indices((128, 128))
    expected = np.round(100 * np.sin(rows / 50) * np.cos(columns / 70), 1)
    assert np.allclose(zarr.open_array(tmp_path)[:], expected, atol=0.11)
    assert len(nb.decompress((tmp_path / "c/3/3").read_bytes())) == 32 * 32 * 4
