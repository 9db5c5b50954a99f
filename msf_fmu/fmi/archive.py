"""The files of an FMU, before they are zipped."""

from __future__ import annotations

import hashlib
import io
import json
import zipfile
from importlib import metadata
from pathlib import Path

from ..plant.plant import Plant
from .conventions import PLANT_FILE

Files = dict[str, bytes]

MODEL_CODE = [f"{package}/**/*.py" for package in ("physics", "plant", "model", "compat", "solver")]


def zipped(files: Files) -> bytes:
    """With no dates, so that the same files give the same bytes."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in sorted(files.items()):
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def plant_files(plant: Plant) -> Files:
    """The plant's SI values, which either build carries."""
    return {f"resources/{PLANT_FILE}": json.dumps(plant.to_dict(), indent=1).encode()}


def own_licence() -> Files:
    """The standard's name for it leads to the others in its folder."""
    text = metadata.distribution("msf-fmu").read_text("licenses/LICENSE")
    assert text is not None
    entry = f"{text}\nAny other file in this folder covers a part that came from elsewhere.\n"
    files = {"license.txt": entry, "msf-fmu.txt": text}
    return {f"documentation/licenses/{name}": content.encode() for name, content in files.items()}


def package_files(*patterns: str) -> Files:
    """Files of this package, by their path within it."""
    root = Path(__file__).parents[1]
    found = sorted(file for pattern in patterns for file in root.glob(pattern))
    return {file.relative_to(root).as_posix(): file.read_bytes() for file in found}


def digest(files: Files) -> str:
    total = hashlib.sha256()
    for name, content in sorted(files.items()):
        total.update(f"{name}\0{len(content)}\0".encode() + content)
    return total.hexdigest()
