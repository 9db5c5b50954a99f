"""The calls that `FmuSimulator` makes of a co-simulation FMU, in FMI 2.0 or 3.0, through FMPy.

The settings are the FMU's inputs and tunable parameters. A reference is an FMI value reference.
"""

from __future__ import annotations

import ctypes
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import fmpy
import numpy as np
from fmpy import fmi2
from fmpy.fmi1 import FMICallException
from fmpy.model_description import ModelDescription

from ..fmi.conventions import MODEL_IDENTIFIER, QUIET_INSTANCE
from ..fmi.platforms import local_binary_folder
from ..plant.errors import BuildError
from ..plant.variables import COLD_START, STATUS, VariableTable
from .fmpy_slaves import FMU2Slave, FMU3Slave


class Binding(ABC):
    """A loaded and instantiated FMU, with the same methods in both versions of FMI.

    Parameters
    ----------
    description : fmpy.model_description.ModelDescription
        The FMU's model description.
    folder : str
        Where the FMU is unpacked.
    variables : VariableTable
        The FMU's variables.

    Attributes
    ----------
    fmu : fmpy.fmi2.FMU2Slave or fmpy.fmi3.FMU3Slave
        FMPy's object for the instance.
    takes_ramps : bool
        Whether the FMU can move its settings linearly within one step.
    last_error_message : str
        The last error that the FMU logged.

    Raises
    ------
    BuildError
        If the FMU has no binary that loads on this machine.
    """

    fmi_version: int
    takes_ramps: bool
    _fmpy_class: type

    def __init__(
        self, description: ModelDescription, folder: str, variables: VariableTable
    ) -> None:
        self.last_error_message = "The FMU gave no cause."
        self._is_native = description.modelExchange is not None
        self.setting_references = [variable.reference for variable in variables.settings]
        self.status_reference = variables.by_name[STATUS.name].reference
        self._cold_start_reference = variables.by_name[COLD_START.name].reference
        # In FMI 3.0 one reference stands for a whole array of stage outputs.
        declared = {variable.valueReference for variable in description.modelVariables}
        outputs = {variable.reference for variable in variables.outputs}
        self.output_references = sorted(outputs & declared)

        # The outputs are read at every step, so their C arrays are made once.
        self._c_output_references = _c_references(self.output_references)
        self._c_status_reference = _c_references([self.status_reference])
        self._c_outputs = (ctypes.c_double * len(outputs))()
        self._c_status = (ctypes.c_int * 1)()
        self._load(description.guid, folder)

    def _load(self, guid: str, folder: str) -> None:
        """Load the FMU's binary for this machine and instantiate it, or raise BuildError."""
        platform = local_binary_folder(self.fmi_version)
        library = Path(folder, "binaries", platform, MODEL_IDENTIFIER + fmpy.sharedLibraryExtension)
        if not library.exists():
            raise BuildError(f"it has no binary for {platform}")
        try:
            self.fmu: Any = self._fmpy_class(
                guid=guid,
                modelIdentifier=MODEL_IDENTIFIER,
                unzipDirectory=folder,
                instanceName=QUIET_INSTANCE,
                libraryPath=str(library),
            )
            self._instantiate()
        except Exception as error:  # FMPy raises nothing narrower
            # The temporary paths in the loader's message would mean nothing to the user.
            cause = str(error).rpartition(f"{library}: ")[2].replace(f"{library.parent}/", "")
            raise BuildError(f"its binary did not load ({cause.rstrip('.')})") from None

    def _receive_message(self, status: int, message: bytes) -> None:
        """Keep a message that the FMU logs, if it is an error."""
        if status > fmi2.fmi2Warning:
            self.last_error_message = message.decode(errors="replace")

    def initialise(self, cold_start: bool, tolerance: float | None) -> None:
        """Take the FMU through its initialisation mode. A failure shows in its status output."""
        self.fmu.setBoolean([self._cold_start_reference], [cold_start])
        self._enter_initialisation(tolerance)
        with suppress(FMICallException):
            self.fmu.exitInitializationMode()

    @abstractmethod
    def _instantiate(self) -> None:
        """Instantiate the loaded FMU, with a logger that calls `_receive_message`."""

    @abstractmethod
    def _enter_initialisation(self, tolerance: float | None) -> None:
        """Enter the initialisation mode at time 0, with the solver's relative tolerance."""

    @abstractmethod
    def get_reals(self, references: Sequence[int]) -> list[float]:
        """Return the values of the real variables with these references."""

    @abstractmethod
    def set_reals(self, references: Sequence[int], values: Iterable[float]) -> None:
        """Set the real variables with these references."""

    @abstractmethod
    def read_outputs(self) -> tuple[np.ndarray, int]:
        """Return the values of all real outputs, and the plant's status."""

    @abstractmethod
    def do_ramp(self, time: float, duration: float, begin: np.ndarray, end: np.ndarray) -> None:
        """Step from `time` for `duration` s, while all settings go from `begin` to `end`.

        The FMU must have its settings at `begin` already, and must be one that `takes_ramps`.
        """


