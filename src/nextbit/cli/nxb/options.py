"""The command line of nxb, parsed here because argparse alone takes as long to load as Python."""

from __future__ import annotations

from nextbit._limits import MEMORY_LIMIT

HELP = f"""\
usage: nxb [OPTION]... [FILE]...

Compress each FILE to FILE.nxb, or restore it. The input is kept.
With no FILE, or with -, read standard input and write standard output.
Among several files, pipes, devices and those that end in .nxb are not compressed.

  -z, --compress         compress (the default)
  -d, --decompress       decompress (also --uncompress)
  -t, --test             decompress and check, but write nothing
  -l, --list             show sizes and settings; with -v, every block
      --robot            with -l, write tab-separated columns for programs, as xz does
      --recover          decompress all that can be had of a damaged file

  -1 ... -9              level, from --fast to --best (default 6)
  -e, --extreme          accepted from xz, and changes nothing, like -Q (--no-warn); -0 means -1
  -T, --threads N        blocks to work on at once; the default, 0, is one per core,
                         as far as they fit in a quarter of the machine's memory
      --window N         how far back repeats are found (default 128M at -1, 256M at -6,
                         1G at -9); 0 makes blocks independent, so that damage costs least
  -D, --dictionary FILE  prime the model with FILE, which decompression needs too
      --patch-from OLD   store only what differs from OLD, which decompression needs too
      --item-size N      the data is an array of N-byte numbers or records
      --counter SPEC     an estimator for the engine's counters, such as 'ESP()'

  -c, --stdout           write to standard output (also --to-stdout)
  -o, --output FILE      write to FILE
  -S, --suffix .SUF      use .SUF in place of .nxb
  -f, --force            replace existing files; allow compressed data on a terminal
  -k, --keep             keep the input (the default)
      --rm               remove the input once the output is safely on disk
      --no-sparse        write zeros out when decompressing, and leave no holes
      --files[=LIST]     also take names from LIST or standard input, one on each line
      --files0[=LIST]    the same, with a NUL after each name, as from find -print0

  -M, --memory-limit N   most memory to use, such as 500M, 50% or max
                         (default {MEMORY_LIMIT >> 30}G to decompress, and max to compress)
      --output-limit N   most bytes to decompress from one file (default max)
  -q, --quiet            show no progress, summary or notices; twice, no errors either
  -v, --verbose          show a summary of each file, even off a terminal
  -h, --help             show this help
  -V, --version          show the version

examples:
  nxb -9 server.log                       write server.log.nxb
  nxb -d server.log.nxb                   restore server.log
  tar -I nxb -cf src.tar.nxb src          archive a folder
  nxbcat server.log.nxb | grep ERROR      the same as nxb -dc
"""

# Each switch sets one attribute of Options to a constant.
_SWITCHES: dict[str, tuple[str, object]] = {
    name: setting
    for names, setting in {
        "-z --compress": ("action", "compress"),
        "-d --decompress --uncompress": ("action", "decompress"),
        "-t --test": ("action", "test"),
        "-l --list": ("action", "list"),
        "--recover": ("recover", True),
        "--robot": ("robot", True),
        "--no-sparse": ("sparse", False),
        "--fast": ("level", 1),
        "--best": ("level", 9),
        "-c --stdout --to-stdout": ("output", "-"),
        "-f --force": ("force", True),
        "-k --keep": ("remove", False),
        "--rm": ("remove", True),
        "-h --help": ("help", True),
        "-V --version": ("version", True),
    }.items()
    for name in names.split()
}
_WITHOUT_EFFECT = ("-e", "--extreme", "-Q", "--no-warn")  # of xz
_VERBOSITY = {"-q": -1, "--quiet": -1, "-v": 1, "--verbose": 1}
_VALUES = {
    "-T": "threads",
    "--threads": "threads",
    "-D": "dictionary",
    "--dictionary": "dictionary",
    "--patch-from": "patch_from",
    "-o": "output",
    "--output": "output",
    "-S": "suffix",
    "--suffix": "suffix",
    "--window": "window",
    "--item-size": "item_size",
    "--counter": "counter",
    "-M": "memory_limit",
    "--memory-limit": "memory_limit",
    "--memlimit": "memory_limit",  # as in xz
    "--memory": "memory_limit",  # as in zstd
    "--output-limit": "output_limit",
}
_SEPARATORS = {"--files": b"\n", "--files0": b"\0"}
_DIGITS = "0123456789"


class UsageError(Exception):
    """The command line makes no sense."""


