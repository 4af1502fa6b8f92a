"""The .nxb format for joblib.dump and joblib.load."""

from typing import Any

from nextbit._engine import MAGIC
from nextbit.compressor import NextbitFile


def register_joblib() -> None:
    """Make joblib know `compress="nextbit"`, and choose it for names that end in .nxb.

    This holds for one process, and loading needs it too. A second call is harmless.
    """
    from joblib import register_compressor
    from joblib.compressor import CompressorWrapper

    wrapper = CompressorWrapper(_JoblibFile, prefix=MAGIC, extension=".nxb")
    register_compressor("nextbit", wrapper, force=True)


class _JoblibFile(NextbitFile):
    def __init__(self, file: Any, mode: str, compresslevel: int | None = None) -> None:
        super().__init__(file, mode, level=compresslevel)
