"""Compiles C sources to a shared library with Zig's C compiler.

Zig comes as a Python package and brings the C library of every platform, so any machine can compile
for any other. A "target" is Zig's name for a platform, such as "x86_64-linux-gnu.2.17". A "unit" is
a source file that is compiled on its own, and not only included by another.
"""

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
from importlib import metadata
from pathlib import Path

import fmpy

from ...plant.errors import BuildError
from ..archive import Files, digest
from ..conventions import MODEL_IDENTIFIER
from .cache import cache_folder, cached_files, user_cache_root

_COMMON_FLAGS = (
    "-std=c99",
    "-g0",
    "-fPIC",
    "-fvisibility=hidden",
    "-fno-sanitize=all",
    "-ffp-contract=off",  # without fused multiply-adds, every processor rounds alike
    "-fno-math-errno",
    "-DMSF_SEPARATE_UNITS",
)
_DEFAULT_OPTIMISATION = ("-O2",)
# Thousands of lines without a loop gain nothing from more than this, and take long to reorder.
_STRAIGHT_LINE_OPTIMISATION = ("-O1", "-mllvm", "-enable-misched=false")
_OPTIMISATION_BY_UNIT = {
    # The derivatives are most of the code and little of the run time, so optimising would not pay.
    "plant_derivatives.c": ("-O0",),
    "plant_equations.c": _STRAIGHT_LINE_OPTIMISATION,
    "plant_outputs.c": _STRAIGHT_LINE_OPTIMISATION,
    "plant_linear.c": _STRAIGHT_LINE_OPTIMISATION,
    "elementary.c": _DEFAULT_OPTIMISATION,
}

# The files that runtime/msf_plant.c leaves out when MSF_SEPARATE_UNITS is defined.
SEPARATE_UNITS = tuple(_OPTIMISATION_BY_UNIT)

_SUFFIX_BY_SYSTEM = {"linux": ".so", "windows": ".dll", "macos": ".dylib"}
_PARALLEL_COMPILERS = 4
_SHOWN_ERROR_LENGTH = 2000  # characters, from the end of the compiler's messages

_UNIVERSAL_MAGIC = 0xCAFEBABE  # the first four bytes of a macOS universal binary
_LOG2_PAGE_SIZE = 14  # pages of 16 kB


def compile_library(
    sources: dict[str, bytes], units: Sequence[str], target: str, flags: Sequence[str] = ()
) -> bytes:
    """Compile and link a shared library, and return its bytes.

    Parameters
    ----------
    sources : dict of str to bytes
        The C files and headers, by file name. The headers of the FMI standard are added.
    units : sequence of str
        The names of the sources to compile and link.
    target : str
        Zig's name for the platform.
    flags : sequence of str, optional
        Further flags for compiling each unit.

    Raises
    ------
    BuildError
        If the compiler or the linker fails.
    """
    system = re.split("[-.]", target)[1]
    library_name = MODEL_IDENTIFIER + _SUFFIX_BY_SYSTEM[system]
    with tempfile.TemporaryDirectory(prefix="msf_native_") as scratch:
        folder = Path(scratch)
        for name, content in (sources | _fmi_headers()).items():
            (folder / name).write_bytes(content)
        environment = _zig_environment(folder)

        def compile_unit(unit: str) -> str:
            return _compile_unit(unit, target, flags, folder, environment)

        with ThreadPoolExecutor(_PARALLEL_COMPILERS) as pool:
            object_files = list(pool.map(compile_unit, units))
        link_arguments = ["-shared", "-s", "-O2", *object_files, "-lm", "-o", library_name]
        _run_zig(target, link_arguments, folder, environment)
        return (folder / library_name).read_bytes()


