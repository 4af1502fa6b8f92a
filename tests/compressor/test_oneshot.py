import array
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from compressor.frames import BLOCK, noise, prose
from engine.codec import backend

import nextbit as nb
from nextbit.compressor.writing import writer


@pytest.mark.parametrize("level", range(1, 10))
def test_every_level_shrinks_text_and_restores_it(level):
    data = prose(8000)
    frame = nb.compress(data, level=level)
    assert len(frame) < 0.7 * len(data)
    assert nb.decompress(frame) == data


def test_frames_are_joined():
    parts = [prose(300), b"", noise(70_000), b"end"]
    assert nb.decompress(b"".join(map(nb.compress, parts))) == b"".join(parts)


def test_empty_input_is_cut():
    with pytest.raises(nb.TruncatedError, match="empty"):
        nb.decompress(b"")


@pytest.mark.parametrize("junk", [b"\1", b"junk", b"\x9e"])
def test_trailing_junk_is_an_error(junk):
    frame = nb.compress(b"data")
    with pytest.raises(nb.NextbitError, match=f"block 2 at offset {len(frame)}"):
        nb.decompress(frame + junk)


def test_foreign_data_is_named_as_such():
    with pytest.raises(nb.NextbitError, match="not nxb data"):
        nb.decompress(b"\xfd7zXZ\0")


@pytest.mark.parametrize("threads", [0, 2, 5])
def test_threads_change_no_byte(small_blocks, threads):
    data = prose(4 * BLOCK) + noise(2 * BLOCK) + prose(BLOCK + 7)
    frame = nb.compress(data, level=1, threads=threads)
    assert frame == nb.compress(data, level=1)
    assert nb.decompress(frame, threads=threads) == data


def test_blocks_really_run_side_by_side(small_blocks, monkeypatch):
    both_inside = threading.Barrier(2, timeout=30)
    payload = writer._payload

    def meet(*args, **options):
        both_inside.wait()
        return payload(*args, **options)

    monkeypatch.setattr(writer, "_payload", meet)
    assert nb.decompress(nb.compress(prose(4 * BLOCK), level=1, threads=2)) == prose(4 * BLOCK)


def test_other_threads_run_while_the_engine_does():
    data, steps, done = prose(300_000), [], threading.Event()
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # now only a release of the GIL lets the watcher in

    def watch():
        while not done.wait(0.001):
            frame = sys._current_frames()[threading.main_thread().ident]
            steps.append(os.path.basename(frame.f_code.co_filename))

    watcher = threading.Thread(target=watch)
    try:
        watcher.start()
        nb.compress(data)
    finally:
        done.set()
        watcher.join()
        sys.setswitchinterval(interval)
    assert "payloads.py" in steps  # the module that calls the native models


def test_a_frame_is_the_same_without_vector_instructions():
    frame = nb.compress(prose(3000))
    with backend("portable"):
        assert nb.compress(prose(3000)) == frame
        assert nb.decompress(frame) == prose(3000)


def test_threads_can_share_a_dictionary():
    dictionary = nb.Dictionary(prose(5000))
    records = [prose(5000)[start : start + 300] for start in range(0, 4000, 250)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda each: nb.compress(each, dictionary=dictionary), records))
    assert together == [nb.compress(each, dictionary=prose(5000)) for each in records]


GRID = np.arange(600, dtype=">i4").reshape(20, 30)


@pytest.mark.parametrize(
    "data",
    [
        bytearray(b"abc"),
        memoryview(b"abcdef")[::2],
        array.array("d", [1, 2]),
        GRID,
        GRID.T,
        GRID[::3, ::-2],
        np.zeros((0, 3)),
        np.float32(1.5),
        np.ones(3, dtype=[("One", "u2"), ("two", "f8")]),
    ],
    ids=lambda data: type(data).__name__,
)
def test_any_buffer_gives_its_bytes_in_c_order(data):
    assert nb.compress(data) == nb.compress(memoryview(data).tobytes())


def test_decompress_takes_any_buffer():
    spread = np.repeat(np.frombuffer(nb.compress(b"data"), np.uint8), 2)
    assert nb.decompress(spread[::2]) == b"data"


@pytest.mark.parametrize("call", [nb.compress, nb.decompress])
@pytest.mark.parametrize(
    "data", ["text", 5, None, np.array([object()]), np.zeros(1, [("a", "u1"), ("b", "O")])]
)
def test_what_is_not_bytes_is_a_type_error(call, data):
    with pytest.raises(TypeError):
        call(data)


@pytest.mark.parametrize(
    ("option", "value", "error"),
    [
        ("level", 0, ValueError),
        ("level", 10, ValueError),
        ("level", 6.0, TypeError),
        ("level", True, TypeError),
        ("threads", -1, ValueError),
        ("item_size", 0, ValueError),
        ("item_size", 1 << 16, ValueError),
        ("dictionary", "text", TypeError),
    ],
)
def test_a_bad_option_is_named(option, value, error):
    with pytest.raises(error, match=option):
        nb.compress(b"", **{option: value})


@pytest.mark.parametrize("options", [{"counter": "ESP()"}, {"item_size": 2}, {"item_size": 65535}])
def test_the_frame_records_its_options(options):
    data = prose(4000)
    assert nb.decompress(nb.compress(data, **options)) == data


def test_a_dictionary_shrinks_a_record_and_restores_it():
    samples = prose(6000)
    record = samples[1000:1300]
    frame = nb.compress(record, dictionary=samples)
    assert len(frame) < 0.5 * len(nb.compress(record))
    assert nb.decompress(frame, dictionary=nb.Dictionary(samples)) == record


@pytest.mark.parametrize(
    ("dictionary", "cause"), [(None, "dictionary is missing"), (b"other", "wrong dictionary")]
)
def test_a_wrong_or_missing_dictionary_is_named(dictionary, cause):
    frame = nb.compress(prose(300), dictionary=prose(2000))
    with pytest.raises(nb.NextbitError, match=cause):
        nb.decompress(frame, dictionary=dictionary)


def test_a_dictionary_that_is_not_needed_is_ignored():
    assert nb.decompress(nb.compress(prose(300)), dictionary=prose(2000)) == prose(300)


@pytest.mark.parametrize("data", [b"junk", b"\x9e"])
def test_errors_pickle(data):
    with pytest.raises(nb.NextbitError) as caught:
        nb.decompress(data)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy)) == (caught.type, str(caught.value))


def test_compressing_loads_nothing_slow():
    script = (
        "import sys; before = set(sys.modules); import nextbit as nb;"
        "nb.decompress(nb.compress(b'abc' * 100)); print(*set(sys.modules) - before)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "typing", "dataclasses", "re", "concurrent.futures"} & set(loaded)
