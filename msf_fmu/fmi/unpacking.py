"""Opens one of our FMUs, of this release or another, without running its code."""

from __future__ import annotations

import json
import os
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import fmpy

from ..plant.errors import InputError
from ..plant.keys import Key
from ..plant.plant import Plant
from ..plant.quantities import BY_UNIT, Quantity
from ..plant.variables import COLD_START, PLANT_OUTPUTS, STATUS, Variable
from .conventions import PLANT_FILE

MAX_UNPACKED_BYTES = 200_000_000
_CAUSALITIES = ("input", "parameter", "output")
_MAX_PLANT_BYTES = 10_000_000  # parsed JSON takes many times its size


def plant_of(fmu_path: str | os.PathLike[str]) -> Plant:
    """The plant that an FMU was built from. None of the FMU's code is run."""
    with _opened(fmu_path) as archive, archive.open(f"resources/{PLANT_FILE}") as file:
        return Plant.from_dict(json.loads(file.read(_MAX_PLANT_BYTES)))


def unpack(fmu_path: str | os.PathLike[str], folder: str) -> tuple[Any, list[Variable]]:
    """FMPy's model description, and its inputs, parameters and outputs as those of FMI 2.0."""
    with _opened(fmu_path) as archive:
        archive.extractall(folder)
        description = fmpy.read_model_description(folder, validate=False)
        listed = (v for v in description.modelVariables if v.causality in _CAUSALITIES)
        return description, [scalar for variable in listed for scalar in _scalars(variable)]


def _scalars(listed: Any) -> list[Variable]:
    name, causality, description = listed.name, listed.causality, listed.description
    if usual := {STATUS.name: STATUS, COLD_START.name: COLD_START}.get(name):
        return [replace(usual, reference=listed.valueReference)]
    quantity = BY_UNIT.get(listed.unit) or Quantity(listed.quantity, listed.unit, {}, listed.unit)
    if name in PLANT_OUTPUTS and PLANT_OUTPUTS[name].quantity.unit == quantity.unit:
        quantity = PLANT_OUTPUTS[name].quantity  # with its role
    start, limits = None, None
    if causality != "output":
        start = float(listed.start)
        limits = Key(description, quantity, float(listed.min), float(listed.max))
    variable = Variable(
        *(name, causality, description, quantity, float(listed.nominal), start, limits),
        reference=listed.valueReference,
        is_fixed=listed.variability == "fixed",
    )
    if not listed.shape:
        return [variable]
    return [
        replace(variable, name=name.replace(".", f"[{j + 1}]."), reference=variable.reference + j)
        for j in range(listed.shape[0])
    ]


@contextmanager
def _opened(fmu_path: str | os.PathLike[str]) -> Iterator[zipfile.ZipFile]:
    """The FMU's archive. Whatever is wrong with it becomes an InputError."""
    try:
        with zipfile.ZipFile(fmu_path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"It unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB.")
            yield archive
    except OSError as error:
        raise InputError(f"{fmu_path}: {error.strerror or error}.") from None
    except InputError as error:
        raise InputError(f"{fmu_path}: {error}") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        AttributeError,
        EOFError,
        KeyError,
        RuntimeError,
        SyntaxError,
        TypeError,
        ValueError,
    ):
        raise InputError(
            f"{fmu_path} is damaged, or is not an FMU of this version of msf-fmu. "
            "Make one with `msf build`."
        ) from None


def unpacking_folder() -> tempfile.TemporaryDirectory[str]:
    """A temporary folder, if possible one that `is_plain`."""
    usual = tempfile.gettempdir()
    # On Windows, the usual one is under the user's name. These are under none.
    shared = [os.environ.get(name, "") for name in ("PUBLIC", "PROGRAMDATA")]
    for parent in filter(is_plain, [usual, *(shared if sys.platform == "win32" else ["/tmp"])]):
        with suppress(OSError):
            return tempfile.TemporaryDirectory("", "msf_fmu_", parent, ignore_cleanup_errors=True)
    return tempfile.TemporaryDirectory("", "msf_fmu_", usual, ignore_cleanup_errors=True)


def is_safe_for_pythonfmu(folder: str) -> bool:
    """Whether its URI has no escape but a space's. Any other crashes PythonFMU's wrapper."""
    return bool(re.fullmatch(r"[\w ./\\:~-]+", folder, re.ASCII))


is_plain = is_safe_for_pythonfmu  # TRANSITIONAL: is_plain -> is_safe_for_pythonfmu
