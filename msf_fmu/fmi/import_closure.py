"""Finds the modules of `msf_fmu` that importing one of them loads, by reading their source.

The PythonFMU build carries only these. Modules are named here without the leading `msf_fmu`, as in
"fmi.slave". Only relative imports at the top level of a module are followed. That is all that
the code inside an FMU may use: by the time that a function runs, the host may have deleted the
folder that the modules came from.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator

from . import archive

# A relative import that is not indented, to the end of its line or of its parentheses. Parsing only
# these, and not whole files, saves a tenth of a second in every build.
_RELATIVE_IMPORT = re.compile(rb"^from \.[\w.]* import (?:\([^)]*\)|.*)", re.MULTILINE)


def import_closure(*modules: str) -> archive.Files:
    """Return the source of these modules and of all that they import, directly or not.

    The keys are paths within the package. The `__init__.py` of each subpackage is included, but
    not that of `msf_fmu` itself.
    """
    sources: archive.Files = {}
    pending = list(modules)
    seen = {""}  # the empty name is `msf_fmu` itself
    while pending:
        name = pending.pop()
        if name in seen:
            continue
        seen.add(name)
        path = _source_path(name)
        if path is None:  # a function or a class, not a module
            continue
        sources[path] = (archive.PACKAGE_FOLDER / path).read_bytes()
        parent_package = name.rpartition(".")[0]
        pending.append(parent_package)
        pending.extend(_imported_names(path, sources[path]))
    return sources


def _source_path(name: str) -> str | None:
    """Return the path of a module's or a package's source file, or None if there is none."""
    stem = name.replace(".", "/")
    for path in (f"{stem}/__init__.py", f"{stem}.py"):
        if (archive.PACKAGE_FOLDER / path).is_file():
            return path
    return None


def _imported_names(path: str, source: bytes) -> Iterator[str]:
    """Yield the dotted names that a file's top-level relative imports may load as modules.

    `from .a import b` loads `a`, and also `a.b` if that is a module, so both are yielded.
    """
    folders = path.split("/")[:-1]
    for text in _RELATIVE_IMPORT.findall(source):
        (statement,) = ast.parse(text).body
        assert isinstance(statement, ast.ImportFrom)
        levels_up = statement.level - 1
        origin = folders[: len(folders) - levels_up]
        if statement.module:
            origin.append(statement.module)
        yield ".".join(origin)
        for alias in statement.names:
            yield ".".join([*origin, alias.name])
