"""The .nxb format for fsspec."""

from nextbit.compressor.file import TextBuffer


def register_fsspec() -> None:
    """Make fsspec know `compression="nextbit"`, and infer it for names that end in .nxb.

    This holds for one process, and `register_dask` covers a cluster. A second call is harmless.
    """
    from fsspec.compression import register_compression

    # fsspec adds the text wrapper itself, and does not say whether it will.
    register_compression("nextbit", TextBuffer, "nxb", force=True)
