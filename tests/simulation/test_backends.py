"""The backends that run in one piece agree, and a run gets the one that its FMU allows."""

import numpy as np
import pytest

from msf_fmu import PlantWarning, Simulator, load_plant
from msf_fmu.simulation.backends import c_driver
from msf_fmu.simulation.backends.c_driver import CDriverBackend
from msf_fmu.simulation.backends.stepwise import StepwiseBackend
from msf_fmu.simulation.experiment import Experiment
from msf_fmu.simulation.fmu_simulator import FmuSimulator
from msf_fmu.simulation.run import run_on
from msf_fmu.simulation.schedule import Schedule
from msf_fmu.simulation.totals import RunTotals
from msf_fmu.simulation.warning_history import MAX_INTERVALS, WarningTracker

RAMPS = Schedule([0, 90, 90, 200], {"steam_temperature": [370.15, 372.0, 369.0, 371.0]})


def test_the_c_driver_gives_what_calls_from_python_give(native_fmu, monkeypatch):
    def run_with(backend_class):
        with FmuSimulator(native_fmu) as fmu:
            run = run_on(fmu, Experiment(RAMPS))
            assert isinstance(run.backend, backend_class)
            result = run.collect(RunTotals(fmu.variables))
            assert [fmu.time, fmu.settings["steam_temperature"]] == pytest.approx([200.0, 371.0])
            return result

    in_c = run_with(CDriverBackend)
    monkeypatch.setattr(c_driver, "_load_driver", lambda: None)
    in_python = run_with(StepwiseBackend)
    assert in_c["TBT"] == pytest.approx(in_python["TBT"], abs=1e-9)
    assert in_c.totals == pytest.approx(in_python.totals, rel=1e-9)


@pytest.mark.quick
def test_a_backend_reads_every_segment_once_and_all_outputs_only_for_rows():
    simulator = Simulator(load_plant("rosso"))
    tbt = simulator.variables.output_index("TBT")
    segments = Experiment(RAMPS, step=100.0).segments(simulator.settings)
    readings = list(StepwiseBackend(simulator).integrate(segments, tracked_indices=[tbt]))
    assert [part.segments.time.tolist() for part in readings] == [[0, 90], [90, 100], [100, 200]]
    assert [len(part.outputs) for part in readings] == [0, 1, 1]
    assert readings[-1].tracked_outputs.tolist() == [[simulator["TBT"], 0]]


@pytest.mark.quick
@pytest.mark.parametrize("readings_at_once", [1, 3, 100])
def test_a_warnings_history_does_not_depend_on_how_the_readings_come(readings_at_once):
    first, second = list(PlantWarning)[:2]
    statuses = np.array([first, first, 0, second, first | second, first, -1, 0], float)
    time = 10.0 * np.arange(statuses.size)
    tracker = WarningTracker()
    for start in range(0, time.size, readings_at_once):
        part = slice(start, start + readings_at_once)
        tracker.add(time[part], statuses[part])
    found = {
        warning: (history.intervals, history.count, history.duration)
        for warning, history in tracker.histories.items()
    }
    assert found == {first: ([[0, 10], [40, 50]], 2, 35), second: ([[30, 40]], 1, 20)}


@pytest.mark.quick
def test_a_flickering_warning_takes_bounded_memory():
    warning = next(iter(PlantWarning))
    tracker = WarningTracker()
    tracker.add(np.arange(2000.0), np.arange(2000) % 2 * warning)
    history = tracker.histories[warning]
    assert (history.count, history.first_time, history.intervals[-1][1]) == (1000, 1, 1999)
    assert len(history.intervals) <= 2 * MAX_INTERVALS
