"""A plant's own formulas and their constants in --set, sweeps, fits, specifications and designs."""

import json
import math
from pathlib import Path

import numpy as np
import pandas
import pytest
from cases import plant_named
from fmu_fixtures import shrunk

from msf_fmu import InputError, calibrate, design_plant, load_plant, save_plant, steady_state, sweep
from msf_fmu.simulation.plan import has_native_extra

ALLOWANCE = "correlations.non_equilibrium"
FACTOR = "correlations.constants.factor"
SMALL = shrunk(plant_named("rosso"))
NOISE = {"TBT": 0.05, "BBT": 0.05, "heater_inlet_temperature": 0.05, "distillate_flow": 0.2}
needs_native = pytest.mark.skipif(not has_native_extra(), reason="needs the native extra")


def with_factor(factor, formula="factor * builtin", plant=SMALL):
    return plant.with_values({ALLOWANCE: formula, FACTOR: factor})


def water(formula):
    """The product of a plant that has its number typed into its formula."""
    return steady_state(SMALL.with_values({ALLOWANCE: formula}))["distillate_flow"]


def noisy_log(plant, seed, rows=12):
    steam = np.linspace(365.0, 375.0, rows)
    states = [steady_state(plant, steam_temperature=value) for value in steam]
    random = np.random.default_rng(seed)
    log = {"steam_temperature": steam}
    for name, noise in NOISE.items():
        log[name] = np.array([state[name] for state in states]) + random.normal(0, noise, rows)
    return log


@pytest.fixture
def small(msf):
    return save_plant(SMALL, "small.toml")


def test_a_formula_and_its_new_constant_change_the_plant_as_built(msf, small):
    flags = f"{small} --operable --json"
    before = json.loads(msf(f"steady {flags}").out)
    changes = f"--set {ALLOWANCE}=factor*builtin --set {FACTOR}=1.3"
    after = json.loads(msf(f"steady {flags} {changes}").out)
    expected = steady_state(SMALL.operable().sized().with_values({ALLOWANCE: "1.3 * builtin"}))
    assert after["TBT_setpoint"] == before["TBT_setpoint"]
    assert after["distillate_flow"] == pytest.approx(expected["distillate_flow"], rel=1e-6)
    assert after["distillate_flow"] < 0.999 * before["distillate_flow"]


@pytest.mark.parametrize("command", ["steady", "sweep --vary seawater_temperature=30degC"])
def test_a_formula_in_the_wrong_units_is_refused_after_sizing_too(msf, small, command):
    in_celsius = "salinity*(6.56+0.05267*temperature+1.536e-4*temperature**2)+35*salinity**2"
    change = f"correlations.boiling_point_elevation={in_celsius}"
    done = msf(f"{command} {small} --operable --set {change}")
    assert done.status == 2 and "for degC" in done.err


@pytest.mark.parametrize("native", ["--no-native", pytest.param("--native", marks=needs_native)])
def test_a_sweep_varies_the_constant_of_a_formula_that_is_set(msf, small, native, monkeypatch):
    expected = [water("0 * builtin"), water("builtin"), water("2 * builtin")]
    if native == "--native":
        monkeypatch.delattr("msf_fmu.simulation.builds.Simulator")
    changes = f"--set {ALLOWANCE}=factor*builtin --vary {FACTOR}=0:2:3"
    done = msf(f"sweep {small} {changes} {native} --jobs 1")
    assert done.status == 0, done.err
    rows = pandas.read_csv("sweep/sweep.csv")
    assert rows["distillate_flow [kg/s]"].tolist() == pytest.approx(expected, rel=1e-6)


