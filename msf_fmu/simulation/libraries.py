"""Compiles the C that a backend needs beside its FMU, once for this machine, and caches it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import fmpy

from ..fmi.archive import Files, digest
from ..fmi.native.cache import cached_files
from ..fmi.native.compiler import compile_library
from ..fmi.platforms import PLATFORMS
from ..plant.errors import BuildError
from .library_loader import load_library

_CACHED_FILE = "library"

# Libraries that failed to compile or load. A study would otherwise try again for each of its runs.
_failed_entries: set[str] = set()


@dataclass(frozen=True)
class LibraryRecipe:
    """What to compile into one shared library.

    Attributes
    ----------
    name : str
        The start of the library's name in the cache.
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
    def entry_name(self) -> str:
        """The library's name in the cache, which changes with the sources, flags and machine."""
        key = digest(self.sources | {"flags": " ".join(self.flags).encode()})
        return f"libraries/{self.name}-{fmpy.platform_tuple}-{key}"


def read_backend_source(file_name: str) -> bytes:
    """Return the content of a C file in the folder `backends`."""
    return (Path(__file__).parent / "backends" / file_name).read_bytes()


def compiled_library(recipe: LibraryRecipe) -> bytes | None:
    """Return the content of a library that `load_library` loads, from the cache or compiled now.

    Return None if there can be none on this machine. That is no error, as a slower backend can
    always take over.
    """

    def compile_now() -> Files:
        target = _local_compiler_target()
        return {_CACHED_FILE: compile_library(recipe.sources, recipe.units, target, recipe.flags)}

    if recipe.entry_name in _failed_entries:
        return None
    try:
        library = cached_files(recipe.entry_name, compile_now)[_CACHED_FILE]
        load_library(library)
    except (BuildError, OSError):
        _failed_entries.add(recipe.entry_name)
        return None
    return library


def _local_compiler_target() -> str:
    """Return the compiler's name for this machine's platform, or raise BuildError."""
    for known_platform in PLATFORMS.values():
        if fmpy.platform_tuple in known_platform.targets:
            return known_platform.targets[fmpy.platform_tuple]
    raise BuildError(f"The C compiler has no target for {fmpy.platform_tuple}.")
