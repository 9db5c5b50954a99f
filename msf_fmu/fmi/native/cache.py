"""Keeps compiled files on disk, so that the same C is compiled only once.

An "entry" is a zip archive of files with their checksum. Its name holds a hash of all that
determines those files, so an entry never goes out of date.
"""

from __future__ import annotations

import os
import sys
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ...writing import write_file
from ..archive import Files, digest, zipped

# The file in an entry that holds the hash of its other files.
_CHECKSUM_FILE = "digest"


def cache_folder() -> Path:
    """Return the folder for compiled files: MSF_FMU_CACHE, or else one among the user's caches."""
    chosen = os.environ.get("MSF_FMU_CACHE")
    return Path(chosen) if chosen else user_cache_root() / "msf-fmu"


def user_cache_root() -> Path:
    """Return the folder in which this system's programs keep their caches for the user."""
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    return Path(os.environ.get(variable) or Path.home() / ".cache")


def cached_files(entry_name: str, make: Callable[[], Files]) -> Files:
    """Return the files of an entry. If it is missing or damaged, `make` and store them."""
    try:
        path = cache_folder() / f"{entry_name}.zip"
    except RuntimeError:  # the user has no home folder, as in some containers
        return make()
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
        checksum = files.pop(_CHECKSUM_FILE).decode()
        if checksum == digest(files):
            return files
    return None


def _write_entry(path: Path, files: Files) -> None:
    """Store files with their checksum. A cache that cannot be written only costs time."""
    with suppress(OSError):
        write_file(path, zipped(files | {_CHECKSUM_FILE: digest(files).encode()}))
