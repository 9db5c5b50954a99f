"""`msf steady -o` keeps the plant that was found."""

import json
from pathlib import Path

import pytest
from cases import ROOT

from msf_fmu import build_fmu, load_plant, steady_state


@pytest.mark.parametrize(
    "flags",
    [
        "--fix TBT=92degC --free steam_temperature --set seawater_temperature=30degC",
        "--fix TBT=90degC --free recovery.area --set options.levels=weirs",
        "--fix steam_flow=39kg/s --free recovery_fouling",
        "--set options.heater=steam-flow --set steam_supply=36kg/s",
    ],
)
def test_the_file_has_the_same_steady_state(msf, flags):
    found = json.loads(msf(f"steady rosso {flags} --json -o found.toml").out)
    found.pop("recovery.area", None)  # which only a search gives
    state = steady_state(load_plant("found.toml"))
    values = {**state, **state.energy()}
    # The damping ratio comes from a forward-difference Jacobian, whose rounding alone moves it by
    # 2e-6 when an area changes in its 13th digit.
    assert values.pop("damping", None) == pytest.approx(found.pop("damping", None), rel=2e-5)
    assert values == pytest.approx(found, rel=1e-6, abs=1e-9)


def test_it_keeps_the_users_comments_and_marks_what_was_found(msf):
    done = msf("steady rosso --fix TBT=90degC --free heater.tubes -o found.toml")
    text = Path("found.toml").read_text()
    assert "# solved for TBT=90degC" in text and text.count("# published") > 20
    assert done.status == 0
    assert steady_state(load_plant("found.toml"))["TBT"] == pytest.approx(363.15, abs=1e-3)


def test_the_plant_of_an_fmu_can_be_written(msf):
    build_fmu(load_plant("doha"), "doha.fmu")
    assert msf("steady doha.fmu --fix TBT=90degC --free steam_temperature -o a.toml").status == 0
    assert steady_state(load_plant("a.toml"))["TBT"] == pytest.approx(363.15)


def test_a_volume_flow_stays_the_mass_that_it_was(msf):
    text = (ROOT / "models" / "rosso.toml").read_text()
    Path("own.toml").write_text(text.replace('"6.35e6 kg/h"', '"6100 m3/h"'))
    flags = "--fix TBT=85degC --free steam_temperature --set seawater_temperature=20degC"
    assert msf(f"steady own.toml {flags} -o found.toml").status == 0
    assert steady_state(load_plant("found.toml"))["TBT"] == pytest.approx(358.15, abs=1e-4)
