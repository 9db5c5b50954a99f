"""The C that a run needs beside its FMU, compiled once for this machine."""

from __future__ import annotations

import ctypes
import platform as this_machine
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import fmpy

from ..fmi.archive import Files, digest
from ..fmi.native.compiler import cache_folder, compile_library
from ..fmi.platforms import PLATFORMS
from ..plant.errors import MsfError
from ..writing import write_file

_failed: set[Path] = set()


def own_library(
    name: str, sources: Files, units: Sequence[str], flags: Sequence[str] = ()
) -> Path | None:
    """One that loads. None if there can be none here, which must only cost time."""
    key = digest(sources | {"flags": " ".join(flags).encode()})[:16]
    path = cache_folder().absolute() / f"{name}-{key}-{this_machine.machine()}"
    path = path.with_name(path.name + fmpy.sharedLibraryExtension)
    with suppress(OSError):
        ctypes.CDLL(str(path))
        return path
    if path in _failed:  # a study would try again for each of its runs
        return None
    with suppress(MsfError, OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()  # before seconds are spent in vain
        targets = {k: v for platform in PLATFORMS.values() for k, v in platform.targets.items()}
        if find_spec("ziglang") and (target := targets.get(fmpy.platform_tuple)):
            ctypes.CDLL(str(write_file(path, compile_library(sources, units, target, flags))))
            return path
    _failed.add(path)
    return None
