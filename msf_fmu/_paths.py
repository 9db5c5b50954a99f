"""Paths as users write them."""

from __future__ import annotations

import os
from pathlib import Path


def expand_home(path: str | os.PathLike[str]) -> Path:
    """Return the path with a leading ``~`` as the user's home folder, as a POSIX shell reads it.

    Other names that begin with ``~``, such as ``~log.csv``, stay as they are. A second call changes
    nothing more.
    """
    text = os.fspath(path)
    given = Path(text)
    starts_at_home = given.parts[:1] == ("~",)
    if starts_at_home and not text.startswith("~"):
        return given.absolute()  # "./~" is a folder of that name, but a Path drops the dot
    if os.name == "nt" and not starts_at_home:
        return given  # Windows would take "~log.csv" for the home of a user "log.csv"
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path's method raises for "~log.csv")
