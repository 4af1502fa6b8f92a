"""The .tar.nxb format for shutil.make_archive and shutil.unpack_archive."""

import contextlib
import logging
import os
import shutil
import tarfile
from collections.abc import Callable
from typing import Any

from nextbit._access import Access, access_of
from nextbit._replacing import Replacing
from nextbit.compressor import NextbitFile
from nextbit.compressor.arguments import whole_number
from nextbit.compressor.options import DEFAULT_LEVEL, checked_level
from nextbit.errors import NextbitError

_FORMAT = "nxbtar"
_SUFFIX = ".tar.nxb"
_DESCRIPTION = "nxb'ed tar-file"

_Filter = Callable[[tarfile.TarInfo, str], tarfile.TarInfo | None]


def register_shutil(*, level: int = DEFAULT_LEVEL, threads: int = 1) -> None:
    """Add the archive format "nxbtar", for .tar.nxb files. Call again to change the options."""
    level_option = ("level", checked_level(level))
    threads_option = ("threads", whole_number("threads", threads, 0))
    shutil.register_archive_format(_FORMAT, _make, [level_option, threads_option], _DESCRIPTION)
    if any(name == _FORMAT for name, _, _ in shutil.get_unpack_formats()):
        shutil.unregister_unpack_format(_FORMAT)
    shutil.register_unpack_format(_FORMAT, [_SUFFIX], _unpack, [threads_option], _DESCRIPTION)


def _make(
    base_name: str,
    base_dir: str,
    *,
    level: int,
    threads: int,
    root_dir: str | None = None,
    owner: str | None = None,
    group: str | None = None,
    dry_run: bool = False,
    logger: logging.Logger | None = None,
) -> str:
    name = os.fspath(base_name) + _SUFFIX
    if root_dir is not None:
        name = os.path.abspath(name)
    if logger is not None:
        logger.info("creating %s", name)
    if dry_run:
        return name

    os.makedirs(os.path.dirname(os.path.abspath(name)), exist_ok=True)
    ownership = _ownership(owner, group)
    top = os.path.join(root_dir or "", base_dir)
    sources: list[Access | None] = []

    def adjust(member: tarfile.TarInfo) -> tarfile.TarInfo | None:
        # A member's name has lost any leading slash.
        path = os.path.join(os.sep if os.path.isabs(base_dir) else root_dir or "", member.name)
        if not member.issym():
            if os.path.realpath(path) == os.path.realpath(name):
                return None  # an earlier archive, which this one replaces
            if (access := access_of(path)) not in sources:
                sources.append(access)
        for field, value in ownership.items():
            setattr(member, field, value)
        return member

    output = Replacing(name, sources=sources)
    with (
        output as raw,
        NextbitFile(raw, "w", level=level, threads=threads) as file,
        # Given its own name, tarfile leaves the archive out of itself.
        tarfile.open(output.temporary, "w", file) as archive,
    ):
        archive.add(top, base_dir, filter=adjust)
    return name


# From Python 3.12, this spares make_archive from changing the process's working directory.
_make.supports_root_dir = True  # type: ignore[attr-defined]


def _ownership(owner: str | None, group: str | None) -> dict[str, object]:
    """The fields of a member that `owner` and `group` set. Like shutil, ignore unknown names."""
    fields: dict[str, object] = {}
    if os.name != "posix":
        return fields
    import grp
    import pwd

    if owner is not None:
        with contextlib.suppress(KeyError):
            fields.update(uid=pwd.getpwnam(owner).pw_uid, uname=owner)
    if group is not None:
        with contextlib.suppress(KeyError):
            fields.update(gid=grp.getgrnam(group).gr_gid, gname=group)
    return fields


def _unpack(filename: str, extract_dir: str, *, threads: int, filter: Any = "data") -> None:
    try:
        with NextbitFile(filename, threads=threads) as file:
            # As a stream, since going back for each member would decode its block again.
            with tarfile.open(fileobj=file, mode="r|") as archive:
                archive.extractall(extract_dir, filter=_minding_links(filter))
            while file.read1():  # tarfile stops early, and a cut or a fault may lie beyond
                pass
    except (NextbitError, tarfile.ReadError) as error:
        raise shutil.ReadError(f"{filename} is not a sound {_SUFFIX} file: {error}") from error


def _minding_links(chosen: str | _Filter) -> _Filter:
    """The filter `chosen`, followed by the care for hard links that a stream needs.

    Where tarfile cannot make a link it goes back for the content, which a stream does not allow.
    """
    if isinstance(chosen, str) and chosen not in ("data", "tar", "fully_trusted"):
        raise ValueError(f"filter {chosen!r} not found")
    vet: _Filter = getattr(tarfile, f"{chosen}_filter") if isinstance(chosen, str) else chosen

    def prepare(given: tarfile.TarInfo, folder: str) -> tarfile.TarInfo | None:
        member = vet(given, folder)
        if member is None:
            return None
        path = os.path.join(folder, member.name)
        if member.islnk():
            original = os.path.join(folder, member.linkname)
            if os.path.islink(original):
                # From another folder the link leads elsewhere, so the filter must judge it again.
                member = member.replace(linkname=os.readlink(original))
                member.type = tarfile.SYMTYPE
                return vet(member, folder)
            if os.path.isfile(original):
                _link(original, path)
                return None
        elif member.isreg() and os.path.isfile(path) and os.lstat(path).st_nlink > 1:
            os.unlink(path)  # writing into it would change the file under its other names too
        return member

    return prepare


def _link(original: str, path: str) -> None:
    if os.path.lexists(path):
        if os.path.samestat(os.lstat(original), os.lstat(path)):
            return
        os.unlink(path)
    os.makedirs(os.path.dirname(path) or os.curdir, exist_ok=True)
    try:
        os.link(original, path)
    except OSError:  # a file system without links
        shutil.copy2(original, path)
