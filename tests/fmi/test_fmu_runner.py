"""`FmuSimulator` and `plant_of`: an FMU behind the interface of `Simulator`."""

import os
import signal
import tempfile
import threading
import zipfile

import pytest
from fmi_host import in_own_process

from msf_fmu import InputError, SimulationError, SteadyStateError
from msf_fmu.fmi.unpacking import plant_of
from msf_fmu.simulation.fmu_simulator import FmuSimulator


def test_failures_become_errors_and_change_nothing(fmu, capfd):
    with FmuSimulator(fmu) as plant:
        before = plant.outputs.tolist()
        with pytest.raises(InputError, match="97 K"):
            plant.set(recycle_flow=1000.0, steam_temperature=97.0)
        with pytest.raises(InputError, match="Did you mean recycle_flow"):
            plant.set(recycle_flo=1000.0)
        with pytest.raises(InputError, match="not negative"):
            plant.step(-1.0)
        assert plant["recycle_flow"] == plant.settings["recycle_flow"] != 1000.0
        plant.set(makeup_flow=0.0)
        with pytest.raises(SimulationError, match=r"from 0 s failed.*concentrates"):
            plant.step(86400.0)
        assert (plant.time, plant.outputs.tolist()) == (0.0, before)
    with pytest.raises(SimulationError, match="closed"):
        plant.step(1.0)
    assert capfd.readouterr().err == ""  # the caller shows the error, once


@in_own_process
def test_ctrl_c_at_any_moment_leaves_a_sound_plant(fmu):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with FmuSimulator(fmu) as plant:
        for attempt in range(100):
            interrupt = threading.Timer(attempt * 2e-5, os.kill, (os.getpid(), signal.SIGINT))
            with pytest.raises(KeyboardInterrupt):
                interrupt.start()
                for _ in range(100_000):
                    plant.step(0.0)  # most of its time passes on the way into the FMU
            plant.step(1.0)
            assert plant.status == 0
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_it_cleans_up_after_a_failed_start(fmu, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(SteadyStateError, match="makeup_flow = 0"):
        FmuSimulator(fmu, makeup_flow=0.0)
    assert list(tmp_path.iterdir()) == []


def test_a_file_that_is_not_our_fmu_is_named(fmu, tmp_path):
    (tmp_path / "cut.fmu").write_bytes(fmu.read_bytes()[:5000])
    with zipfile.ZipFile(tmp_path / "foreign.fmu", "w") as archive:
        archive.writestr("modelDescription.xml", "<fmiModelDescription/>")
    for name in ("missing.fmu", "cut.fmu", "foreign.fmu"):
        with pytest.raises(InputError, match=name):
            plant_of(tmp_path / name)
