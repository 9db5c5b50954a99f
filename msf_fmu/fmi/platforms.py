"""The platforms that a native FMU can be compiled for, and the folders that its binaries go in.

An FMU keeps each binary in a folder below `binaries`. FMI 2.0 and FMI 3.0 name those folders
differently, as in `linux64` and `x86_64-linux`.
"""

from __future__ import annotations

from typing import NamedTuple

import fmpy

from ..plant.errors import InputError, suggestion


class Platform(NamedTuple):
    """An operating system, with the processors that share one folder in FMI 2.0.

    Attributes
    ----------
    title : str
        The name that messages show.
    suffix : str
        The suffix of a shared library.
    targets : dict of str to str
        The Zig compiler's target for each processor, by its folder in FMI 3.0.
    """

    title: str
    suffix: str
    targets: dict[str, str]


# By the folder in FMI 2.0, whose `linux64` means x86-64.
PLATFORMS = {
    "linux64": Platform("x86-64 Linux", ".so", {"x86_64-linux": "x86_64-linux-gnu.2.17"}),
    "aarch64-linux": Platform("ARM64 Linux", ".so", {"aarch64-linux": "aarch64-linux-gnu.2.17"}),
    "win64": Platform("x86-64 Windows", ".dll", {"x86_64-windows": "x86_64-windows-gnu"}),
    "darwin64": Platform(
        "macOS",
        ".dylib",
        {"x86_64-darwin": "x86_64-macos.11.0", "aarch64-darwin": "aarch64-macos.11.0"},
    ),
}
# Since 2.0.4, FMI 2.0 has this folder too. Hosts such as FMPy still look only in `darwin64`.
FMI2_PROCESSOR_FOLDERS = {"aarch64-darwin"}
_ALIASES = {
    "linux": "linux64",
    "windows": "win64",
    "macos": "darwin64",
    "aarch64-darwin": "darwin64",
}


def local_binary_folder(fmi: int = 2) -> str:
    """Return the folder that holds this machine's binary, in this version of FMI."""
    # FMI 2.0 has no folder for ARM64 Linux, so PLATFORMS uses the name from FMI 3.0 there.
    if fmi == 3 or fmpy.platform_tuple in PLATFORMS:
        return str(fmpy.platform_tuple)
    return str(fmpy.platform)


def platforms_for(choice: str | None) -> list[str]:
    """Return the keys of PLATFORMS to compile for: this machine's, and the chosen one or "all".

    Raises InputError for an unknown choice.
    """
    if choice == "all":
        return list(PLATFORMS)
    local = local_binary_folder()
    chosen = _ALIASES.get(choice, choice) if choice else local
    if chosen not in PLATFORMS:
        known = [*PLATFORMS, *_ALIASES, "all"]
        raise InputError(f"There is no platform {chosen!r}. {suggestion(chosen, known)}")
    return [platform for platform in PLATFORMS if platform in (chosen, local)]
