"""The laws that keep an upset within thermodynamics, each against a result of its own."""

import numpy as np
import pytest
from cases import plant_named
from iapws import IAPWS97

from msf_fmu import PlantWarning, Simulator, SteadyStateError, simulate, steady_state
from msf_fmu.model.gates import Gates, stage_pressures
from msf_fmu.model.outputs import readings
from msf_fmu.model.weirs import Weirs
from msf_fmu.physics.smooth import beyond, clipped, positive
from msf_fmu.solver.sizing import sized_model
from msf_fmu.solver.startup import cold_state, solve_stagewise

MINUTE, HOUR, DAY = 60.0, 3600.0, 86400.0
ATMOSPHERE = 101325.0
ROSSO = plant_named("rosso")
UNIT = plant_named("whole-unit")
FED_BY_FLOW = ROSSO.with_values({"options.heater": "steam-flow"})
PUMPS_OFF = {"seawater_flow": 0.0, "makeup_flow": 0.0, "circulation_flow": 0.0}
ALL_OFF = PUMPS_OFF | {"ejector_limit": 0.0, "valve_limit": 0.0}


def after_a_jump(plant, changes, stop, step):
    """Run natively from the design point, with these inputs changed after one second."""
    design = Simulator(plant, cold_start=True).settings
    inputs = {name: [design[name], design[name], value] for name, value in changes.items()}
    return simulate(plant, {"time": [0, 1, 1], **inputs}, stop, step, native=True)


def drained_unit():
    """Return the model, and the state and settings of a cold plant with its gates wide open."""
    model = sized_model(UNIT)
    settings = model.variables.start_values() | ALL_OFF | {"air_leak": 0.0}
    state = cold_state(model, settings)
    state[model.hydraulics.level] = 0.0
    return model, state, model.settings_vector(settings)


@pytest.mark.quick
def test_a_one_way_force_is_exactly_zero_until_it_is_positive():
    reversed_or_zero = -np.append(0.0, np.logspace(-12, 6, 200))
    assert not beyond(reversed_or_zero, 0.1).any()
    assert not clipped(reversed_or_zero).any()
    forward = np.logspace(-6, 3, 500)
    assert (np.diff(beyond(forward, 0.1)) > 0).all()
    assert beyond(5.0, 0.1) == pytest.approx(positive(5.0, 0.1), rel=1e-7)


@pytest.mark.quick
def test_nothing_changes_in_a_drained_plant_at_one_temperature():
    model, state, settings = drained_unit()
    rates = model.rates(state, settings)
    assert np.abs(rates[model.volumes.temperature]).max() < 1e-12
    assert not rates[model.hydraulics.level].any()


@pytest.mark.quick
@pytest.mark.parametrize("hotter", [2, 5])
def test_heat_and_air_leave_a_hotter_stage_through_both_of_its_open_gates(hotter):
    model, state, settings = drained_unit()
    pools = np.arange(model.layout.size)[model.volumes.temperature][model.layout.pools]
    state[pools[hotter]] += 10.0
    rates = model.rates(state, settings)
    neighbours = [hotter - 1, hotter + 1]
    for gains in (rates[pools], rates[model.vacuum.mass]):
        assert gains[hotter] < 0 < gains[neighbours].min()
    assert rates[model.vacuum.mass].sum() == pytest.approx(0.0, abs=1e-9)


@pytest.mark.quick
@pytest.mark.parametrize("law", [Gates, Weirs])
def test_no_gate_passes_brine_uphill_even_if_it_chokes(law):
    rng = np.random.default_rng(0)
    geometry = sized_model(UNIT).batch_geometry
    shape = (UNIT.stages, 2000)
    spread = np.logspace(-6, 0, shape[1])  # from nearly even to far apart
    level = 1.5 + 1.5 * spread * rng.uniform(-1, 1, shape)
    pressure = 6e4 + 5e4 * spread * rng.uniform(-1, 1, shape)
    drop = law.pressure_drop(geometry, level, stage_pressures(pressure, choking_pressure=1e4))
    downhill = -np.diff(pressure + 1025 * 9.80665 * level, axis=0)
    assert (drop * np.sign(downhill)).min() > -1e-9
    assert (drop > 1).any() and (drop < -1).any()


def test_with_the_ejector_off_the_stages_hold_all_the_air_that_leaks_in():
    run = after_a_jump(UNIT, {"ejector_limit": 0.0}, stop=HOUR, step=20.0)
    air = run.profile("air_pressure")
    vapour = run.profile("pressure") - air
    volumes = 4.0 * sized_model(UNIT).geometry.floor_area

    def held(row):
        temperatures = np.array([IAPWS97(P=1e-6 * pressure, x=1).T for pressure in vapour[row]])
        return (air[row] * volumes / (287.05 * temperatures)).sum()

    # The gas that the vents no longer remove joins the leak, as the air that it equals.
    stripped = 29 / 44 * 28e-6 * UNIT.operation.makeup_flow
    leak = (run["air_leak"] + stripped) * (1 - run.profile("pressure")[:, -1] / ATMOSPHERE)
    assert held(-1) > 5 * held(0)
    assert held(-1) - held(0) == pytest.approx(np.trapezoid(leak, run.time), rel=0.02)


