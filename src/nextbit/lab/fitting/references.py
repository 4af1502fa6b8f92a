"""General-purpose compressors, run on the same symbols for scale."""

import time
from importlib import import_module
from importlib.util import find_spec

import numpy as np

from nextbit.lab.data import Data
from nextbit.lab.fitting.scoring import Score

# Each at its default setting. Python can be built without the second and third.
_COMPRESSORS = {
    "nxb": ("nextbit.compressor", "nextbit.compressor"),
    "lzma": ("lzma", "_lzma"),
    "bz2": ("bz2", "_bz2"),
    "zlib": ("zlib", "zlib"),
}


def available_references() -> list[str]:
    return [name for name, (_, needed) in _COMPRESSORS.items() if find_spec(needed)]


def score_reference(data: Data, name: str) -> Score:
    """Compress two symbols as packed bits, up to 256 as bytes, and more as 16-bit words."""
    compress = import_module(_COMPRESSORS[name][0]).compress
    if data.alphabet == 2:
        raw = np.packbits(data.symbols).tobytes()
    else:
        raw = data.symbols.astype("u1" if data.alphabet <= 256 else "<u2").tobytes()
    began = time.thread_time()
    size = len(compress(raw))
    return Score(8.0 * size, time.thread_time() - began, None)
