"""Runs one of our FMUs in FMPy, behind the interface of `Simulator`."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import Any, Self

import numpy as np
from fmpy.fmi1 import FMICallException

from ..fmi.substeps import substeps
from ..fmi.unpacking import is_plain, plant_of, unpack, unpacking_folder
from ..plant.errors import (
    BuildError,
    InputError,
    MsfError,
    SimulationError,
    SteadyStateError,
)
from ..plant.status import Failure
from ..plant.variables import COLD_START, STATUS, VariableTable
from .bindings import Binding, Fmi2, Fmi3
from .driver import driver_for
from .segments import Legs, Reached, leg_by_leg


@contextmanager
def _interrupt_held() -> Iterator[None]:
    """Put Ctrl-C off until the block ends.

    It can strike a method of the slave before its first line, where nothing catches it, and
    PythonFMU's wrapper then crashes the process.
    """
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    held = []
    signal.signal(signal.SIGINT, lambda number, frame: held.append(frame))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if held:
            handler(signal.SIGINT, held[0])


class FmuSimulator:
    """A running FMU. Use it in a `with` block, which frees it and its unpacked files.

    Unless it `starts`, it is only loaded, and `restarted` comes first.
    """

    def __init__(self, fmu_path: str | os.PathLike[str], starts: bool = True, **start: Any) -> None:
        self.plant, self._is_used = plant_of(fmu_path), False
        with ExitStack() as stack:
            with _interrupt_held():
                self._load(fmu_path, stack)
                if starts:
                    self.restarted(**start)
            self._cleanup = stack.pop_all()

    def _load(self, fmu_path: str | os.PathLike[str], stack: ExitStack) -> None:
        folder = stack.enter_context(unpacking_folder())
        description, own = unpack(fmu_path, folder)
        self._states = len(description.derivatives)
        self._parameters = {v.name: v.reference for v in own if v.is_fixed and v.limits}
        others = [variable for variable in own if variable.name not in self._parameters]
        self.variables = VariableTable(self.plant, others)  # it may be of another release
        try:
            if not (description.modelExchange or is_plain(folder)):
                raise BuildError(
                    f"it needs a temporary folder whose path is plain ASCII, unlike {folder}. "
                    "Set TMPDIR to one"
                )
            kind = Fmi2 if description.fmiVersion == "2.0" else Fmi3
            binding = kind(description, folder, self.variables)
        except BuildError as error:
            build = "native" if description.modelExchange else "PythonFMU"
            raise BuildError(f"This {build} build cannot run on this machine: {error}.") from None
        self._binding: Binding | None = binding
        self.is_native = binding.is_native
        stack.callback(self._free)

    @_interrupt_held()
    def restarted(
        self, cold_start: bool = False, tolerance: float | None = None, **values: float
    ) -> Self:
        """At time 0: far cheaper than loading anew. `values` may be of fixed parameters too."""
        if self._is_used:
            self._running().fmu.reset()
        self._is_used = True
        self.time, self.settings = 0.0, self.variables.start_values()
        self.set(**{name: value for name, value in values.items() if name not in self._parameters})
        if fixed := {self._parameters[n]: v for n, v in values.items() if n in self._parameters}:
            self._running().set(list(fixed), fixed.values())
        self._running().start(cold_start, tolerance)
        self._read()
        if self.status < 0:
            raise self._failure(SteadyStateError)
        return self

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def __getitem__(self, name: str) -> float:
        self._running()
        if name in self.settings or name == STATUS.name:
            return self.settings.get(name, self.status)
        return float(self.outputs[self.variables.output_index(name)])

    def set(self, **settings: float) -> None:
        """Change inputs or tunable parameters. On InputError nothing has changed."""
        if settings.items() <= self.settings.items():
            return
        changed = self.variables.updated(self.settings, settings)
        with _interrupt_held():
            self._set_all(changed.values())

    def step(self, duration: float) -> None:
        """Advance by `duration` seconds. On SimulationError the last good state is kept."""
        self.ramp(duration)

    def ramp(self, duration: float, **ends: float) -> None:
        """The same, while these settings move evenly to these values."""
        after = self.variables.updated(self.settings, ends) if ends else self.settings
        binding = self._running()
        with _interrupt_held():
            if after == self.settings:
                self._do_step(binding.fmu.doStep, duration)
            else:
                begin, end = np.array([[*self.settings.values()], [*after.values()]])
                if binding.takes_ramps:
                    self._do_step(binding.ramp, duration, begin, end)
                else:
                    self._climb_stairs(duration, begin, end)
                self.settings = after
            self._read()

    def follow(self, legs: Legs, glanced: Sequence[int]) -> Iterator[Reached]:
        """As `leg_by_leg`, but in compiled code where the FMU takes slopes."""
        binding = self._running()
        if not (isinstance(binding, Fmi2) and self._driver):
            yield from leg_by_leg(self, legs, glanced)
            return
        with _interrupt_held():
            reached = self._driver(legs, glanced)
            self.time = float(legs.time[reached.done])
            binding.set_slopes([0.0] * len(self.settings))
            self._set_all(binding.get(binding.settings))
            self._read()
        yield reached
        if reached.done < len(legs.end):
            raise self._failure(SimulationError)

    def state(self) -> np.ndarray:
        """Of a native build of this release, whose states follow `cold_start`."""
        first = self.variables.by_name[COLD_START.name].reference + 1
        return np.array(self._running().get(range(first, first + self._states)))

    @cached_property
    def _driver(self) -> Callable[[Legs, Sequence[int]], Reached] | None:
        binding = self._running()
        return driver_for(binding.fmu, binding.every_reference) if binding.takes_ramps else None

    def _climb_stairs(self, duration: float, begin: np.ndarray, end: np.ndarray) -> None:
        count = max(int(substeps(self.variables.settings, begin, end, duration)), 1)
        # An instant at the end values shows them in the outputs that follow an input at once.
        finish, instant = self.time + duration, 1e-7 * duration / count
        step = self._running().fmu.doStep
        for stair in range(count):
            self._set_all((begin + (stair + 0.5) / count * (end - begin)).tolist())
            self._do_step(step, (duration - instant) / count)
        self._set_all(end.tolist())
        self._do_step(step, instant)
        self.time = finish

    def _set_all(self, values: Iterable[float]) -> None:
        binding = self._running()
        self.settings = dict(zip(self.settings, values, strict=True))
        binding.set(binding.settings, self.settings.values())

    def _do_step(self, step: Callable[..., object], duration: float, *ramp: np.ndarray) -> None:
        try:
            step(self.time, duration, *ramp)
        except FMICallException:
            self._read()
            raise self._failure(SimulationError) from None
        self.time += duration

    def _failure(self, usual: type[MsfError]) -> MsfError:
        return (InputError if self.status == Failure.BAD_INPUT else usual)(self._running().cause)

    def _running(self) -> Binding:
        if self._binding is None:
            raise SimulationError("The FMU is closed: use it inside its `with` block.")
        return self._binding

    def _read(self) -> None:
        self.outputs, self.status = self._running().read()

    def _free(self) -> None:
        binding, self._binding = self._running(), None
        binding.fmu.freeInstance()
