"""The calls that the runner makes of a co-simulation, in either version of FMI, through FMPy."""

from __future__ import annotations

import ctypes
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import fmpy
import numpy as np
from fmpy import fmi2, fmi3
from fmpy.fmi1 import FMICallException

from ..fmi.conventions import MODEL_IDENTIFIER, QUIET_INSTANCE
from ..fmi.platforms import own_folder
from ..plant.errors import BuildError
from ..plant.variables import COLD_START, STATUS, VariableTable


class Binding:
    """A loaded FMU. `fmu` is FMPy's, and `cause` is the last error that it logged."""

    version: int
    takes_ramps: bool

    def __init__(self, description: Any, folder: str, variables: VariableTable) -> None:
        self.cause, self.is_native = "The FMU gave no cause.", description.modelExchange is not None
        self.settings = [variable.reference for variable in variables.settings]
        self._cold_start = [variables.by_name[COLD_START.name].reference]
        self._status = _references([variables.by_name[STATUS.name].reference])
        reals = {variable.reference for variable in variables.outputs}
        self._outputs = _references(
            sorted(reals & {variable.valueReference for variable in description.modelVariables})
        )
        self._values, self._code = (ctypes.c_double * len(reals))(), (ctypes.c_int * 1)()
        self.every_reference = [*self.settings, *self._outputs, *self._status]

        platform = own_folder(self.version)
        library = Path(folder, "binaries", platform, MODEL_IDENTIFIER + fmpy.sharedLibraryExtension)
        if not library.exists():
            raise BuildError(f"it has no binary for {platform}")
        here = Path.cwd()
        try:
            self.fmu: Any = (fmi2.FMU2Slave if self.version == 2 else fmi3.FMU3Slave)(
                guid=description.guid,
                modelIdentifier=MODEL_IDENTIFIER,
                unzipDirectory=folder,
                instanceName=QUIET_INSTANCE,
                libraryPath=str(library),
            )
            self._instantiate()
        except Exception as error:  # FMPy raises nothing narrower
            os.chdir(here)  # FMPy would stay in the folder, which is about to be deleted
            cause = str(error).rpartition(f"{library}: ")[2].replace(f"{library.parent}/", "")
            raise BuildError(f"its binary did not load ({cause.rstrip('.')})") from None

    def _log(self, status: int, message: bytes) -> None:
        if status > fmi2.fmi2Warning:
            self.cause = message.decode(errors="replace")

    def start(self, cold_start: bool, tolerance: float | None) -> None:
        """`status` tells of a failure."""
        self.fmu.setBoolean(self._cold_start, [cold_start])
        self._enter_initialisation(tolerance)
        with suppress(FMICallException):
            self.fmu.exitInitializationMode()

    def _instantiate(self) -> None:
        raise NotImplementedError

    def _enter_initialisation(self, tolerance: float | None) -> None:
        raise NotImplementedError

    def get(self, references: Sequence[int]) -> list[float]:
        raise NotImplementedError

    def set(self, references: Sequence[int], values: Iterable[float]) -> None:
        raise NotImplementedError

    def read(self) -> tuple[np.ndarray, int]:
        """The outputs and the status."""
        raise NotImplementedError

    def ramp(self, time: float, duration: float, begin: np.ndarray, end: np.ndarray) -> None:
        """Only if it `takes_ramps`."""
        raise NotImplementedError


class Fmi2(Binding):
    version = 2

    def __init__(self, description: Any, folder: str, variables: VariableTable) -> None:
        super().__init__(description, folder, variables)
        self.takes_ramps = description.coSimulation.canInterpolateInputs

    def _instantiate(self) -> None:
        # FMPy's printf proxy serves one logger a process. Our messages take no arguments.
        def log(host: int, instance: bytes, status: int, category: bytes, message: bytes) -> None:
            self._log(status, message.replace(b"%%", b"%"))

        callbacks = fmi2.fmi2CallbackFunctions()
        callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(log)
        callbacks.allocateMemory = fmi2.defaultCallbacks.allocateMemory
        callbacks.freeMemory = fmi2.defaultCallbacks.freeMemory
        # The native build logs its errors regardless, and spends time on its warnings.
        self.fmu.instantiate(callbacks=callbacks, loggingOn=not self.is_native)

    def _enter_initialisation(self, tolerance: float | None) -> None:
        self.fmu.setupExperiment(tolerance=tolerance, startTime=0.0)
        self.fmu.enterInitializationMode()

    def get(self, references: Sequence[int]) -> list[float]:
        return list(self.fmu.getReal(references))

    def set(self, references: Sequence[int], values: Iterable[float]) -> None:
        self.fmu.setReal(references, values)

    def read(self) -> tuple[np.ndarray, int]:
        fmu = self.fmu
        fmu.fmi2GetReal(fmu.component, self._outputs, len(self._outputs), self._values)
        fmu.fmi2GetInteger(fmu.component, self._status, 1, self._code)
        return np.array(self._values), self._code[0]

    def ramp(self, time: float, duration: float, begin: np.ndarray, end: np.ndarray) -> None:
        self.set_slopes(((end - begin) / duration).tolist())
        try:
            self.fmu.doStep(time, duration)
        finally:
            self.set_slopes([0.0] * len(end))
        self.set(self.settings, end.tolist())

    def set_slopes(self, slopes: list[float]) -> None:
        self.fmu.setRealInputDerivatives(self.settings, [1] * len(slopes), slopes)


class Fmi3(Binding):
    version, takes_ramps = 3, True

    def _instantiate(self) -> None:
        self._end: list[float] = []

        def give_end(*_: object) -> None:
            if self._end:
                self.set(self.settings, self._end)

        self.fmu.instantiate(
            logMessage=lambda host, status, category, message: self._log(status, message),
            intermediateUpdate=give_end,
        )

    def _enter_initialisation(self, tolerance: float | None) -> None:
        self.fmu.enterInitializationMode(tolerance=tolerance)

    def get(self, references: Sequence[int]) -> list[float]:
        return list(self.fmu.getFloat64(references))

    def set(self, references: Sequence[int], values: Iterable[float]) -> None:
        self.fmu.setFloat64(references, list(values))

    def read(self) -> tuple[np.ndarray, int]:
        fmu, outputs, values = self.fmu, self._outputs, self._values
        fmu.fmi3GetFloat64(fmu.component, outputs, len(outputs), values, len(values))
        fmu.fmi3GetInt32(fmu.component, self._status, 1, self._code, 1)
        return np.array(values), self._code[0]

    def ramp(self, time: float, duration: float, begin: np.ndarray, end: np.ndarray) -> None:
        self._end = end.tolist()
        try:
            self.fmu.doStep(time, duration)
        finally:
            self._end = []


def _references(numbers: Sequence[int]) -> ctypes.Array[ctypes.c_uint]:
    return (ctypes.c_uint * len(numbers))(*numbers)
