"""Which files nxb reads, which it passes over, and what removing one costs."""

from __future__ import annotations

import codecs
import io
import os
import stat

from nextbit._access import ACL
from nextbit.cli.nxb.descriptors import STDIN, WaitingFile
from nextbit.cli.nxb.messages import label

_SPECIAL_BITS = {stat.S_ISUID: "setuid", stat.S_ISGID: "setgid", stat.S_ISVTX: "sticky"}


def open_input(name: str, *, allow_terminal: bool) -> io.BufferedReader:
    raw = WaitingFile(STDIN if name == "-" else name, closefd=name != "-")
    file: io.BufferedReader = io.BufferedReader(raw)
    if not allow_terminal and file.isatty():
        file.close()
        raise ValueError("compressed data is not read from a terminal; -f allows it")
    return file


def listed_names(source: str, separator: bytes) -> list[str]:
    """The names in a list. It is read whole, so that `find` never meets an output of this run."""
    with open_input(source, allow_terminal=True) as file:
        content = b"".join(iter(file.read1, b""))
    if separator == b"\n" and content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = os.fsencode(content.decode("utf-16"))
    names = content.split(separator)
    if any(b"\0" in name for name in names):
        raise ValueError(f"{label(source)}: holds a NUL byte; such a list needs --files0")
    if separator == b"\n":
        names = list(map(_without_windows_marks, names))
    # In a list, a dash is a file like any other.
    return [os.fsdecode(b"./-" if name == b"-" else name) for name in names if name]


def _without_windows_marks(line: bytes) -> bytes:
    """A byte-order mark or a carriage return is part of a name only if there is such a file."""
    bare = line.removeprefix(codecs.BOM_UTF8).removesuffix(b"\r")
    return line if bare == line or os.path.lexists(line) else bare


def reason_to_skip(name: str, compressed_suffix: str | None) -> str | None:
    """Why a name that a wildcard may have caught is best left alone. It is not opened to see."""
    if name == "-":
        return None
    mode = os.stat(name).st_mode
    if not stat.S_ISREG(mode):
        return None if stat.S_ISDIR(mode) else "is not a regular file"
    if compressed_suffix is not None and name.endswith(compressed_suffix):
        return f"already ends in {compressed_suffix}"
    return None


def remove_input(name: str, as_opened: os.stat_result) -> list[str]:
    """Remove a file, unless it has changed meanwhile. Returns what the user should know."""
    now = os.stat(name)
    fields = ("st_dev", "st_ino", "st_size", "st_mtime_ns")
    if any(getattr(now, field) != getattr(as_opened, field) for field in fields):
        raise ValueError("changed while it was read, so it is not removed")
    losses = [] if os.path.islink(name) else _not_copied(name, now)
    os.unlink(name)
    return losses


def _not_copied(name: str, status: os.stat_result) -> list[str]:
    lost = [f"{word} bit" for bit, word in _SPECIAL_BITS.items() if status.st_mode & bit]
    try:
        attributes = os.listxattr(name) if hasattr(os, "listxattr") else []
    except OSError:
        attributes = []
    # The output has the ACL, and where there is SELinux every file has a label.
    lost += [f"attribute {each}" for each in attributes if each not in (ACL, "security.selinux")]
    losses = [f"the output does not keep its {each}" for each in lost]
    if status.st_nlink > 1:
        losses.append("it has other hard links, which stay as they are")
    return losses
