"""A plant's own formulas reach both builds, and their constants are the FMU's parameters."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
from cases import plant_named, temperatures
from fmi_host import Instance
from fmu_fixtures import shrunk
from typed_correlations import OPTION_SETS, builtin_and_typed

from msf_fmu import save_plant, simulate, steady_state

SMALL = shrunk(plant_named("rosso"))
FACTOR = "correlations.constants.factor"
# The root has no value once the last stage is colder than 310 K.
WITH_FORMULAS = SMALL.with_values(
    {
        "correlations.non_equilibrium": "factor * builtin * min(flash_drop, 20)**power",
        "correlations.demister_loss": "0.02 * sqrt(temperature - 310)",
        "correlations.heat_transfer": "max(builtin, 2500 * velocity**0.8)",
        FACTOR: 1.2,
        "correlations.constants.power": -0.1,
    }
)
STEAM_STEP = {"time": [0.0, 10.0], "steam_temperature": [370.15, 373.15]}


def instance_temperatures(fmu):
    """Return all temperatures of an FMU after each of a few steps."""
    instance = Instance(fmu).start()
    names = list(instance.references("output"))
    return np.array(
        [temperatures(dict(zip(names, row, strict=True))) for row in instance.disturb()]
    )


@pytest.mark.parametrize(
    ("plant", "options"),
    [
        (SMALL, OPTION_SETS[0]),
        *[pytest.param(plant_named("rosso"), each, marks=pytest.mark.long) for each in OPTION_SETS],
    ],
    ids=["few-stages", *("-".join(options.values()) for options in OPTION_SETS)],
)
def test_each_builtin_correlation_typed_as_a_formula_gives_its_results(
    fmu_of, plant, options, record_property
):
    expected, found = [instance_temperatures(fmu_of(p)) for p in builtin_and_typed(plant, options)]
    assert np.ptp(expected, axis=0).max() > 0.5
    record_property("difference", float(np.abs(found - expected).max()))
    assert np.abs(found - expected).max() < 1e-6


def test_a_constant_is_a_fixed_parameter(fmu_of):
    instance = Instance(fmu_of(WITH_FORMULAS))
    assert instance.variables[FACTOR].variability == "fixed"
    assert instance.start()[FACTOR] == 1.2
    assert instance["BBT"] == pytest.approx(steady_state(WITH_FORMULAS)["BBT"], abs=1e-5)

    changed = Instance(fmu_of(WITH_FORMULAS)).start(**{FACTOR: 3.0})
    expected = steady_state(WITH_FORMULAS.with_values({FACTOR: 3.0}))
    assert changed["BBT"] == pytest.approx(expected["BBT"], abs=1e-5)
    assert changed["BBT"] - instance["BBT"] > 0.01


def test_the_fmus_page_lists_the_formulas(fmu_of):
    with zipfile.ZipFile(fmu_of(WITH_FORMULAS)) as archive:
        text = archive.read("documentation/index.html").decode()
    for formula in WITH_FORMULAS.correlations.formulas.values():
        assert f"<code>{formula.text}</code>" in text


def test_a_step_that_fails_in_a_formula_says_so_and_keeps_the_last_good_state(fmu_of, failed_step):
    instance = Instance(fmu_of(WITH_FORMULAS)).start()
    instance.set(seawater_temperature=280.0, steam_temperature=330.0)
    with pytest.raises(Exception, match="fmi2DoStep") as failure:
        instance.step(7200.0)
    assert failure.value.status == failed_step
    assert "a formula in [correlations]" in "".join(instance.log)
    assert np.isfinite(instance.outputs()).all()


def test_the_cache_tells_formulas_apart_and_a_constant_changes_the_run():
    plants = [
        WITH_FORMULAS,
        WITH_FORMULAS.with_values({FACTOR: 3.0}),
        WITH_FORMULAS.with_values({"correlations.demister_loss": "0.2 * sqrt(temperature - 310)"}),
    ]
    ends = []
    for plant in plants:
        native = simulate(plant, STEAM_STEP, stop=300.0, native=True)
        in_python = simulate(plant, STEAM_STEP, stop=300.0, native=False)
        assert np.abs(temperatures(native) - temperatures(in_python)).max() < 0.01
        ends.append(native["BBT"][-1])
    assert np.diff(sorted(ends)).min() > 0.05


@pytest.mark.long
@pytest.mark.parametrize("native", [False, True])
def test_the_windows_of_a_long_run_follow_the_formulas(native):
    time = np.arange(0.0, 20 * 86400.0, 600.0)
    inputs = {"time": time, "steam_temperature": 370.15 + 2.0 * np.sin(time / 7200.0)}
    arguments = {"step": 3600.0, "native": native}
    in_windows = simulate(WITH_FORMULAS, inputs, jobs=2, **arguments)
    in_one_piece = simulate(WITH_FORMULAS, inputs, jobs=1, **arguments)
    assert np.abs(temperatures(in_windows) - temperatures(in_one_piece)).max() < 0.01


def test_a_plant_that_cannot_start_cold_is_built_and_restores_another_constant(msf):
    film = "factor * builtin * (condensing_temperature - temperature - 0.5)**0.05"
    save_plant(SMALL.with_values({"correlations.heat_transfer": film, FACTOR: 1.0}), "film.toml")
    outcome = msf("build film.toml -o film.fmu")
    assert outcome.status == 0
    assert "do not set cold_start" in outcome.out
    fmu = Path("film.fmu").absolute()
    first = Instance(fmu).start(**{FACTOR: 0.8})
    second = Instance(fmu).start()
    saved = first.fmi.serializeFMUstate(first.fmi.getFMUstate())
    second.fmi.setFMUstate(second.fmi.deSerializeFMUstate(saved))
    assert second.step(60.0, steam_temperature=372.0) == first.step(60.0, steam_temperature=372.0)
