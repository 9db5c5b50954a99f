"""FMPy's co-simulation classes, made to leave the process's working folder alone.

FMPy changes into a library's folder while it loads that library. The working folder belongs to all
threads, so another thread's relative path would then lead into a folder that is soon deleted. Our
libraries need no such change. FMPy itself is not patched, as the caller may use it for other FMUs.
"""

from __future__ import annotations

import os
from types import FunctionType, SimpleNamespace

from fmpy import fmi1, fmi2, fmi3


def _without_chdir(function: FunctionType) -> FunctionType:
    """Return a copy of a function whose `os` neither changes nor needs a working folder."""
    replacements = {"chdir": lambda path: None, "getcwd": lambda: os.curdir}
    copy = FunctionType(
        function.__code__,
        function.__globals__ | {"os": SimpleNamespace(**vars(os) | replacements)},
        argdefs=function.__defaults__,
        closure=function.__closure__,
    )
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


class _Loader(fmi1._FMU):
    """FMPy's base class, which loads the library. As a last base, it takes that class's place."""

    __init__ = _without_chdir(fmi1._FMU.__init__)


# FMPy tells the version of FMI by the start of a class's name.
class FMU2Slave(fmi2.FMU2Slave, _Loader):
    """An FMU 2.0 for co-simulation."""


class FMU3Slave(fmi3.FMU3Slave, _Loader):
    """An FMU 3.0 for co-simulation."""
