"""Sample bytes that prime the model, so that small records need not teach it from nothing."""

from nextbit import _engine
from nextbit.compressor.arguments import BytesLike, byte_view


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

    def __init__(self, data: BytesLike) -> None:
        try:
            self._data = data if type(data) is bytes else byte_view(data).tobytes()
        except TypeError:
            raise TypeError(f"a dictionary must be bytes-like, not {type(data).__name__}") from None
        self._native = _engine.Dictionary(self._data)

    @property
    def id(self) -> int:
        """The checksum by which a frame names its dictionary."""
        return self._native.id

    def __len__(self) -> int:
        return len(self._data)

    def __repr__(self) -> str:
        return f"<Dictionary {self.id:08x} of {len(self)} bytes>"

    def __reduce__(self) -> tuple[type["Dictionary"], tuple[bytes]]:
        return Dictionary, (self._data,)


def as_dictionary(dictionary: BytesLike | Dictionary | None) -> Dictionary | None:
    if dictionary is None or isinstance(dictionary, Dictionary):
        return dictionary
    return Dictionary(dictionary)


def native_dictionary(dictionary: Dictionary | None) -> _engine.Dictionary | None:
    return None if dictionary is None else dictionary._native


def samples_of(dictionary: Dictionary | None) -> memoryview:
    """The part of a dictionary that is used."""
    return memoryview(b"" if dictionary is None else dictionary._data)[-_engine.MAX_PRIMING :]
