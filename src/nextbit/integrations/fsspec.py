"""The .nxb format for fsspec."""

from nextbit.compressor import NextbitFile


def register_fsspec() -> None:
    """Make fsspec know `compression="nextbit"`, and infer it for names that end in .nxb.

    This holds for one process, so each worker of a cluster must call it. A second call is harmless.
    """
    from fsspec.compression import register_compression

    register_compression("nextbit", NextbitFile, "nxb", force=True)
