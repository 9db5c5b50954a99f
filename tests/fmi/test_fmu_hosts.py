"""What a co-simulation master may do to the FMU."""

import gc
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import fmpy
import pytest
from fmi_host import HOST_ENVIRONMENT, Instance, in_own_process, needs_libcosimpy, unpacked

from msf_fmu import Simulator

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def resident_bytes():
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


@linux_only
@in_own_process
def test_200_lives_give_one_answer_in_flat_memory(fmu):
    def live():
        plant = Instance(fmu).start()
        outputs = plant.step(1.0, steam_temperature=371.0)
        plant.free()
        return outputs

    first = live()
    assert all(live() == first for _ in range(39))
    settled = resident_bytes()
    assert all(live() == first for _ in range(160))
    growth = resident_bytes() - settled
    assert growth < 2_000_000, growth  # one Jacobian kept from each life would be 12 MB


@in_own_process
def test_instances_stepped_in_turn_do_not_affect_each_other(fmu, other_fmu):
    cases = [(fmu, 372.0), (other_fmu, 372.0), (fmu, 366.0)]
    alone = []
    for path, steam in cases:
        plant = Instance(path).start()
        alone.append([plant.step(20.0, steam_temperature=steam) for _ in range(5)])
        plant.free()
    assert len({history[-1][0] for history in alone}) == len(cases)

    plants = [Instance(path).start() for path, _ in cases]
    for step in range(5):
        for plant, (_, steam), history in zip(plants, cases, alone, strict=True):
            assert plant.step(20.0, steam_temperature=steam) == history[step]
    plants[0].free()  # the others are still alive when the process exits


@in_own_process
def test_rollback_and_serialised_state_replay_bit_for_bit(fmu):
    plant = Instance(fmu).start(tolerance=1e-6)
    before = plant.step(30.0, recycle_flow=1600.0)
    plant.set(heater_fouling=2e-4)  # set but not yet used
    state = plant.fmi.getFMUstate()
    serialised = plant.fmi.serializeFMUstate(state)
    expected = plant.disturb()
    plant.step(300.0, recycle_flow=1900.0, heater_fouling=1e-4)

    running, new = Instance(fmu).start(tolerance=1e-3, cold_start=True), Instance(fmu)
    for target in (plant, plant, running, new):
        saved = state if target is plant else target.fmi.deSerializeFMUstate(serialised)
        target.fmi.setFMUstate(saved)
        target.time = 30.0
        assert target.outputs() == before
        assert target["heater_fouling"] == 2e-4
        assert target.disturb() == expected
    plant.fmi.freeFMUstate(state)


@in_own_process
def test_reset_forgets_values_tolerance_and_failure(fmu):
    expected = Instance(fmu).start().disturb()
    plant = Instance(fmu).start(tolerance=1e-3, cold_start=True, heater_fouling=3e-4)
    plant.step(50.0, recycle_flow=1500.0)
    plant.set(recycle_flow=-1.0)
    with pytest.raises(Exception, match="fmi2DoStep"):
        plant.step(1.0)
    for _ in range(2):
        plant.fmi.reset()
        assert plant.start()["status"] == 0
        assert plant.disturb() == expected
    plant.free()


@linux_only
@needs_libcosimpy
@in_own_process
def test_libcosimpy_couples_two_instances(fmu, awkward_folder):
    """The first plant's distillate is the second's tempering flow."""
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimObserver import CosimObserver
    from libcosimpy.CosimSlave import CosimLocalSlave

    by_hand = [Instance(fmu).start(steam_temperature=372.0), Instance(fmu)]
    by_hand[1].start(tempering_flow=by_hand[0]["distillate_flow"])
    reference = {name: v.valueReference for name, v in by_hand[0].variables.items()}

    os.environ["TMPDIR"] = str(awkward_folder)  # where it unpacks the FMU
    master = CosimExecution.from_step_size(20 * 10**9)  # nanoseconds
    copy = shutil.copy(fmu, awkward_folder)
    slaves = [CosimLocalSlave(copy, name) for name in ("first", "second")]
    first, second = (master.add_local_slave(slave) for slave in slaves)
    master.real_initial_value(first, reference["steam_temperature"], 372.0)
    master.connect_real_variables(
        first, reference["distillate_flow"], second, reference["tempering_flow"]
    )
    observer = CosimObserver.create_last_value()
    master.add_observer(observer)
    assert master.step(10)
    assert str(awkward_folder) in Path("/proc/self/maps").read_text()

    for index, plant in zip((first, second), by_hand, strict=True):
        (found,) = observer.last_real_values(index, [reference["BBT"]])
        assert found == pytest.approx(plant["BBT"], abs=1e-5)
    assert by_hand[1]["BBT"] > Instance(fmu).start()["BBT"] + 0.1  # so the link matters


@linux_only
def test_a_c_program_runs_the_fmu(fmu, plant, c_host, host_setup, failed_step, awkward_folder):
    folder, description = Path(fmpy.extract(fmu, awkward_folder / "fmu")), unpacked(fmu)[1]
    reference = {v.name: v.valueReference for v in description.modelVariables}
    library = folder / "binaries" / "linux64" / f"{description.coSimulation.modelIdentifier}.so"
    fmu_words = [library, description.guid, (folder / "resources").as_uri()]
    run_words = [reference["steam_temperature"], reference["TBT"], 60, 372, 368, 97]
    command = shlex.join(map(str, [c_host, *fmu_words, *run_words]))
    done = subprocess.run(
        ["/bin/sh", "-c", "\n".join([*host_setup, command])],
        env={"PATH": str(awkward_folder)} | HOST_ENVIRONMENT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr

    simulator, expected = Simulator(plant), []
    for steam in (372.0, 368.0):
        simulator.set(steam_temperature=steam)
        simulator.step(60.0)
        expected += [0, simulator["TBT"]]
    expected += [failed_step, simulator["TBT"]]
    assert list(map(float, done.stdout.split())) == pytest.approx(2 * expected, abs=1e-3)
    assert "steam_temperature = 97 K" in done.stderr
