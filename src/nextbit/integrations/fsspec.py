"""The .nxb format for fsspec."""

from typing import Any

from nextbit.compressor.file import TextBuffer
from nextbit.compressor.saving import process_end


def register_fsspec() -> None:
    """Make fsspec know `compression="nextbit"`, and infer it for names that end in .nxb.

    This holds for one process, and `register_dask` covers a cluster. A second call is harmless.
    """
    from fsspec.compression import register_compression

    register_compression("nextbit", _open, "nxb", force=True)


def _open(file: Any, mode: str) -> TextBuffer:
    """fsspec may add a text wrapper, and does not say whether it will."""
    from fsspec.implementations.local import LocalFileOpener

    if mode == "r" or not isinstance(file, LocalFileOpener):
        return TextBuffer(file, mode)
    opened = TextBuffer(file.f, mode)  # the real file, which can be locked and continued
    process_end.keep_under(opened, file)
    return opened
