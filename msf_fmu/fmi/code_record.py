"""Records an FMU's code when it is built, and tells later whether that code is still msf-fmu's.

Most commands read only the plant from an FMU, and compute with the installed model. That would
ignore a law that somebody has edited inside the FMU, or had patched when the FMU was built.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence

from ..compat.fmus import edited_packages
from .archive import Files, digest

RECORD_PATH = "resources/code.json"


def is_code(path: str) -> bool:
    """Return whether a path in an FMU's archive is that of a source file, in either build."""
    if path.startswith("sources/"):
        return path.endswith((".c", ".h"))
    return path.startswith("resources/") and path.endswith(".py")


def record_files(files: Files, patched: Sequence[str] = ()) -> Files:
    """Return the record of an FMU's source files, and of any patches that it was built with."""
    record = {"files": _hashes(files), "patched": list(patched)}
    return {RECORD_PATH: json.dumps(record, indent=1).encode()}


def changes_to_code(files: Files) -> list[str]:
    """Return an FMU's source files that were edited, added or removed, and its patched names.

    An earlier release kept no record. For its PythonFMU build, the result is the model's package
    if any file in it was changed. For its native build, the result is empty.
    """
    if RECORD_PATH not in files:
        return list(edited_packages(files, digest))
    record = json.loads(files[RECORD_PATH])
    built = record["files"]
    present = _hashes(files)
    edited = [path for path in sorted(built | present) if built.get(path) != present.get(path)]
    return [*edited, *map(str, record["patched"])]


def _hashes(files: Files) -> dict[str, str]:
    paths = sorted(filter(is_code, files))
    return {path: hashlib.sha256(files[path]).hexdigest() for path in paths}
