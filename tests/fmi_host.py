"""A co-simulation master for tests, on FMPy alone, and a way to give a test its own process."""

import atexit
import functools
import importlib
import os
import pickle
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import fmpy
import pytest
from fmpy import fmi2
from fmpy.fmi1 import FMICallException

# glibc then overwrites freed memory, so that a use after free crashes every time.
HOST_ENVIRONMENT = {
    "MALLOC_PERTURB_": "165",
    "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0",
    "OPENBLAS_NUM_THREADS": "1",
}

needs_libcosimpy = pytest.mark.skipif(
    not find_spec("libcosimpy"), reason="libcosimpy has no wheel for this Python"
)


def in_own_process(test):
    """Run the test in a new Python, which must exit with status 0. Its fixtures are pickled."""

    @functools.wraps(test)
    def launch(**fixtures):
        done = subprocess.run(
            [sys.executable, "-X", "faulthandler", __file__, test.__module__, test.__name__],
            input=pickle.dumps(fixtures),
            capture_output=True,
            env=os.environ | HOST_ENVIRONMENT,
            timeout=300,
        )
        assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")

    return launch


@functools.cache
def unpacked(fmu):
    """The FMU's folder and its model description."""
    folder = fmpy.extract(fmu)
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder), fmpy.read_model_description(folder, validate=False)


class Instance:
    """One instance, by variable name. `fmi` is FMPy's object, and `log` holds the messages."""

    def __init__(self, fmu, logging=True, interface=fmi2.FMU2Slave):
        folder, description = unpacked(fmu)
        self.variables = {variable.name: variable for variable in description.modelVariables}
        self.time = 0.0
        self.log = log = []
        self.fmi = interface(
            guid=description.guid,
            modelIdentifier=description.coSimulation.modelIdentifier,
            unzipDirectory=str(folder),
            instanceName="plant",
        )
        callbacks = fmi2.fmi2CallbackFunctions()
        callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(lambda *call: log.append(call[4].decode()))
        callbacks.allocateMemory = fmi2.defaultCallbacks.allocateMemory
        callbacks.freeMemory = fmi2.defaultCallbacks.freeMemory
        self.fmi.instantiate(callbacks=callbacks, loggingOn=logging)

    def start(self, tolerance=None, **values):
        self.time = 0.0
        self.fmi.setupExperiment(tolerance=tolerance, startTime=0.0)
        self.set(**values)
        self.fmi.enterInitializationMode()
        status_of(self.fmi.exitInitializationMode)
        return self

    def set(self, **values):
        for name, value in values.items():
            variable = self.variables[name]
            status_of(getattr(self.fmi, f"set{variable.type}"), [variable.valueReference], [value])

    def __getitem__(self, name):
        variable = self.variables[name]
        return getattr(self.fmi, f"get{variable.type}")([variable.valueReference])[0]

    def references(self, causality):
        """Of the real variables with this causality, by name."""
        reals = [v for v in self.variables.values() if (v.causality, v.type) == (causality, "Real")]
        return {variable.name: variable.valueReference for variable in reals}

    def outputs(self):
        """The values of all real outputs."""
        return self.fmi.getReal(list(self.references("output").values()))

    def step(self, duration, **values):
        """Set the values and step. Returns the outputs."""
        self.set(**values)
        self.fmi.doStep(self.time, duration)
        self.time += duration
        return self.outputs()

    def disturb(self):
        """The outputs after each of a few uneven steps with changing inputs."""
        steps = [(20.0, 372.0), (0.5, 372.0), (90.0, 368.0), (20.0, 371.0)]
        return [self.step(duration, steam_temperature=steam) for duration, steam in steps]

    def free(self):
        self.fmi.terminate()
        self.fmi.freeInstance()


def status_of(call, *arguments, **keywords):
    """The FMI status of a call that may fail."""
    try:
        call(*arguments, **keywords)
    except FMICallException as failure:
        return failure.status
    return fmi2.fmi2OK


if __name__ == "__main__":
    sys.path.append(str(Path(__file__).parent / "fmi"))
    module, name = sys.argv[1:]
    getattr(importlib.import_module(module), name).__wrapped__(**pickle.load(sys.stdin.buffer))
