"""Compiles the sources with Zig's C compiler, which brings the C library of every platform."""

from __future__ import annotations

import os
import re
import struct
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import fmpy

from ...plant.errors import BuildError
from ..conventions import MODEL_IDENTIFIER

_FLAGS = ["-std=c99", "-g0", "-fPIC", "-fvisibility=hidden", "-fno-sanitize=all"]
# Without fused multiply-adds, every processor rounds alike.
_FLAGS += ["-ffp-contract=off", "-fno-math-errno", "-DMSF_IN_PARTS"]
# The derivatives are most of the code and little of the run time: optimising them would not pay.
_OPTIMISATION: dict[str, tuple[str, ...]] = {"plant_derivatives.c": ("-O0",)}
# Thousands of lines without a loop gain nothing from more than this, and take long to reorder.
_OPTIMISATION |= dict.fromkeys(
    ("plant_equations.c", "plant_outputs.c", "plant_linear.c"),
    ("-O1", "-mllvm", "-enable-misched=false"),
)

SEPARATE_UNITS = (*_OPTIMISATION, "elementary.c")


def cache_folder() -> Path:
    if chosen := os.environ.get("MSF_FMU_CACHE"):
        return Path(chosen)
    return _usual_caches() / "msf-fmu"


def _usual_caches() -> Path:
    usual = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(usual or Path.home() / ".cache")


def compile_library(
    sources: dict[str, bytes], units: Sequence[str], target: str, flags: Sequence[str] = ()
) -> bytes:
    """A shared library of those sources that are `units`, for one of Zig's targets."""
    with tempfile.TemporaryDirectory(prefix="msf_native_") as scratch:
        folder = Path(scratch)
        headers = Path(fmpy.__file__).with_name("c-code").glob("fmi[23]*.h")
        for file, content in (sources | {h.name: h.read_bytes() for h in headers}).items():
            (folder / file).write_bytes(content)
        suffix = {"linux": ".so", "windows": ".dll", "macos": ".dylib"}[re.split("[-.]", target)[1]]
        return _compile(folder, units, target, MODEL_IDENTIFIER + suffix, flags)


def compile_arguments(unit: str) -> list[str]:
    """For `zig_command`. They make the object file `<unit>.o`."""
    return [*_FLAGS, *_OPTIMISATION.get(unit, ["-O2"]), "-c", unit, "-o", f"{unit}.o"]


def zig_command(target: str, *arguments: str) -> list[str]:
    return [sys.executable, "-m", "ziglang", "cc", "-target", target, *arguments]


def _compile(
    folder: Path, units: Sequence[str], target: str, library: str, flags: Sequence[str]
) -> bytes:
    # Zig would otherwise keep every plant's object files in the user's home for ever.
    environment = os.environ | {"ZIG_LOCAL_CACHE_DIR": str(folder / "cache")}
    environment.setdefault("ZIG_GLOBAL_CACHE_DIR", str(_library_cache(folder)))

    def zig(*arguments: str) -> None:
        command = zig_command(target, *arguments)
        done = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True, errors="replace"
        )
        if done.returncode:
            raise BuildError(f"The C compiler failed for {target}: {done.stderr.strip()[-2000:]}")

    def compile_unit(unit: str) -> str:
        zig(*flags, *compile_arguments(unit))
        return f"{unit}.o"

    with ThreadPoolExecutor(4) as pool:
        objects = list(pool.map(compile_unit, units))
    zig("-shared", "-s", "-O2", *objects, "-lm", "-o", library)
    return (folder / library).read_bytes()


def _library_cache(scratch: Path) -> Path:
    """Where Zig keeps the C libraries that it compiles: its usual folder, if it is writable."""
    for folder in (_usual_caches() / "zig", cache_folder().absolute() / "zig"):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder):
                return folder
    return scratch / "libraries"


def universal(libraries: list[bytes]) -> bytes:
    """One macOS library for Intel and Apple processors, as FMI 2.0 has one folder for both."""
    alignment = 14  # pages of 16 kB
    page = 1 << alignment
    header, body = struct.pack(">II", 0xCAFEBABE, len(libraries)), b""
    for library in libraries:
        processor, subtype = struct.unpack_from("<II", library, 4)
        body += bytes(-len(body) % page)
        header += struct.pack(">5I", processor, subtype, page + len(body), len(library), alignment)
        body += library
    return header.ljust(page, b"\0") + body


PARTS = SEPARATE_UNITS  # TRANSITIONAL: PARTS -> SEPARATE_UNITS
