"""Sample bytes that prime the model, so that small records need not teach it from nothing."""

import zlib
from collections.abc import Callable

from nextbit import _engine
from nextbit.compressor import running
from nextbit.compressor.profiles import MAX_PRIMING, Profile, capacity
from nextbit.compressor.tracks import Track
from nextbit.compressor.wire import Data

_LONGEST_REUSE = 1 << 20  # beside a longer track, priming afresh costs less than a second model


class Dictionary:
    """Sample data like that to be compressed. Both sides need the same bytes.

    Any bytes will do, and there is no training step: join some typical records. The model reads
    them before the data, and the object keeps the last model so primed, so reuse it across calls
    at one level. Only the last 16 MiB are read.

    >>> import nextbit as nb
    >>> samples = nb.Dictionary(b'{"name": "Ada", "role": "admin"}' * 4)
    >>> blob = nb.compress(b'{"name": "Bob", "role": "admin"}', dictionary=samples)
    >>> nb.decompress(blob, dictionary=samples)
    b'{"name": "Bob", "role": "admin"}'
    """

    def __init__(self, data: Data) -> None:
        try:
            self._data = data if type(data) is bytes else memoryview(data).tobytes()
        except TypeError:
            raise TypeError(f"a dictionary must be bytes-like, not {type(data).__name__}") from None
        self._id = zlib.crc32(self._data)
        # What the model was primed for, the model, and copies of it that no call is using.
        self._priming: tuple[object, _engine.Model, list[_engine.Model]] | None = None

    @property
    def id(self) -> int:
        """The checksum by which a frame names its dictionary."""
        return self._id

    def __len__(self) -> int:
        return len(self._data)

    def __repr__(self) -> str:
        return f"<Dictionary {self._id:08x} of {len(self)} bytes>"

    def __reduce__(self) -> tuple[type["Dictionary"], tuple[bytes]]:
        return Dictionary, (self._data,)


def as_dictionary(dictionary: Data | Dictionary | None) -> Dictionary | None:
    if dictionary is None or isinstance(dictionary, Dictionary):
        return dictionary
    return Dictionary(dictionary)


def priming_bytes(dictionary: Dictionary | None) -> memoryview:
    return memoryview(b"" if dictionary is None else dictionary._data)[-MAX_PRIMING:]


def run_primed(
    work: Callable[[_engine.Model], bytes],
    dictionary: Dictionary,
    profile: Profile,
    track: Track,
    length: int,
    rates: tuple[int, ...] | None,
    cancel: running.Cancel,
) -> bytes:
    """Does `work` on a model that has read the dictionary and nothing else."""
    samples = priming_bytes(dictionary)

    def blank() -> _engine.Model:
        return running.make_model(profile, track, length, rates, len(samples))

    def primed() -> _engine.Model:
        model = blank()
        running.encode(model, samples, cancel, counted=False)
        return model

    if length > _LONGEST_REUSE:
        return work(primed())
    key = (profile.number, track, capacity(length, len(samples)), rates)
    priming = dictionary._priming
    if priming is None or priming[0] != key:
        priming = dictionary._priming = None  # frees the old models before the new one is made
        priming = dictionary._priming = (key, primed(), [])
    _, original, idle = priming
    try:
        model = idle.pop()
    except IndexError:
        model = blank()
    model.restore(original)
    result = work(model)
    idle.append(model)
    return result
