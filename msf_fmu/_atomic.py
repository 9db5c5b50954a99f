"""Replaces a file all at once, so that a failure never leaves half of one."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a temporary sibling of `path` to write. It replaces `path` if the block succeeds."""
    if Path(path).exists() and not Path(path).is_file():  # a device or a pipe must stay one
        yield Path(path)
        return
    target = Path(os.path.realpath(path))  # a link keeps pointing at the new file
    temporary = target.with_name(f".msf-{os.urandom(6).hex()}{target.suffix}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        if error.filename == str(temporary):
            error.filename = os.fspath(path)  # the name that the user knows
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()
