"""Keeps compiled files on disk, so that the same C is compiled only once.

An "entry" is a zip archive of files with their checksum. Its name holds a hash of all that
determines those files, so an entry never goes out of date.

Everything in the cache is an entry, and `cached_files` is the only way to it. It gives contents
that it has verified, and never a path. So no damaged file is ever loaded or linked, and a run does
not depend on what becomes of the cache after it has read an entry.
"""

from __future__ import annotations

import os
import sys
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ..._paths import expand_home
from ...writing import write_file
from ..archive import Files, digest, zipped

# The file in an entry that holds the hash of its name and its other files.
_CHECKSUM_FILE = "digest"


def cache_folder() -> Path:
    """Return the folder for compiled files: MSF_FMU_CACHE, or else one among the user's caches."""
    if chosen := os.environ.get("MSF_FMU_CACHE"):
        return expand_home(chosen)
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    return Path(os.environ.get(variable) or Path.home() / ".cache", "msf-fmu")


def cached_files(entry_name: str, make: Callable[[], Files]) -> Files:
    """Return the files of an entry. If it is missing or damaged, `make` and store them."""
    try:
        path = cache_folder() / f"{entry_name}.zip"
    except RuntimeError:  # the user has no home folder, as in some containers
        return make()
    if os.path.exists(path) and not os.path.isfile(path):  # noqa: PTH110, PTH113 - they never raise
        return make()  # a pipe would block whoever opens it
    files = _read_entry(path)
    if files is None:
        files = make()
        _write_entry(path, files)
    return files


def _read_entry(path: Path) -> Files | None:
    """Return the files of an entry, or None if it is missing or damaged."""
    # A damaged archive can raise almost anything.
    with suppress(Exception), zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
        checksum = files.pop(_CHECKSUM_FILE)
        if checksum == _checksum(path, files):
            return files
    return None


def _write_entry(path: Path, files: Files) -> None:
    """Store files with their checksum. A cache that cannot be written only costs time."""
    with suppress(OSError):
        write_file(path, zipped(files | {_CHECKSUM_FILE: _checksum(path, files)}))


def _checksum(path: Path, files: Files) -> bytes:
    """Hash the files and the entry's name, so that one entry cannot pass for another."""
    return digest(files | {_CHECKSUM_FILE: path.name.encode()}).encode()
