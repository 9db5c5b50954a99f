"""Loads a shared library from its content.

A process reads a library's file for as long as it runs that code, and crashes if the file is cut
short or overwritten. So each process loads a private copy, and never a file of the cache.
"""

from __future__ import annotations

import atexit
import ctypes
import functools
import shutil
import sys
import tempfile
from pathlib import Path


@functools.cache
def load_library(content: bytes) -> ctypes.CDLL:
    """Load a library until this process ends, or raise OSError if it cannot be loaded here."""
    folder = tempfile.mkdtemp(prefix="msf_library_")
    try:
        path = Path(folder, "library.dll" if sys.platform == "win32" else "library.so").absolute()
        path.write_bytes(content)
        library = ctypes.CDLL(str(path))
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    if sys.platform == "win32":  # which cannot remove a library while it is loaded

        @atexit.register
        def unload_and_remove() -> None:
            ctypes.windll.kernel32.FreeLibrary(ctypes.c_void_p(library._handle))
            shutil.rmtree(folder, ignore_errors=True)

    return library
