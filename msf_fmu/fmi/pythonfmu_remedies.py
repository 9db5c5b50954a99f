"""Workarounds for faults in PythonFMU 0.7.0. They depend on its internals.

The "wrapper" is PythonFMU's compiled library. A host loads it, and it passes each FMI call on to a
Python object, the "slave". The builder works around two more faults: it writes its own model
description, and has `loader.py` keep the modules of different FMUs apart.
"""

from __future__ import annotations

import atexit
import ctypes
import functools
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from pythonfmu import Fmi2Slave
from pythonfmu.enums import Fmi2Status

from .conventions import MODEL_IDENTIFIER, QUIET_INSTANCE

ENTRY_SCRIPT = '''\
"""PythonFMU runs this script at each instantiation and takes the slave class that it finds."""

import ctypes

# Edit the model in the folder {package}, and not here. All copies of this FMU in a
# process share this script, and the loader gives each the code in its own folder.
from {loader} import SlaveLoader

# The wrapper releases a reference to these globals that it never took.
ctypes.pythonapi.Py_IncRef(ctypes.py_object(globals()))
'''

# The paths of the loaded wrappers whose finaliser must run early when the process exits.
_loaded_wrappers: set[str] = set()


class RemediedSlave(Fmi2Slave):
    """A slave that leaves its host's process sound, and whose messages reach the user."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        _remove_from_import_path(self.resources)
        if sys.platform == "linux":
            folder = Path(self.resources).parent / "binaries" / "linux64"
            _prevent_crash_at_exit(str(folder / f"{MODEL_IDENTIFIER}.so"))

    def report(self, message: str, status: Fmi2Status) -> None:
        """Send a message to the host's log.

        Anything but a warning goes to standard error too, because most hosts leave the log off.
        The exception is an instance named QUIET_INSTANCE, whose host shows failures itself.

        Parameters
        ----------
        message : str
            The text, in which a percent sign needs no escaping.
        status : pythonfmu.enums.Fmi2Status
            The severity: `warning`, `discard` or `error`.

        Examples
        --------
        >>> from msf_fmu import CompanionSlave
        >>> from pythonfmu.enums import Fmi2Status
        >>> slave = CompanionSlave(instance_name="tank", resources="resources")
        >>> slave.report("The tank is nearly empty.", Fmi2Status.warning)
        >>> slave.log_queue[0].msg
        'The tank is nearly empty.'
        """
        self.log(message.replace("%", "%%"), status)  # the wrapper uses it as a printf format
        if status != Fmi2Status.warning and self.instance_name != QUIET_INSTANCE:
            with suppress(AttributeError, OSError, ValueError):  # no stream, or a closed one
                sys.stderr.write(f"{self.instance_name}: {message}\n")
                sys.stderr.flush()


def never_raises(fallback: Callable[..., Any] = lambda *arguments: None) -> Callable[..., Any]:
    """Return a decorator that keeps a slave method's exceptions from reaching the wrapper.

    There they would cause a double free. Instead, the exception is passed to the slave's `fail`
    method, and the call returns `fallback(*arguments)`, which is None by default.
    """

    def decorate(method: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(method)
        def guarded(slave: Any, *arguments: Any) -> Any:
            try:
                return method(slave, *arguments)
            except BaseException as error:  # Ctrl-C too
                slave.fail(error)
                return fallback(*arguments)

        return guarded

    return decorate


def _remove_from_import_path(resources: str) -> None:
    """Remove the folder that the wrapper adds to `sys.path` at each instantiation and leaves."""
    with suppress(ValueError):
        sys.path.remove(resources)
    sys.path_importer_cache.pop(resources, None)


def _prevent_crash_at_exit(wrapper_path: str) -> None:
    """Avoid a use-after-free in a wrapper that is still loaded when the process exits.

    At exit, the wrapper's static state is destroyed before its finaliser uses it, so the finaliser
    must be registered to run earlier. Doing that keeps the wrapper loaded for good. A Python host
    may load and unload thousands of copies, so there it is put off until Python's own exit.
    """
    is_new = wrapper_path not in _loaded_wrappers
    _loaded_wrappers.add(wrapper_path)
    if _host_is_python():
        unloaded = [path for path in list(_loaded_wrappers) if not _is_loaded(path)]
        _loaded_wrappers.difference_update(unloaded)
    elif is_new:  # the interpreter may belong to this wrapper, so its exit would come too late
        _register_early_finaliser(wrapper_path)


@atexit.register
def _register_finalisers_at_python_exit() -> None:
    """In a Python host, register the early finaliser of each wrapper that is still loaded."""
    if _host_is_python():
        for wrapper_path in _loaded_wrappers:
            _register_early_finaliser(wrapper_path)


def _host_is_python() -> bool:
    """Return whether the host is a Python program, and not another program that embeds Python.

    `sys.orig_argv` is the interpreter's command line, which is normally empty if it is embedded.
    """
    return bool(sys.orig_argv)


@functools.cache
def _c_library() -> ctypes.CDLL:
    """Return the process's C library, with `dlopen` and `dlsym` set to return pointers."""
    library = ctypes.CDLL(None)
    library.dlopen.restype = ctypes.c_void_p
    library.dlsym.restype = ctypes.c_void_p
    return library


def _handle_if_loaded(library_path: str) -> ctypes.c_void_p:
    """Return a new handle to a shared library if it is already loaded, or else a null pointer."""
    flags = os.RTLD_NOW | os.RTLD_NOLOAD
    return ctypes.c_void_p(_c_library().dlopen(os.fsencode(library_path), flags))


def _is_loaded(library_path: str) -> bool:
    handle = _handle_if_loaded(library_path)
    if handle:
        _c_library().dlclose(handle)
    return bool(handle)


def _register_early_finaliser(wrapper_path: str) -> None:
    """Make a loaded wrapper's finaliser run at exit before its static state is destroyed.

    Exit handlers run in the reverse order of their registration. The handle is left open, so that
    the finaliser's code is still there at exit.
    """
    handle = _handle_if_loaded(wrapper_path)
    if handle:
        finaliser = _c_library().dlsym(handle, b"finalizePythonInterpreter")
        _c_library()["__cxa_atexit"](ctypes.c_void_p(finaliser), None, None)
