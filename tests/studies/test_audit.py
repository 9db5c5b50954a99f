"""The model under the audit: a seeded sample of upsets, the dead plant, and the command."""

import json

import numpy as np
import pytest

from msf_fmu import InputError, audit, load_plant, simulate
from msf_fmu.simulation.run import open_build
from msf_fmu.simulation.schedule import Schedule
from msf_fmu.studies.audit import mechanics
from msf_fmu.studies.audit.invariants import CHECKS
from msf_fmu.studies.audit.study import audit_upset
from msf_fmu.studies.audit.upsets import Upset

ROSSO = load_plant("rosso")


def test_a_seeded_sample_of_upsets_finishes_and_breaks_no_invariant():
    counts = []
    result = audit(ROSSO, runs=5, native=True, progress=counts.append)
    broken = [found for run in result.runs for found in run.findings if found.is_broken]
    assert [str(found) for found in broken] == []
    assert result.made_operable
    assert counts == [1, 2, 3, 4, 5]
    idle = {name for name, summary in result.invariants.items() if not summary.exercised}
    assert idle <= {"pressure", "hot_pool"}  # which need rarer upsets on this plant
    assert "Air is conserved" in result._repr_html_()

    failures = [run.failure for run in result.runs if run.failure]
    assert result.passed, failures


def test_a_plant_that_heats_up_full_of_air_is_relieved_and_breaks_no_invariant():
    result = audit(ROSSO, runs=1, first_seed=1, settings={"ejector_limit": 0.0}, native=True)
    assert result.invariants["pressure"].exercised
    assert result.passed, result.runs[0].faults


def test_a_dead_plant_that_is_pumped_out_stays_at_the_seas_temperature():
    stopped = ["seawater_flow", "makeup_flow", "circulation_flow", "ejector_limit", "valve_limit"]
    inputs = dict.fromkeys(stopped, 0.0)
    inputs |= {"time": [0, 600, 43200], "level_setpoint": [0.457, 0.05, 0.05]}
    run = simulate(ROSSO.operable(), inputs, step=60, cold_start=True, native=True)
    bodies = [run.profile("brine_temperature"), run.profile("tube_temperature")]
    bodies += [run["TBT"], run["condensate_temperature"]]
    assert np.abs(np.column_stack(bodies) - 308.15).max() < 0.05
    assert run.profile("brine_level")[-1].max() < 0.1, "the gates must open, or this tests nothing"


def test_a_run_that_does_not_finish_is_broken_and_is_judged_up_to_its_end():
    plant = ROSSO.operable().sized()
    schedule = Schedule([0, 600, 600, 1200], {"makeup_flow": [1500, 1500, 9e4, 9e4]})
    with open_build(plant, native=True) as build:
        run = audit_upset(plant, Upset(0, False, [], schedule), build)
    (fault,) = run.faults
    assert fault.startswith("did not finish") and "makeup_flow" in fault
    assert len(run.findings) >= len(CHECKS)


@pytest.mark.quick
def test_a_setting_that_the_operable_plant_lacks_is_refused():
    with pytest.raises(InputError, match="no input steam_temperature"):
        audit(ROSSO, settings={"steam_temperature": 370.0})


@pytest.mark.quick
@pytest.mark.parametrize("arguments", [{"runs": 0}, {"runs": 1.5}, {"first_seed": -1}])
def test_a_bad_count_or_seed_is_refused(arguments):
    with pytest.raises(InputError, match="must be a whole number"):
        audit(ROSSO, **arguments)


def test_the_command_prints_a_row_for_each_invariant(msf):
    done = msf("validate rosso --dynamics --runs 1")
    assert done.status == 0
    assert "not operable, so it was audited as with --operable" in done.out
    assert all(invariant.statement in done.out for invariant in CHECKS)
    assert "broke no invariant: 1 of 1." in done.out
    assert "No run exercised these" in done.out


def test_the_command_fails_and_names_the_run_if_an_invariant_is_broken(msf, monkeypatch):
    monkeypatch.setattr(mechanics, "SUCTION_WIDTHS", 0.01)
    line = "validate rosso --dynamics --operable --runs 1 --seed 3 --set TBT_setpoint=88degC"
    done = msf(line)
    assert done.status == 1
    assert "Seed 3: cold start" in done.out and "suction: last pool at" in done.out
    assert "not operable" not in done.out
    assert "did not finish: 1 of 1" in done.err

    printed = json.loads(msf(f"{line} --json").out)
    (result,) = printed["audits"]
    assert not printed["passed"] and (result["runs"], result["finished"]) == (1, 1)
    assert [run["seed"] for run in result["broken_runs"]] == [3]
    suction = result["invariants"]["suction"]
    assert (suction["broken"], suction["worst"]["seed"], suction["worst"]["unit"]) == (1, 3, "m")
    assert suction["worst"]["excess"] > suction["worst"]["tolerance"]


@pytest.mark.quick
@pytest.mark.parametrize("option", ["--runs 2", "--seed 0", "--no-native"])
def test_the_options_of_the_audit_need_dynamics(msf, option):
    done = msf(f"validate rosso {option}")
    assert done.status != 0 and "Add --dynamics" in done.err
