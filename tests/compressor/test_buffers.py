"""Which bytes an array or another buffer stands for."""

import io
import pickle

import numpy as np
import pytest

import nextbit as nb


def typed(name):
    if name == "bfloat16":
        name = pytest.importorskip("ml_dtypes").bfloat16
    return np.arange(24).astype(name).reshape(4, 6)


def test_a_fortran_ordered_pickle_buffer_comes_back_as_pickle_wrote_it():
    # From 64 KiB, pickle hands the buffer itself to the file.
    buffer = pickle.PickleBuffer(np.asfortranarray(np.arange(10_000.0).reshape(50, -1)))
    storage = io.BytesIO()
    with nb.open(storage, "wb", level=1) as file:
        pickle.dump(buffer, file, protocol=5)
    assert nb.decompress(storage.getvalue()) == pickle.dumps(buffer, protocol=5)


@pytest.mark.parametrize("name", ["f8", "M8[ns]", ">m8[s]", "bfloat16", "M8[D],i4"])
@pytest.mark.parametrize(
    "part",
    [lambda a: a, lambda a: a.T, lambda a: a[0, ::2], lambda a: a[:0], lambda a: a[1, 1, ...]],
)
def test_an_array_of_any_type_is_its_bytes_in_c_order(name, part):
    array = part(typed(name))
    expected = nb.compress(array.tobytes(), level=1)
    assert nb.compress(array, level=1) == expected
    storage = io.BytesIO()
    with nb.open(storage, "wb", level=1) as file:
        assert file.write(array) == array.nbytes
    assert storage.getvalue() == expected
    assert nb.Dictionary(array).id == nb.Dictionary(array.tobytes()).id


def test_pointers_beside_dates_are_refused():
    with pytest.raises(TypeError, match="pointers"):
        nb.compress(np.zeros(3, "M8[D],O"))
