"""A plant in its data sheet's own terms, and results in its staff's."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from cases import CASES, plant_named
from iapws import IAPWS97

from msf_fmu import InputError, load_plant, save_plant, steady_state
from msf_fmu.files.plant.reader import plant_text, read_plant
from msf_fmu.files.plant.writer import edit_plant_text
from msf_fmu.physics import seawater
from msf_fmu.plant import quantities as q
from msf_fmu.units.converter import UnitConverter

ROSSO = load_plant("rosso")
TUBES = 'area = "3530 m^2"\ntubes = 3800\ninner_diameter = "22 mm"\nouter_diameter = "24.4 mm"\n'
LENGTH = 3530 / (math.pi * 0.0244 * 3800)


def with_heater(lines):
    before, _, rest = plant_text("rosso").partition("[heater]")
    return f'{before}[heater]\n{lines}\nfouling = "1e-4 m2.K/W"\n{rest[rest.index("[recovery]") :]}'


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "unit.toml").write_text(text)
        return read_plant(tmp_path / "unit.toml")

    return read


@pytest.mark.quick
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('area = "3530 m^2"', f'tube_length = "{LENGTH} m"'),
        ("tubes = 3800", f'tube_length = "{LENGTH} m"'),
        ("tubes = 3800", f'tubes = 3800\ntube_length = "{LENGTH + 0.2} m"'),
        ('inner_diameter = "22 mm"', 'wall_thickness = "1.2 mm"'),
    ],
)
def test_a_sheets_keys_give_the_same_bundle(read, old, new):
    heater = read(with_heater(TUBES.replace(old, new)))[0].heater
    assert (heater.area, heater.tubes, heater.inner_diameter) == pytest.approx((3530, 3800, 0.022))


@pytest.mark.quick
def test_a_gauge_and_a_material_are_known_and_an_unused_key_is_named(read):
    lines = TUBES.replace('inner_diameter = "22 mm"', 'bwg = 18\ntube_material = "Cu-Ni 70/30"')
    plant, notes = read(with_heater(lines))
    assert plant.heater.inner_diameter == pytest.approx(0.0244 - 2 * 0.049 * 0.0254)
    assert plant.heater.tube_conductivity == 29
    assert "heater.tube_material has no effect without options.heat_transfer=res" in notes[0]
    assert notes[0].name == "heater.tube_material"


@pytest.mark.quick
def test_all_errors_come_at_once(read):
    text = with_heater(TUBES + 'tube_length = "6 m"\nbore = 1').replace("0.457 m", "0.457")
    with pytest.raises(InputError, match="4 errors") as error:
        read(text)
    for part in ("no key 'bore'", "heater.area is 3530 m2, but", "rejection.brine_level"):
        assert part in str(error.value)


@pytest.mark.quick
def test_an_edit_leaves_no_key_that_contradicts_it(read):
    text = with_heater(TUBES.replace("tubes = 3800", f'tube_length = "{LENGTH} m"'))
    heater = read(edit_plant_text(text, {"heater.area": 3000.0}))[0].heater
    assert (heater.area, heater.tubes) == (3000, 3800)


def test_volumes_are_weighed_at_each_streams_own_density(read):
    state, converter = steady_state(ROSSO), UnitConverter(ROSSO)
    water = IAPWS97(T=state["distillate_temperature"], P=0.1).rho
    found = converter.parse("1 MIGD", q.MASS_FLOW, "distillate_flow")
    assert found == pytest.approx(4546.09 / 86400 * water, rel=3e-4)
    salinity = converter.parse("45000 mg/l", q.SALINITY, "seawater_salinity")
    assert salinity * seawater.density(298.15, salinity) == pytest.approx(45.0)
    with pytest.raises(InputError, match="density is not known"):
        converter.parse("5 m3/h", q.MASS_FLOW, "steam_flow")

    brine = seawater.density(state["BBT"], state["blowdown_salinity"])
    volume = f'recycle_flow = "{float(3600 * state["recycle_flow"] / brine)} m3/h" #'
    plant, notes = read(plant_text("rosso").replace("recycle_flow =", volume))
    assert plant.operation.recycle_flow == pytest.approx(state["recycle_flow"], rel=1e-8)
    assert f"{brine:.1f} kg/m3" in notes[0]


@pytest.mark.parametrize("case", CASES)
def test_a_saved_plant_loads_back_equal(case, tmp_path):
    for plant in (plant_named(case), plant_named(case).sized()):
        assert load_plant(save_plant(plant, tmp_path / "saved.toml")) == plant


@pytest.mark.parametrize(("key", "case"), [("recovery.area", "gates"), ("heater.area", "rosso")])
def test_a_plant_can_be_sized_for_a_duty(key, case):
    plant = plant_named(case)
    duty = {"fix": {"distillate_flow": 250.0}, "free": [key]}
    as_built = plant.with_settings({key: steady_state(plant, **duty)[key]})
    resized = plant.with_values({key: steady_state(plant, **duty, resize=True)[key]}, resize=True)
    for changed in (as_built, resized):
        assert steady_state(changed)["distillate_flow"] == pytest.approx(250)


def test_the_commands_print_other_units_but_json_stays_si(msf):
    state = steady_state(ROSSO)
    lines = {" ".join(line.split()[:3]) for line in msf("steady rosso --units us").out.splitlines()}
    assert f"TBT {state['TBT'] * 1.8 - 459.67:.2f} degF" in lines
    out = msf("steady rosso --units plant --fix TBT=90degC --free heater.tubes").out
    assert all(word in out for word in ("MIGD", "m3/d", "t/h", "MW", "heater.tubes"))
    assert msf("steady rosso --units us --json").out == msf("steady rosso --json").out
    assert "degF" in msf("exergy rosso --units us").out


@pytest.mark.parametrize("units", ["plant", "us"])
def test_results_in_any_units_read_back(msf, units):
    inputs = "time [s],steam_temperature [degC],recycle_flow [t/h]\n0,97,6350\n100,99,6500\n"
    assert msf("simulate rosso --out usual", inputs).status == 0
    assert msf(f"simulate rosso --units {units} --out other", inputs).status == 0
    assert {"plant": "[m3/d]", "us": "[degF]"}[units] in Path("other/results.csv").read_text()
    assert msf("simulate rosso --inputs other/results.csv").status == 0
    usual, again = (
        np.loadtxt(f"{n}/results.csv", delimiter=",", skiprows=1) for n in ("usual", "run")
    )
    np.testing.assert_allclose(again, usual, rtol=2e-4)
    status, out, _ = msf("calibrate rosso --data other/results.csv --json --fit heater_fouling")
    found = json.loads(out)["parameters"]["heater_fouling"]["value"]
    assert (status, found) == (0, pytest.approx(ROSSO.heater.fouling, rel=0.01))