def test_with_everything_off_for_a_month_a_hot_plant_ends_as_its_surroundings():
    run = after_a_jump(UNIT, ALL_OFF | {"blowdown_limit": 0.0}, stop=30 * DAY, step=DAY)
    sea = run["seawater_temperature"][0]
    assert run["TBT"][0] > sea + 50
    for name in ("brine_temperature", "tube_temperature"):
        assert run.profile(name)[-1] == pytest.approx(sea, abs=0.01)
    for name in ("TBT", "condensate_temperature"):
        assert run[name][-1] == pytest.approx(sea, abs=0.01)
    assert run.profile("pressure")[-1] == pytest.approx(ATMOSPHERE, rel=1e-3)


def test_with_no_seawater_the_relief_valve_holds_the_last_stage():
    changes = {"seawater_flow": 0.0, "makeup_flow": 0.0, "TBT_setpoint": 388.15}
    changes["supply_pressure"] = 4e5
    run = after_a_jump(UNIT, changes, stop=HOUR, step=10.0)
    last_pressure = run.profile("pressure")[:, -1]
    is_open = (run["status"].astype(int) & PlantWarning.RELIEF_OPEN) > 0
    assert 1.05 < last_pressure.max() / ATMOSPHERE < 1.2
    assert is_open[last_pressure > 1.051 * ATMOSPHERE].all()
    is_below = last_pressure < 1.05 * ATMOSPHERE
    assert not is_open[is_below].any()
    assert not run["relief_flow"][is_below].any()


@pytest.mark.quick
def test_the_relief_valve_passes_steam_as_an_orifice():
    model = sized_model(UNIT)
    settings = model.variables.start_values()
    state = solve_stagewise(model, settings).state
    state[model.volumes.temperature.stop - 1] = 379.0
    state[model.vacuum.mass] = 0.0
    values = readings(model, model.evaluate(state, model.settings_vector(settings))).values
    pressure = values["stage.pressure"][-1]
    steam = IAPWS97(P=1e-6 * pressure, x=1)
    flux = np.sqrt(2 * steam.rho * (pressure - 1.05 * ATMOSPHERE))
    assert values["relief_flow"] == pytest.approx(4e-4 * UNIT.heater.area * flux, rel=0.02)
    assert values["relief_enthalpy"] == pytest.approx(1e3 * steam.h, rel=1e-3)


def test_an_open_relief_valve_is_no_steady_state():
    plant = ROSSO.with_values({"options.vacuum": "ejector"})
    starved = {"seawater_flow": 40.0, "makeup_flow": 40.0, "steam_temperature": 395.0}
    with pytest.raises(SteadyStateError, match="relief valve is open"):
        steady_state(plant, **starved, seawater_salinity=0.001)


@pytest.mark.parametrize("levels", ["held", "gates", "weirs"])
def test_a_still_heater_and_its_shell_meet_along_their_exponential(levels):
    plant = Simulator(FED_BY_FLOW.with_values({"options.levels": levels}))
    excess = plant["condensate_temperature"] - plant["TBT"]
    plant.set(steam_supply=0.0, recycle_flow=0.0, makeup_flow=0.0)
    plant.step(10.0)
    # For each m2 of tubes, in J/K: the shell, and then the brine and the metal of the tubes.
    bore, outer = ROSSO.heater.inner_diameter, ROSSO.heater.outer_diameter
    in_tubes = (1025 * 3930 * bore**2 + 8900 * 380 * (outer**2 - bore**2)) / (4 * outer)
    rate = 500.0 * (1 / 1e4 + 1 / in_tubes)
    left = plant["condensate_temperature"] - plant["TBT"]
    assert left == pytest.approx(excess * np.exp(-10.0 * rate), rel=0.01)


def test_without_make_up_the_pump_gets_only_the_critical_flow_over_the_last_pool():
    run = after_a_jump(UNIT, {"makeup_flow": 0.0, "tube_leak": 0.0}, stop=HOUR, step=20.0)
    level = run.profile("brine_level")[:, -1]
    critical = 1025 * np.sqrt(9.81) * (2 / 3 * level) ** 1.5 * 2 * UNIT.rejection.width
    drawn = run["heater_flow"] - run["makeup_flow"] + run["blowdown_flow"]
    assert (drawn < 1.001 * critical).all()
    starved = 30  # the row at ten minutes
    assert drawn[starved] == pytest.approx(critical[starved], rel=0.01)
    assert drawn[starved] < 0.7 * run["circulation_flow"][starved]
    assert int(run["status"][starved]) & PlantWarning.LOW_SUCTION
    assert not int(run["status"][0]) & PlantWarning.LOW_SUCTION


