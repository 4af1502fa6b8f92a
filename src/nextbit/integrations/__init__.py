"""nextbit inside other libraries.

numcodecs and Zarr find their codecs, `numcodecs.Nextbit` and `zarr.NextbitCodec` in this package,
through entry points. fsspec and shutil have no such hook, and need one call in each process.
"""

from nextbit.integrations.fsspec import register_fsspec
from nextbit.integrations.shutil import register_shutil

__all__ = ["register_fsspec", "register_shutil"]
