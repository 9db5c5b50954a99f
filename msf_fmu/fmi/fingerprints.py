"""Describes what loaded modules hold, so that two copies of a module can be compared.

A *fingerprint* is a short hash of a value and of all that it refers to: a function's bytecode,
defaults and closure, a table's entries, or an object's attributes. Equal source gives equal
fingerprints. File names, line numbers and the addresses of objects have no part in them.
"""

from __future__ import annotations

import dataclasses
import enum
import functools
import hashlib
import logging
import re
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_PACKAGE = "msf_fmu"
_FINGERPRINT_BYTES = 12
_PLAIN_TYPES = frozenset({str, bytes, int, float, complex, bool, type(None)})
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")

# Python keeps its own records under names such as `__file__`, `_abc_impl` and `_member_map_`, and
# adds to some of them as a program runs.
_RECORD_NAME = re.compile(r"_\w+_|_abc_impl")
_RECORDS_THAT_COUNT = ("__version__", "__dataclass_fields__")
_METHOD_TYPES = (FunctionType, staticmethod, classmethod)

# The attributes that hold all that matters of an object of these types.
_ATTRIBUTES_BY_TYPE: dict[type, tuple[str, ...]] = {
    CodeType: (
        "co_code",
        "co_consts",
        "co_names",
        "co_varnames",
        "co_freevars",
        "co_argcount",
        "co_kwonlyargcount",
        "co_exceptiontable",
    ),
    MethodType: ("__func__", "__self__"),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
    property: ("fget", "fset", "fdel"),
    functools.cached_property: ("func",),
    functools.partial: ("func", "args", "keywords"),
    dataclasses.Field: ("name", "default", "default_factory", "metadata"),
    re.Pattern: ("pattern", "flags"),
    enum.Enum: ("name", "value"),
    logging.Logger: ("name",),
}


def fingerprints(
    modules: Iterable[ModuleType], prefix: str = "", left_out: Collection[str] = ()
) -> dict[str, str]:
    """Return a fingerprint for each name in these modules of msf-fmu, and in their classes.

    Parameters
    ----------
    modules : iterable of module
        The loaded modules.
    prefix : str
        What stands before "msf_fmu" in the modules' names, if they are a private copy.
    left_out : collection of str
        Words to pass over wherever they are an attribute's name, a key or an item.

    Returns
    -------
    dict of str to str
        The fingerprints by full name, such as "msf_fmu.model.equations.Model.evaluate".
    """
    describer = _Describer(prefix, left_out)
    found = {}
    for module in modules:
        module_name = module.__name__.removeprefix(prefix)
        for name, value in describer.members(module):
            found[f"{module_name}.{name}"] = describer.fingerprint(value)
            if isinstance(value, type) and _home_of(value) == (module, name):
                found[f"{module_name}.{name}"] = describer.fingerprint(value.__bases__)
                for member_name, member in describer.members(value):
                    found[f"{module_name}.{name}.{member_name}"] = describer.fingerprint(member)
    return found


def _home_of(a_class: type) -> tuple[ModuleType, str] | None:
    """Return the module that defines a class and the class's name, if it is still found there."""
    module = sys.modules.get(a_class.__module__)
    if module is None or vars(module).get(a_class.__qualname__) is not a_class:
        return None
    return module, a_class.__qualname__