def test_an_interlock_cuts_the_steam_before_the_brine_has_boiled_down():
    """A little make-up keeps the pools full, but leaves no blowdown to take the salt away."""
    trickle = 0.9 * steady_state(UNIT)["distillate_flow"]
    run = after_a_jump(UNIT, {"makeup_flow": trickle}, stop=12 * HOUR, step=5 * MINUTE)
    is_cut = (run["status"].astype(int) & PlantWarning.SALINITY_INTERLOCK) > 0
    assert (is_cut == (run["blowdown_salinity"] > 0.13)).all()
    assert is_cut[-1] and run["steam_flow"][-1] < 0.9 * run["steam_flow"][0]
    assert run.profile("brine_salinity").max() < 0.145
    with pytest.raises(SteadyStateError, match="too little of the feed leaves as blowdown"):
        steady_state(UNIT, makeup_flow=trickle)


@pytest.mark.quick
def test_flash_that_the_tubes_cannot_take_condenses_in_the_pool():
    model = sized_model(ROSSO)
    settings = model.variables.start_values()
    state = solve_stagewise(model, settings).state
    # The last stage's tubes stop, and its pool is 30 K colder than the distillate that enters.
    last_pool = model.volumes.temperature.stop - 1
    state[last_pool] -= 30.0
    vector = model.settings_vector(settings | {"seawater_flow": 0.0, "makeup_flow": 0.0})
    for _ in range(20):  # Only the last tray moves, by its residence time each turn.
        rates = model.rates(state, vector)
        for block in (model.trays.outflow, model.trays.enthalpy_outflow):
            state[block.stop - 1] += rates[block.stop - 1] * model.geometry.tray_time[-1]
    values = readings(model, model.evaluate(state, vector)).values
    made = values["stage.distillate_flow"]
    entering = values["stage.distillate_temperature"][-2]
    assert state[last_pool] - 2.0 < values["distillate_temperature"] < state[last_pool] + 0.02
    flashed = 4180 * (entering - state[last_pool]) / (1e3 * latent_heat(state[last_pool]))
    assert 1 - made[-1] / made[-2] == pytest.approx(flashed, rel=0.03)


def latent_heat(temperature):
    return IAPWS97(T=temperature, x=1).h - IAPWS97(T=temperature, x=0).h


@pytest.mark.quick
def test_a_deeper_pool_flashes_worse_but_its_vapour_stays_above_the_sea():
    model = sized_model(UNIT)
    settings = model.variables.start_values()
    levels = np.array([0.457, 0.75, 1.0, 2.0, 3.0, 4.4])
    states = np.tile(solve_stagewise(model, settings).state[:, None], levels.size)
    states[model.hydraulics.level.stop - 1] = levels
    snapshot = model.evaluate(states, model.settings_vector(settings))
    vapour = snapshot.vapour.temperature[-1]
    loss = snapshot.brine.temperature[-1] - vapour
    assert (np.diff(loss) > 0).all()
    assert loss[levels == 3.0] > 2 * loss[0]
    assert vapour.min() > settings["seawater_temperature"]


@pytest.mark.parametrize(
    "changes",
    [
        pytest.param({"makeup_flow": 100.0}, id="blowdown flows backward"),
        pytest.param({"recycle_flow": 0.0, "makeup_flow": 0.0}, id="brine stops"),
    ],
)
def test_held_levels_say_when_they_no_longer_hold(changes):
    design = Simulator(ROSSO).settings
    inputs = {name: [design[name], design[name], value] for name, value in changes.items()}
    run = simulate(ROSSO, {"time": [0, 10, 10], **inputs}, 5 * MINUTE, 10.0)
    is_flagged = run["status"].astype(int) & PlantWarning.HELD_LEVELS
    assert not is_flagged[0]
    assert is_flagged.any()


def test_held_levels_say_when_the_brine_would_have_to_climb():
    stepped = ROSSO.with_values({"rejection.brine_level": 0.6})
    assert Simulator(stepped).status == 0
    assert not Simulator(ROSSO, cold_start=True).status & PlantWarning.HELD_LEVELS
    assert Simulator(stepped, cold_start=True).status & PlantWarning.HELD_LEVELS


def test_the_command_points_a_trip_with_held_levels_to_operable(msf):
    trip = msf("simulate rosso --stop 2min", "time [s],makeup_flow [t/h]\n0,5620\n10,0\n")
    assert trip.status == 0
    assert "--operable" in trip.out + trip.err
    mild = msf("simulate rosso --stop 2min", "time [s],makeup_flow [t/h]\n0,5620\n10,5000\n")
    assert "--operable" not in mild.out + mild.err