class Options:
    action = "compress"
    recover = False
    robot = False
    sparse = True
    level: int | None = None
    threads = 0
    window: int | None = None
    dictionary: str | None = None
    patch_from: str | None = None
    item_size: int | None = None
    counter: str | None = None
    output: str | None = None  # "-" is standard output
    suffix = ".nxb"
    force = False
    remove = False
    memory_limit: int | None = MEMORY_LIMIT
    memory_limit_given = False
    output_limit: int | None = None
    verbosity = 0
    help = False
    version = False

    def __init__(self) -> None:
        self.files: list[str] = []
        self.lists: list[tuple[str, bytes]] = []  # files of more names, and what ends a name

    @property
    def several(self) -> bool:
        """Whether the names may have been gathered by a wildcard or a search."""
        return len(self.files) > 1 or bool(self.lists)


def parse(arguments: list[str]) -> Options:
    """Read options as GNU tools do: in any order, short ones joined, and up to a `--`."""
    options = Options()
    files: list[str] = []
    rest = arguments[::-1]
    while rest:
        argument = rest.pop()
        if argument == "--":
            files += reversed(rest)
            break
        if argument.startswith("--"):
            _parse_long(options, argument, rest)
        elif argument.startswith("-") and argument != "-":
            _parse_short(options, argument[1:], rest)
        else:
            files.append(argument)
    options.files = files if files or options.lists else ["-"]

    if options.recover and options.action == "list":
        raise UsageError("--recover cannot be used with --list")
    if options.recover and options.action == "compress":
        options.action = "decompress"
    if options.robot and options.action != "list" and not (options.help or options.version):
        raise UsageError("--robot needs --list")
    if "-" in files and any(source == "-" for source, _ in options.lists):
        raise UsageError("standard input cannot hold both a list of names and data")
    if options.output not in (None, "-") and options.several:
        raise UsageError("-o takes one input; to join several, use -c and redirect the output")
    return options


def _parse_long(options: Options, argument: str, rest: list[str]) -> None:
    name, equals, value = argument.partition("=")
    if name in _VALUES:
        _set_value(options, name, value if equals else _next_value(name, rest))
        return
    if name in _SEPARATORS:
        if equals and not value:
            raise UsageError(f"{name}= needs a value")
        options.lists.append((value or "-", _SEPARATORS[name]))
        return
    _set_switch(options, name)
    if equals:
        raise UsageError(f"{name} takes no value")


def _parse_short(options: Options, letters: str, rest: list[str]) -> None:
    while letters:
        name, after = "-" + letters[0], letters[1:]
        if name in _VALUES:
            _set_value(options, name, after.removeprefix("=") or _next_value(name, rest))
            return
        if letters[0] in _DIGITS:
            after = letters.lstrip(_DIGITS)
            digits = letters.removesuffix(after)
            if len(digits) > 1:
                raise UsageError(f"there is no level {digits}: levels run from -1 to -9")
            options.level = max(int(digits), 1)
        else:
            _set_switch(options, name)
        letters = after


def _next_value(name: str, rest: list[str]) -> str:
    if not rest:
        raise UsageError(f"{name} needs a value")
    return rest.pop()


def _set_switch(options: Options, name: str) -> None:
    if name in _VERBOSITY:
        options.verbosity += _VERBOSITY[name]
    elif name in _SWITCHES:
        setattr(options, *_SWITCHES[name])
    elif name not in _WITHOUT_EFFECT:
        raise UsageError(f"unknown option {name}")


def _set_value(options: Options, name: str, text: str) -> None:
    attribute = _VALUES[name]
    value: object = text
    if not text:
        raise UsageError(f"{name} needs a value")
    if attribute in ("threads", "item_size"):
        if not text.isdecimal():
            raise UsageError(f"{name} takes a whole number, not {text!r}")
        value = int(text)
    elif attribute == "memory_limit":
        options.memory_limit_given = True
        value = _share_of_memory(name, text) if text.endswith("%") else _limit(name, text)
    elif attribute == "window":
        value = _size(name, text)
    elif attribute == "output_limit":
        value = _limit(name, text)
    elif attribute == "suffix" and "/" in text:
        raise UsageError(f"{name} takes the end of a name, such as .bak, not {text!r}")
    setattr(options, attribute, value)


def _limit(name: str, text: str) -> int | None:
    return None if text == "max" else _size(name, text) or None


def _share_of_memory(name: str, text: str) -> int:
    digits = text.removesuffix("%")
    if not digits.isdecimal() or not 1 <= int(digits) <= 100:
        raise UsageError(f"{name} takes a share from 1% to 100%, not {text!r}")
    from nextbit.cli.nxb.memory import machine_memory

    return machine_memory() * int(digits) // 100


def _size(name: str, text: str) -> int:
    """A number of bytes. K, KB and KiB all mean 1024, as they do for xz and zstd."""
    unit = text.lstrip(_DIGITS)
    digits = text.removesuffix(unit)
    prefix = unit.upper().removesuffix("B").removesuffix("I")
    prefixes = ["", "K", "M", "G", "T"]
    if not digits or prefix not in prefixes:
        raise UsageError(f"{name} takes a size such as 4096, 500M or 8G, not {text!r}")
    return int(digits) << 10 * prefixes.index(prefix)
