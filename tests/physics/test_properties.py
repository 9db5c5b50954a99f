"""The correlations against IAPWS."""

import itertools

import pytest
from iapws import IAPWS95, IAPWS97, SeaWater
from scipy.optimize import brentq

from msf_fmu.physics import gases, heat_transfer, losses, seawater, steam

pytestmark = pytest.mark.quick

GRID = list(itertools.product([298.15, 313.15, 333.15, 353.15], [0.035, 0.05, 0.07]))


# IAPWS-08's own limit is 80 degC, which the package flags by a rounding error.
pytestmark = pytest.mark.filterwarnings("ignore:Incoming out of bound")


def iapws_08(temperature, salinity):
    return SeaWater(T=temperature, P=0.101325, S=salinity)


@pytest.mark.parametrize(("temperature", "salinity"), GRID)
def test_enthalpy_and_entropy(temperature, salinity):
    reference = iapws_08(temperature, salinity)
    assert seawater.enthalpy(temperature, salinity) == pytest.approx(1e3 * reference.h, rel=3e-3)
    assert seawater.entropy(temperature, salinity) == pytest.approx(1e3 * reference.s, rel=3e-3)


@pytest.mark.parametrize(("temperature", "salinity"), GRID)
def test_boiling_point_elevation(temperature, salinity):
    saline = SeaWater.saline(temperature, 0.101325, salinity)
    lowering = saline["g"] - salinity * saline["gs"]  # of water's chemical potential, kJ/kg
    saturated = IAPWS97(T=temperature, x=0)

    def imbalance(pressure):
        return IAPWS97(T=temperature, P=pressure).g - saturated.g - lowering

    pressure = brentq(imbalance, 0.9 * saturated.P, 0.9999 * saturated.P)
    elevation = temperature - IAPWS97(P=pressure, x=0).T
    assert losses.sharqawy_elevation(temperature, salinity) == pytest.approx(elevation, abs=0.02)


@pytest.mark.parametrize("temperature", [283.15, 298.15, 313.15])
def test_density(temperature):
    assert seawater.density(temperature, 0.035) == pytest.approx(
        iapws_08(temperature, 0.035).rho, rel=1e-3
    )


@pytest.mark.parametrize("temperature", [298.15, 333.15, 370.15, 403.15])
def test_saturated_steam(temperature):
    liquid, vapour = IAPWS95(T=temperature, x=0), IAPWS95(T=temperature, x=1)
    assert steam.saturation_pressure(temperature) == pytest.approx(1e6 * liquid.P, rel=1e-3)
    assert steam.vapour_enthalpy(temperature) == pytest.approx(1e3 * vapour.h, rel=1e-3)
    assert steam.latent_heat(temperature) == pytest.approx(1e3 * (vapour.h - liquid.h), rel=1e-3)


@pytest.mark.parametrize(("temperature", "salinity"), [(300.0, 0.0001), (330.0, 0.06), (390, 0.11)])
def test_one_heat_capacity_serves_enthalpy_and_entropy(temperature, salinity):
    def slope(function, dt=0.0, dw=0.0):
        above = function(temperature + dt, salinity + dw)
        return (above - function(temperature - dt, salinity - dw)) / (2 * (dt + dw))

    thermal = seawater.thermal(temperature, salinity)
    assert slope(seawater.enthalpy, dt=0.01) == pytest.approx(thermal.heat_capacity)
    assert slope(seawater.entropy, dt=0.01) == pytest.approx(thermal.heat_capacity / temperature)
    assert slope(seawater.enthalpy, dw=1e-6) == pytest.approx(thermal.enthalpy_per_salinity)


@pytest.mark.parametrize("temperature", [298.15, 333.15, 370.15])
def test_transport_properties_of_water(temperature):
    water = IAPWS95(T=temperature, x=0)
    assert seawater.viscosity(temperature, 0.0) == pytest.approx(water.mu, rel=0.01)
    assert seawater.conductivity(temperature, 0.0) == pytest.approx(water.k, rel=0.01)
    assert seawater.water_temperature(1e3 * water.h) == pytest.approx(temperature, abs=0.05)


@pytest.mark.parametrize("name", ["helal", "el-dessouky"])
@pytest.mark.parametrize(("temperature", "salinity"), GRID[3::2])
def test_other_elevations_are_near_the_reference(name, temperature, salinity):
    assert losses.BOILING_POINT_ELEVATION[name](temperature, salinity) == pytest.approx(
        losses.sharqawy_elevation(temperature, salinity), rel=0.12
    )


def test_dew_point_loss_follows_dalton():
    temperature, fraction = 350.0, 0.04
    steam_moles, gas_moles = (1 - fraction) / 18.015, fraction / 44.01
    partial = IAPWS97(T=temperature, x=1).P * steam_moles / (steam_moles + gas_moles)
    loss = temperature - IAPWS97(P=partial, x=1).T
    assert gases.dew_point_loss(temperature, fraction) == pytest.approx(loss, rel=0.02)


def test_condensing_film_is_nusselt_s():
    temperature, wall_drop, diameter, tubes = 340.0, 1.0, 0.025, 1000
    liquid, vapour = IAPWS95(T=temperature, x=0), IAPWS95(T=temperature, x=1)
    drainage = 9.81 * liquid.rho**2 * liquid.k**3 * 1e3 * (vapour.h - liquid.h) / liquid.mu
    film = 0.725 * (drainage / (diameter * wall_drop)) ** 0.25 * (0.564 * tubes**0.5) ** (-1 / 6)
    resistance = heat_transfer.condensing_resistance(temperature, film * wall_drop, diameter, tubes)
    assert 1 / resistance == pytest.approx(film, rel=0.01)