class Fmi2Binding(Binding):
    """An FMU 2.0, which takes a ramp as the derivatives of its inputs."""

    fmi_version = 2
    _fmpy_class = FMU2Slave

    def __init__(
        self, description: ModelDescription, folder: str, variables: VariableTable
    ) -> None:
        super().__init__(description, folder, variables)
        self.takes_ramps = description.coSimulation.canInterpolateInputs

    def _instantiate(self) -> None:
        # FMPy's proxy for printf formats serves only one logger in a process. Our messages take no
        # arguments, so they need no proxy, and only their percent signs must be unescaped.
        def log(host: int, instance: bytes, status: int, category: bytes, message: bytes) -> None:
            self._receive_message(status, message.replace(b"%%", b"%"))

        callbacks = fmi2.fmi2CallbackFunctions()
        callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(log)
        callbacks.allocateMemory = fmi2.defaultCallbacks.allocateMemory
        callbacks.freeMemory = fmi2.defaultCallbacks.freeMemory
        # The native build logs its errors regardless, and would spend time on its warnings.
        self.fmu.instantiate(callbacks=callbacks, loggingOn=not self._is_native)

    def _enter_initialisation(self, tolerance: float | None) -> None:
        self.fmu.setupExperiment(tolerance=tolerance, startTime=0.0)
        self.fmu.enterInitializationMode()

    def get_reals(self, references: Sequence[int]) -> list[float]:
        """Return the values of the real variables with these references."""
        return list(self.fmu.getReal(references))

    def set_reals(self, references: Sequence[int], values: Iterable[float]) -> None:
        """Set the real variables with these references."""
        self.fmu.setReal(references, values)

    def read_outputs(self) -> tuple[np.ndarray, int]:
        """Return the values of all real outputs, and the plant's status."""
        fmu = self.fmu
        references = self._c_output_references
        fmu.fmi2GetReal(fmu.component, references, len(references), self._c_outputs)
        fmu.fmi2GetInteger(fmu.component, self._c_status_reference, 1, self._c_status)
        return np.array(self._c_outputs), self._c_status[0]

    def do_ramp(self, time: float, duration: float, begin: np.ndarray, end: np.ndarray) -> None:
        """Step from `time` for `duration` s, with the slopes that lead from `begin` to `end`."""
        self.set_slopes(((end - begin) / duration).tolist())
        try:
            self.fmu.doStep(time, duration)
        finally:
            self.set_slopes([0.0] * len(end))
        self.set_reals(self.setting_references, end.tolist())

    def set_slopes(self, slopes: list[float]) -> None:
        """Give every setting its change per second during the coming steps."""
        derivative_orders = [1] * len(slopes)
        self.fmu.setRealInputDerivatives(self.setting_references, derivative_orders, slopes)


class Fmi3Binding(Binding):
    """An FMU 3.0, which asks for the end values of a ramp in an intermediate update."""

    fmi_version = 3
    takes_ramps = True
    _fmpy_class = FMU3Slave

    def _instantiate(self) -> None:
        self._ramp_end: list[float] = []  # empty unless a ramp is being stepped

        def log(host: int, status: int, category: bytes, message: bytes) -> None:
            self._receive_message(status, message)

        def give_ramp_end(*_: object) -> None:
            if self._ramp_end:
                self.set_reals(self.setting_references, self._ramp_end)

        self.fmu.instantiate(logMessage=log, intermediateUpdate=give_ramp_end)

    def _enter_initialisation(self, tolerance: float | None) -> None:
        self.fmu.enterInitializationMode(tolerance=tolerance)

    def get_reals(self, references: Sequence[int]) -> list[float]:
        """Return the values of the real variables with these references."""
        return list(self.fmu.getFloat64(references))

    def set_reals(self, references: Sequence[int], values: Iterable[float]) -> None:
        """Set the real variables with these references."""
        self.fmu.setFloat64(references, list(values))

    def read_outputs(self) -> tuple[np.ndarray, int]:
        """Return the values of all real outputs, and the plant's status."""
        fmu = self.fmu
        references = self._c_output_references
        outputs = self._c_outputs
        fmu.fmi3GetFloat64(fmu.component, references, len(references), outputs, len(outputs))
        fmu.fmi3GetInt32(fmu.component, self._c_status_reference, 1, self._c_status, 1)
        return np.array(outputs), self._c_status[0]

    def do_ramp(self, time: float, duration: float, begin: np.ndarray, end: np.ndarray) -> None:
        """Step from `time` for `duration` s, and give the FMU the `end` settings when it asks."""
        self._ramp_end = end.tolist()
        try:
            self.fmu.doStep(time, duration)
        finally:
            self._ramp_end = []


def _c_references(references: Sequence[int]) -> ctypes.Array[ctypes.c_uint]:
    return (ctypes.c_uint * len(references))(*references)