class _Describer:
    """Makes the fingerprints of one copy of the package. The arguments are as in `fingerprints`."""

    def __init__(self, prefix: str, left_out: Collection[str]) -> None:
        self._prefix = prefix
        self._left_out = frozenset(left_out)
        # By an object's id. The object is kept too, so that no other can get that id.
        self._known: dict[int, tuple[object, str]] = {}

    def members(self, owner: ModuleType | type | FunctionType) -> Iterator[tuple[str, Any]]:
        """Yield the attributes that the source gives a module, a class or a function."""
        for name, value in list(vars(owner).items()):
            if name in self._left_out or name.startswith("__annotat"):
                continue
            if isinstance(value, ModuleType) and value.__name__ == f"{owner.__name__}.{name}":
                continue  # a package gains this attribute whenever its submodule is imported
            is_record = _RECORD_NAME.fullmatch(name) and name not in _RECORDS_THAT_COUNT
            if not is_record or isinstance(value, _METHOD_TYPES):
                yield name, value

    def fingerprint(self, value: object) -> str:
        """Return the fingerprint of any value."""
        if type(value) in _PLAIN_TYPES:
            return repr(value)
        if id(value) not in self._known:
            self._known[id(value)] = (value, "itself")  # for a value that refers to itself
            parts = [type(value).__qualname__, *map(self.fingerprint, self._contents(value))]
            text = "\0".join(parts).encode()
            hashed = hashlib.blake2b(text, digest_size=_FINGERPRINT_BYTES).hexdigest()
            self._known[id(value)] = (value, hashed)
        return self._known[id(value)][1]

    def _contents(self, value: Any) -> Iterable[object]:
        """Return the values that make up a value."""
        if isinstance(value, tuple | list):
            return [item for item in value if not self._is_left_out(item)]
        if isinstance(value, FunctionType):
            return self._function_contents(value)
        for kind, attributes in _ATTRIBUTES_BY_TYPE.items():
            if isinstance(value, kind):
                return [getattr(value, attribute) for attribute in attributes]
        if isinstance(value, type):
            return self._class_contents(value)
        if isinstance(value, ModuleType):
            return [value.__name__.removeprefix(self._prefix)]
        if isinstance(value, Mapping):
            return [entry for entry in value.items() if not self._is_left_out(entry[0])]
        if isinstance(value, set | frozenset):
            return sorted(map(self.fingerprint, value))
        if isinstance(value, np.ndarray):
            return [value.shape, value.tolist()]
        return self._object_contents(value)

    def _function_contents(self, function: FunctionType) -> list[object]:
        module_name = str(function.__globals__.get("__name__")).removeprefix(self._prefix)
        contents = [module_name, function.__code__, function.__defaults__, function.__kwdefaults__]
        if self._is_ours(module_name):
            closure = map(_cell_contents, function.__closure__ or ())
            return [*contents, *closure, *self.members(function)]
        # The closure of another package's decorator may hold the state of a running call.
        return [*contents, getattr(function, "__wrapped__", None)]

    def _class_contents(self, a_class: type) -> list[object]:
        """Return a class's name, and its members unless `fingerprints` lists them by themselves."""
        name = [a_class.__module__.removeprefix(self._prefix), a_class.__qualname__]
        if _home_of(a_class) or not self._is_ours(a_class.__module__):
            return [*name]
        return [*name, a_class.__bases__, *self.members(a_class)]

    def _object_contents(self, value: Any) -> list[object]:
        kind = type(value)
        if self._is_ours(kind.__module__):
            slots = getattr(kind, "__slots__", ())
            attributes = getattr(value, "__dict__", {}) | {
                name: getattr(value, name, None) for name in slots
            }
            return [kind, *(item for item in attributes.items() if not _is_cached(kind, item[0]))]
        if hasattr(value, "cache_clear"):  # a function under functools.cache
            return [getattr(value, "__wrapped__", None)]
        if kind.__module__ == "typing":  # an alias, whose text depends on what was imported before
            return [kind]
        text = _ADDRESS.sub("", repr(value))
        return [kind, text.replace(self._prefix, "")]

    def _is_ours(self, module_name: str) -> bool:
        return module_name.removeprefix(self._prefix).partition(".")[0] == _PACKAGE

    def _is_left_out(self, value: object) -> bool:
        return isinstance(value, str) and value in self._left_out


def _cell_contents(cell: CellType) -> object:
    """Return the value of a variable in a closure, or None if it has none yet."""
    try:
        return cell.cell_contents
    except ValueError:
        return None


def _is_cached(kind: type, attribute: str) -> bool:
    """Return whether objects of a class gain this attribute when it is first read."""
    return isinstance(getattr(kind, attribute, None), functools.cached_property)
