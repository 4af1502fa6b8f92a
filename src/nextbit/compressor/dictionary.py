"""Sample bytes that prime the model, so that small records need not teach it from nothing."""

import zlib

from nextbit.compressor.arguments import byte_view
from nextbit.compressor.format.priming import Primer
from nextbit.compressor.running import Data

_NO_PRIMER = Primer()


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
            self._data = data if type(data) is bytes else byte_view(data).tobytes()
        except TypeError:
            raise TypeError(f"a dictionary must be bytes-like, not {type(data).__name__}") from None
        self._id = zlib.crc32(self._data)
        self._primer = Primer(self._data)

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


def primer_of(dictionary: Dictionary | None) -> Primer:
    return _NO_PRIMER if dictionary is None else dictionary._primer
