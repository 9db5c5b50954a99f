"""Gathers the files of the PythonFMU build.

That FMU runs the Python model in its host's process. Its binary, the "wrapper", comes ready-made
from the PythonFMU project and passes each FMI call on to a Python object, the "slave". The archive
carries the slave and every module that it imports, so the host does not need msf-fmu.
"""

from __future__ import annotations

from importlib import metadata
from pathlib import Path

from ..model.assembly import refuse_outside_parts
from ..plant.plant import Plant
from .archive import Files, digest, guid_of, licence_files, licence_text, plant_files
from .conventions import MODEL_IDENTIFIER
from .description import model_description, to_bytes
from .documentation import documentation_page
from .import_closure import import_closure
from .pythonfmu_remedies import ENTRY_SCRIPT

_WRAPPER_BY_PLATFORM = {"linux64": "libpythonfmu-export.so", "win64": "pythonfmu-export.dll"}
_REQUIREMENTS = (
    "The host needs Python 3.11 or newer with NumPy and SciPy. "
    "On Linux, a host that is not Python needs the shell lines that the command msf env prints. "
    "For such a host elsewhere, and for macOS, make the native FMU with msf build --native."
)


def pythonfmu_files(plant: Plant) -> Files:
    """Return the files of a sized plant's PythonFMU build. The same plant gives the same bytes.

    Raises InputError if the plant has a part from outside msf-fmu, which the archive cannot carry.
    """
    refuse_outside_parts(plant, "The PythonFMU build")
    files = _slave_files() | _wrapper_files() | plant_files(plant) | licence_files()
    guid = guid_of(files)
    files["modelDescription.xml"] = to_bytes(model_description(plant, guid))
    files["documentation/index.html"] = documentation_page(plant, _REQUIREMENTS)
    files["documentation/externalDependencies.txt"] = f"{_REQUIREMENTS}\n".encode()
    return files


def _slave_files() -> Files:
    """Return a package of the slave and its imports, and the script that the wrapper starts."""
    # The real __init__.py offers all public names, most of which the archive does not carry.
    modules = import_closure("fmi.slave") | {"__init__.py": b""}
    # All FMUs in a process share `sys.modules`, so different code needs a different name.
    package = f"msf_fmu_{digest(modules)[:16]}"
    files = {f"resources/{package}/{name}": source for name, source in modules.items()}
    files[f"resources/{package}_entry.py"] = ENTRY_SCRIPT.format(package=package).encode()
    files["resources/slavemodule.txt"] = f"{package}_entry".encode()
    return files


def _wrapper_files() -> Files:
    """Return PythonFMU's binaries, its Python package and its licence."""
    # Not pythonfmu.__file__: a running FMU may have imported its own copy, which has no binaries.
    root = Path(str(metadata.distribution("pythonfmu").locate_file("pythonfmu")))
    files = {f"resources/pythonfmu/{path.name}": path.read_bytes() for path in root.glob("*.py")}
    for platform, name in _WRAPPER_BY_PLATFORM.items():
        wrapper = root / "resources" / "binaries" / platform / name
        files[f"binaries/{platform}/{MODEL_IDENTIFIER}{wrapper.suffix}"] = wrapper.read_bytes()
    files["documentation/licenses/PythonFMU.txt"] = licence_text("pythonfmu").encode()
    return files
