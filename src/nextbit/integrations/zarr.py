"""The codec "nextbit" for arrays in Zarr format 3."""

import asyncio
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from nextbit._extras import require
from nextbit.compressor import compress, decompress
from nextbit.compressor.options import DEFAULT_LEVEL
from nextbit.integrations.chunks import checked_options, useful_item_size

if TYPE_CHECKING:
    from zarr.abc.buffer import Buffer
    from zarr.abc.codec import BytesBytesCodec
    from zarr.core.array_spec import ArraySpec
else:
    BytesBytesCodec = require("zarr.abc.codec", "zarr").BytesBytesCodec

_NAME = "nextbit"
_MIGRATED_NAME = "numcodecs.nextbit"  # what Zarr asks for when it turns format 2 into format 3


@dataclass(frozen=True, kw_only=True)
class NextbitCodec(BytesBytesCodec):
    """Stores each chunk as one .nxb frame. `item_size` is that of the chunk's type, unless given.

    >>> import zarr
    >>> array = zarr.create_array({}, shape=4, dtype="f4", compressors=NextbitCodec(level=3))
    >>> array[:] = [1, 2, 3, 4]
    >>> float(array[2])
    3.0
    """

    is_fixed_size = False

    level: int = DEFAULT_LEVEL
    item_size: int | None = None

    def __post_init__(self) -> None:
        level, item_size = checked_options(self.level, self.item_size)
        object.__setattr__(self, "level", level)
        object.__setattr__(self, "item_size", item_size)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        if data.get("name") not in (_NAME, _MIGRATED_NAME):
            raise ValueError(f"expected the codec {_NAME!r}, not {data.get('name')!r}")
        configuration = dict(data.get("configuration", {}))
        if data["name"] == _MIGRATED_NAME:
            configuration.pop("id", None)
        return cls(**configuration)

    def to_dict(self) -> dict[str, Any]:
        configuration = {"level": self.level}
        if self.item_size is not None:
            configuration["item_size"] = self.item_size
        return {"name": _NAME, "configuration": configuration}

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: "ArraySpec") -> int:
        raise NotImplementedError("the size of a compressed chunk depends on its content")

    def _encode_sync(self, chunk: "Buffer", spec: "ArraySpec") -> "Buffer":
        # Taken from each chunk, not from the array, because a filter may have changed the type.
        item_size = self.item_size or useful_item_size(getattr(spec.dtype, "item_size", 1))
        frame = compress(chunk.as_numpy_array().data, level=self.level, item_size=item_size)
        return spec.prototype.buffer.from_bytes(frame)

    def _decode_sync(self, chunk: "Buffer", spec: "ArraySpec") -> "Buffer":
        return spec.prototype.buffer.from_bytes(decompress(chunk.as_numpy_array().data))

    async def _encode_single(self, chunk_data: "Buffer", chunk_spec: "ArraySpec") -> "Buffer":
        return await asyncio.to_thread(self._encode_sync, chunk_data, chunk_spec)

    async def _decode_single(self, chunk_data: "Buffer", chunk_spec: "ArraySpec") -> "Buffer":
        return await asyncio.to_thread(self._decode_sync, chunk_data, chunk_spec)
