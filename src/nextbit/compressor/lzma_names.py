"""The names of the lzma module, so that `import nextbit as lzma` is the only change needed."""

from nextbit.compressor.file import NextbitFile
from nextbit.compressor.incremental import Compressor, Decompressor
from nextbit.errors import NextbitError

LZMACompressor = Compressor
LZMADecompressor = Decompressor
LZMAError = NextbitError
LZMAFile = NextbitFile
PRESET_DEFAULT = 6
PRESET_EXTREME = 1 << 31