def test_a_sweep_varies_formulas_with_commas_and_resumes_only_the_same_ones(msf, small):
    formulas = ["builtin", "min(factor*builtin,9)"]
    command = f"sweep {small} --set {FACTOR}=2 --vary {ALLOWANCE}={','.join(formulas)} --jobs 2"
    done = msf(command)
    assert done.status == 0, done.err
    rows = pandas.read_csv("sweep/sweep.csv")
    assert rows[ALLOWANCE].tolist() == formulas
    expected = [water("builtin"), water("min(2 * builtin, 9)")]
    assert rows["distillate_flow [kg/s]"].tolist() == pytest.approx(expected, rel=1e-6)
    assert "2 solved" in msf(command).out
    assert msf(command.replace(",9)", ",8)")).status == 2


def test_a_table_of_cases_has_formulas_and_constants(tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text(f'{ALLOWANCE},{FACTOR}\n,2\n"max(factor * builtin, -1)",3\n0.25,1\n')
    result = sweep(SMALL, cases=path, settings={ALLOWANCE: "factor * builtin"}, out=tmp_path)
    expected = [water("2 * builtin"), water("max(3 * builtin, -1)"), water("0.25")]
    assert result["distillate_flow"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({ALLOWANCE: ["builtin", "2 * bultin"]}, "Did you mean builtin"),
        ({ALLOWANCE: ["factor * builtin"], f"{FACTOR}s": [1.0], FACTOR: [1.0]}, "No formula reads"),
        ({ALLOWANCE: ["factor * builtin"], FACTOR: [1.0, None]}, "each case must give it"),
    ],
)
def test_a_sweep_refuses_a_bad_formula_or_constant_before_it_runs(tmp_path, vary, message):
    with pytest.raises(InputError, match=message):
        sweep(SMALL, vary, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_factor_on_the_allowance_is_recovered_from_a_noisy_log(msf):
    save_plant(with_factor(1.0), "plant.toml")
    log = noisy_log(SMALL.with_values({ALLOWANCE: "1.3 * builtin"}), seed=1)
    units = {name: f"{name} [{'kg/s' if 'flow' in name else 'K'}]" for name in log}
    pandas.DataFrame(log).rename(columns=units).to_csv("log.csv", index=False)
    done = msf(f"calibrate plant.toml --data log.csv --fit {FACTOR} --no-native --json --out fit")
    assert done.status == 0, done.err
    found = json.loads(done.out)["parameters"][FACTOR]
    assert 1.2 < found["low"] < 1.3 < found["high"] < 1.4
    assert load_plant("fit/calibrated.toml").correlations.constants["factor"] == found["value"]
    assert "95 % interval" in Path("fit/calibrated.toml").read_text()


@pytest.mark.parametrize("start", [0.0, -0.1])
def test_a_constant_that_is_zero_or_negative_is_fitted_and_freed(start):
    plant = with_factor(start, "exp(factor) * builtin")
    truth = steady_state(SMALL.with_values({ALLOWANCE: "0.7 * builtin"}))
    log = {name: [truth[name]] for name in NOISE}
    fit = calibrate(plant, log, [FACTOR], noise=dict.fromkeys(NOISE, 0.01), native=False)
    assert fit[FACTOR] == pytest.approx(math.log(0.7), rel=1e-3)
    assert not fit.warnings
    state = steady_state(plant, fix={"distillate_flow": truth["distillate_flow"]}, free=[FACTOR])
    assert state[FACTOR] == pytest.approx(math.log(0.7), rel=1e-3)
    with pytest.raises(InputError, match="Give it a named constant"):
        calibrate(plant, log, [ALLOWANCE])


def test_a_design_is_matched_with_its_formulas_and_keeps_them(msf):
    request = "--capacity 105kg/s --tbt 90degC --performance-ratio 3.5 --stages 8"
    done = msf(f"design {request} --set {ALLOWANCE}=factor*builtin --set {FACTOR}=2 -o unit.toml")
    assert done.status == 0, done.err
    plant = load_plant("unit.toml")
    assert plant.correlations == with_factor(2.0, "factor*builtin").correlations
    assert steady_state(plant)["distillate_flow"] == pytest.approx(105.0, rel=1e-3)
    assert plant.recovery.area > design_plant(105.0, 363.15, 3.5, stages=8).recovery.area
