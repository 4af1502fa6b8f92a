"""Reads the files of pinned packages from PyPI and Debian 12, without installing them."""

import io
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

Files = dict[str, bytes]


@cache
def package(pin: str) -> Files:
    """The files of a package from PyPI (name==version) or from Debian (name:amd64=version)."""
    with tempfile.TemporaryDirectory() as folder:
        if "==" in pin:
            command = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", pin]
        else:
            command = ["apt-get", "-qq", "-o", "APT::Sandbox::User=root", "download", pin]
        subprocess.run(command, cwd=folder, check=True)
        (path,) = Path(folder).iterdir()
        if path.suffix == ".whl":
            return unzip(path.read_bytes())
        if path.suffix == ".deb":
            return untar(subprocess.check_output(["dpkg-deb", "--fsys-tarfile", path]))
        return untar(path.read_bytes())


def unzip(data: bytes) -> Files:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist() if not name.endswith("/")}


def untar(data: bytes) -> Files:
    with tarfile.open(fileobj=io.BytesIO(data)) as archive:
        opened = ((entry.name, archive.extractfile(entry)) for entry in archive if entry.isfile())
        return {name.removeprefix("./"): file.read() for name, file in opened if file}


def tar(files: Files) -> bytes:
    output = io.BytesIO()
    with tarfile.open(fileobj=output, mode="w", format=tarfile.GNU_FORMAT) as archive:
        for name in sorted(files):
            entry = tarfile.TarInfo(name)
            entry.size = len(files[name])
            archive.addfile(entry, io.BytesIO(files[name]))
    return output.getvalue()


def matching(pin: str, pattern: str) -> Files:
    return {name: data for name, data in sorted(package(pin).items()) if fnmatch(name, pattern)}


def joined(pin: str, pattern: str) -> bytes:
    return b"".join(matching(pin, pattern).values())
