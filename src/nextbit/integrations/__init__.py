"""nextbit inside other libraries.

numcodecs and Zarr find their codecs, `numcodecs.Nextbit` and `zarr.NextbitCodec` in this package,
through entry points. fsspec, joblib and shutil have no such hook, so each process needs a call.
"""

from nextbit.integrations.bag import dask_bag
from nextbit.integrations.cluster import register_dask
from nextbit.integrations.fsspec import register_fsspec
from nextbit.integrations.joblib import register_joblib
from nextbit.integrations.shutil import register_shutil

__all__ = ["dask_bag", "register_dask", "register_fsspec", "register_joblib", "register_shutil"]
