"""Packs a plant, the model's code and PythonFMU's wrapper into an FMU."""

from __future__ import annotations

import hashlib
import json
import os
import uuid
import zipfile
from importlib import metadata
from pathlib import Path

from .._atomic import replacing
from ..model.plant import Plant
from .description import model_description, to_bytes
from .documentation import documentation_page
from .layout import MODEL_IDENTIFIER, PLANT_FILE
from .pythonfmu_remedies import ENTRY_SCRIPT

_RUNTIME_CODE = (
    "physics/**/*.py",
    "model/**/*.py",
    "fmi/__init__.py",
    "fmi/layout.py",
    "fmi/pythonfmu_remedies.py",
    "fmi/slave.py",
)
_WRAPPERS = {"linux64": "libpythonfmu-export.so", "win64": "pythonfmu-export.dll"}
_REQUIREMENTS = (
    "The host needs Python 3.11 or newer with NumPy and SciPy. "
    "A host that is not Python needs the shell lines that the command msf env prints."
)

Files = dict[str, bytes]


def build_fmu(plant: Plant, path: str | os.PathLike[str]) -> Path:
    """Write the plant's FMI 2.0 co-simulation FMU. The same plant gives the same bytes."""
    files = _runtime_files() | _pythonfmu_files()
    files[f"resources/{PLANT_FILE}"] = json.dumps(plant.to_dict(), indent=1).encode()
    guid = str(uuid.UUID(_digest(files)[:32]))
    files["modelDescription.xml"] = to_bytes(model_description(plant, guid))
    page = documentation_page(plant, _REQUIREMENTS)
    files["documentation/index.html"] = page.encode(errors="replace")
    write_archive(files, Path(path))
    return Path(path)


def write_archive(files: Files, path: Path) -> None:
    """Zip the files, with no dates. `path` appears whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, content in sorted(files.items()):
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)


def _runtime_files() -> Files:
    """The model and the slave. All FMUs in a process share `sys.modules`, hence the hash."""
    root = Path(__file__).parents[1]
    code = {"__init__.py": b""} | {
        file.relative_to(root).as_posix(): file.read_bytes()
        for pattern in _RUNTIME_CODE
        for file in root.glob(pattern)
    }
    package = f"msf_fmu_{_digest(code)[:16]}"
    return {f"resources/{package}/{name}": content for name, content in code.items()} | {
        f"resources/{package}_entry.py": ENTRY_SCRIPT.format(package=package).encode(),
        "resources/slavemodule.txt": f"{package}_entry".encode(),
    }


def _pythonfmu_files() -> Files:
    # Not pythonfmu.__file__: a running FMU may have imported its own copy, which has no binaries.
    distribution = metadata.distribution("pythonfmu")
    root = Path(str(distribution.locate_file("pythonfmu")))
    files = {f"resources/pythonfmu/{file.name}": file.read_bytes() for file in root.glob("*.py")}
    for platform, name in _WRAPPERS.items():
        wrapper = root / "resources" / "binaries" / platform / name
        files[f"binaries/{platform}/{MODEL_IDENTIFIER}{wrapper.suffix}"] = wrapper.read_bytes()
    licence = distribution.read_text("licenses/LICENSE")
    assert licence is not None
    return files | {"documentation/licenses/PythonFMU.txt": licence.encode()}


def _digest(files: Files) -> str:
    digest = hashlib.sha256()
    for name, content in sorted(files.items()):
        digest.update(f"{name}\0{len(content)}\0".encode() + content)
    return digest.hexdigest()
