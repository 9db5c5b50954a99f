"""The platforms that a native FMU can be compiled for, and where its binaries go."""

from __future__ import annotations

from typing import NamedTuple

import fmpy

from ..plant.errors import InputError, suggestion


class Platform(NamedTuple):
    title: str
    suffix: str
    targets: dict[str, str]  # Zig's, by the folder of FMI 3.0


# By the folder of FMI 2.0, whose `linux64` is x86-64.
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
_OTHER_NAMES = {"linux": "linux64", "windows": "win64", "macos": "darwin64"}


def local_binary_folder(fmi: int = 2) -> str:
    """That of this machine's binary."""
    has_own_name = fmi == 3 or fmpy.platform_tuple in PLATFORMS
    return str(fmpy.platform_tuple if has_own_name else fmpy.platform)


def platforms_for(choice: str | None) -> list[str]:
    """This machine's platform, and the one named or `all`."""
    if choice == "all":
        return list(PLATFORMS)
    name = _OTHER_NAMES.get(choice or "", choice or local_binary_folder())
    if name not in PLATFORMS:
        known = [*PLATFORMS, *_OTHER_NAMES, "all"]
        raise InputError(f"There is no platform {name!r}. {suggestion(name, known)}")
    return [platform for platform in PLATFORMS if platform in (name, local_binary_folder())]


own_folder = local_binary_folder  # TRANSITIONAL: own_folder -> local_binary_folder
