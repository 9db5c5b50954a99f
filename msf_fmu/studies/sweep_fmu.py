"""One loaded native FMU for many cases: loading costs a hundred times what a steady state does."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Self

from fmpy.fmi1 import FMICallException

from ..fmi.runner import FmuSimulator, _interrupt_held
from ..model.errors import SteadyStateError
from ..model.variables import COLD_START


class ReusedFmu(FmuSimulator):
    @_interrupt_held()
    def restarted(self, settings: Mapping[str, float]) -> Self:
        """At time 0 and at the steady state of `settings`, whatever went before."""
        self.settings = self.variables.updated(self.variables.start_values(), settings)
        self.time = 0.0
        fmu = self._running()
        fmu.reset()
        fmu.setupExperiment(startTime=self.time)
        fmu.setBoolean([self._references[COLD_START.name]], [False])
        fmu.setReal([self._references[name] for name in self.settings], self.settings.values())
        fmu.enterInitializationMode()
        with suppress(FMICallException):  # `status` tells
            fmu.exitInitializationMode()
        self._read()
        if self.status < 0:
            raise self._failure(SteadyStateError)
        return self