def _compile_unit(
    unit: str, target: str, flags: Sequence[str], folder: Path, environment: dict[str, str]
) -> str:
    """Put a unit's object file in `folder`, from the cache if possible, and return its name.

    Plants that differ only in their values have the same equations, and so do FMI 2.0 and 3.0.
    Their headers differ in macros that the equations do not use, such as the GUID. The cache
    therefore knows a unit by its preprocessed text.
    """
    object_name = f"{unit}.o"
    arguments = [*flags, *compile_arguments(unit)]

    def compile_now() -> Files:
        _run_zig(target, arguments, folder, environment)
        return {object_name: (folder / object_name).read_bytes()}

    preprocessed_name = f"{unit}.i"
    preprocessor_arguments = [*flags, *_unit_flags(unit), "-E", "-P", unit, "-o", preprocessed_name]
    _run_zig(target, preprocessor_arguments, folder, environment)
    ingredients = {
        "text": (folder / preprocessed_name).read_bytes(),
        "command": repr([metadata.version("ziglang"), target, arguments]).encode(),
    }
    files = cached_files(f"objects/{digest(ingredients)}", compile_now)
    (folder / object_name).write_bytes(files[object_name])
    return object_name


def compile_arguments(unit: str) -> list[str]:
    """Return the arguments for `zig_command` that compile a unit to the object file `<unit>.o`."""
    return [*_unit_flags(unit), "-c", unit, "-o", f"{unit}.o"]


def _unit_flags(unit: str) -> list[str]:
    return [*_COMMON_FLAGS, *_OPTIMISATION_BY_UNIT.get(unit, _DEFAULT_OPTIMISATION)]


def zig_command(target: str, *arguments: str) -> list[str]:
    """Return the command line that runs Zig's C compiler for a target, with these arguments."""
    return [sys.executable, "-m", "ziglang", "cc", "-target", target, *arguments]


def _fmi_headers() -> dict[str, bytes]:
    """Return FMPy's copies of the C headers of FMI 2.0 and 3.0, by file name."""
    folder = Path(fmpy.__file__).with_name("c-code")
    return {path.name: path.read_bytes() for path in folder.glob("fmi[23]*.h")}


def _run_zig(target: str, arguments: list[str], folder: Path, environment: dict[str, str]) -> None:
    """Run the compiler in a folder, and raise BuildError with its last messages if it fails."""
    process = subprocess.run(
        zig_command(target, *arguments),
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if process.returncode:
        messages = process.stderr.strip()[-_SHOWN_ERROR_LENGTH:]
        raise BuildError(f"The C compiler failed for {target}: {messages}")


def _zig_environment(scratch: Path) -> dict[str, str]:
    """Return this process's environment variables, with the folders for Zig's two caches."""
    # Zig would otherwise keep every plant's object files in the user's home for ever.
    environment = os.environ | {"ZIG_LOCAL_CACHE_DIR": str(scratch / "cache")}
    environment.setdefault("ZIG_GLOBAL_CACHE_DIR", str(_c_library_cache(scratch)))
    return environment


def _c_library_cache(scratch: Path) -> Path:
    """Return a writable folder for the C libraries that Zig compiles, if possible a lasting one."""
    for folder in (user_cache_root() / "zig", cache_folder().absolute() / "zig"):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()  # raises if it cannot be written to
            return folder
    return scratch / "libraries"


def universal_library(libraries: list[bytes]) -> bytes:
    """Join macOS libraries for different processors into one universal binary.

    Its first page is a table of the libraries, and each library then begins on a new page.
    """
    page_size = 1 << _LOG2_PAGE_SIZE
    table = struct.pack(">II", _UNIVERSAL_MAGIC, len(libraries))
    body = b""
    for library in libraries:
        cpu_type, cpu_subtype = struct.unpack_from("<II", library, offset=4)
        padding = bytes(-len(body) % page_size)
        body += padding
        offset = page_size + len(body)
        table += struct.pack(">5I", cpu_type, cpu_subtype, offset, len(library), _LOG2_PAGE_SIZE)
        body += library
    return table.ljust(page_size, b"\0") + body
