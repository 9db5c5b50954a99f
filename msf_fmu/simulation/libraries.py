"""Compiles the C that a backend needs beside its FMU, once for this machine, and caches it."""

from __future__ import annotations

import ctypes
import platform
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path

import fmpy

from ..fmi.archive import Files, digest
from ..fmi.native.cache import cache_folder
from ..fmi.native.compiler import compile_library
from ..fmi.platforms import PLATFORMS
from ..plant.errors import MsfError
from ..writing import write_file

_DIGEST_LENGTH = 16  # hexadecimal digits

# Libraries that failed to compile. A study would otherwise try again for each of its runs.
_failed_paths: set[Path] = set()


@dataclass(frozen=True)
class LibraryRecipe:
    """What to compile into one shared library.

    Attributes
    ----------
    name : str
        The start of the library's file name.
    sources : dict of str to bytes
        The content of each source file and header, by its file name.
    units : sequence of str
        The names of the sources that the compiler is given. They include the others.
    flags : sequence of str
        Further flags for the compiler.
    """

    name: str
    sources: Files
    units: Sequence[str]
    flags: Sequence[str] = ()

    @cached_property
    def file_name(self) -> str:
        """The library's name in the cache, which changes with the sources, flags and machine."""
        key = digest(self.sources | {"flags": " ".join(self.flags).encode()})[:_DIGEST_LENGTH]
        return f"{self.name}-{key}-{platform.machine()}{fmpy.sharedLibraryExtension}"


def read_backend_source(file_name: str) -> bytes:
    """Return the content of a C file in the folder `backends`."""
    return (Path(__file__).parent / "backends" / file_name).read_bytes()


def compiled_library(recipe: LibraryRecipe) -> Path | None:
    """Return the path of a library that loads, from the cache or compiled now.

    Return None if there can be none on this machine. That is no error, as a slower backend can
    always take over.
    """
    path = cache_folder().absolute() / recipe.file_name
    if _loads(path):
        return path
    if path not in _failed_paths and _compile(recipe, path) and _loads(path):
        return path
    _failed_paths.add(path)
    return None


def _loads(path: Path) -> bool:
    try:
        ctypes.CDLL(str(path))
    except OSError:
        return False
    return True


def _compile(recipe: LibraryRecipe, path: Path) -> bool:
    """Compile the library for this machine into `path`, and return whether that succeeded."""
    target = _local_compiler_target()
    if target is None or not find_spec("ziglang"):
        return False
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # Find out that the folder cannot be written before seconds are spent in vain.
        tempfile.TemporaryFile(dir=path.parent).close()
        write_file(path, compile_library(recipe.sources, recipe.units, target, recipe.flags))
    except (MsfError, OSError):
        return False
    return True


def _local_compiler_target() -> str | None:
    """Return the compiler's name for this machine's platform, or None if it is not supported."""
    for known_platform in PLATFORMS.values():
        if fmpy.platform_tuple in known_platform.targets:
            return known_platform.targets[fmpy.platform_tuple]
    return None
