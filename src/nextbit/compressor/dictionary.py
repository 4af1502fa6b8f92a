"""Sample bytes that prime the model, so that small records need not teach it from nothing."""

import os

from nextbit import _engine
from nextbit.compressor.arguments import BytesLike, byte_view


class Dictionary:
    """Sample data like that to be compressed. Both sides need the same bytes.

    Any bytes will do, and there is no training step: join some typical records. The model reads
    them before the data, and the object keeps the last model so primed, so reuse it across calls
    at one level. Of a longer one than 16 MiB, it reads the end, and the data may copy from all.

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
        self._indexed: dict[tuple[int, int], _engine.OldFile] = {}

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


OldFile = BytesLike | Dictionary | str | os.PathLike[str]


def as_dictionary(dictionary: BytesLike | Dictionary | None) -> Dictionary | None:
    if dictionary is None or isinstance(dictionary, Dictionary):
        return dictionary
    return Dictionary(dictionary)


def chosen_dictionary(
    dictionary: BytesLike | Dictionary | None, patch_from: OldFile | None
) -> Dictionary | None:
    """To a reader, the old file of a patch is a dictionary like any other."""
    if patch_from is None:
        return as_dictionary(dictionary)
    if dictionary is not None:
        raise ValueError("patch_from serves as the dictionary too; give only one of them")
    if isinstance(patch_from, str | os.PathLike):
        with open(patch_from, "rb") as file:
            return Dictionary(file.read())
    return as_dictionary(patch_from)


def native_dictionary(dictionary: Dictionary | None) -> _engine.Dictionary | None:
    return None if dictionary is None else dictionary._native


def indexed(dictionary: Dictionary, span: int, spacing: int) -> _engine.OldFile:
    """The dictionary as a finder needs it, which is kept for later frames."""
    if (span, spacing) not in dictionary._indexed:
        dictionary._indexed[span, spacing] = _engine.OldFile(dictionary._native, span, spacing)
    return dictionary._indexed[span, spacing]


def samples_of(dictionary: Dictionary | None) -> memoryview:
    """The part of a dictionary that models read."""
    return memoryview(b"" if dictionary is None else dictionary._data)[-_engine.MAX_PRIMING :]
