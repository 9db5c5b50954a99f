"""The properties of water and steam. Temperature is in K, pressure in Pa, and results are SI."""

import numpy as np

from . import seawater
from .correlation import correlation
from .smooth import ZERO_CELSIUS, Value, polynomial, positive

GAS_CONSTANT = 461.5  # of steam, J/(kg K)


@correlation
def saturation_pressure(temperature: Value) -> Value:
    """Return the vapour pressure of pure water, in Pa.

    This is Hyland and Wexler's fit, as in Sharqawy et al. (2010). It is valid from 0 to 200 degC.
    """
    series = polynomial(temperature, (1.3914993, -4.8640239e-2, 4.1764768e-5, -1.4452093e-8))
    return np.exp(series - 5800.2206 / temperature + 6.5459673 * np.log(temperature))


@correlation
def vapour_enthalpy(temperature: Value) -> Value:
    """Return the enthalpy of saturated steam by Ben Ali and Kairouani (2013), in J/kg.

    It is valid from 0 to 200 degC.
    """
    return polynomial(temperature - ZERO_CELSIUS, (2501689.845, 1806.916015, 0.5087717, -1.122e-2))


@correlation
def latent_heat(temperature: Value) -> Value:
    """Return the latent heat of water, in J/kg.

    It is the difference of the enthalpies of steam and water, so that energy balances close.
    """
    return vapour_enthalpy(temperature) - seawater.water_enthalpy(temperature)


def vapour_density(pressure: Value, temperature: Value) -> Value:
    """Return the density of steam as an ideal gas, in kg/m3.

    For saturated steam at 110 degC, it is 2 % low.
    """
    return pressure / (GAS_CONSTANT * temperature)


@correlation
def saturation_temperature(pressure: Value) -> Value:
    """Return the boiling point of pure water, in K.

    It is fitted to IAPWS-IF97, and is within 0.005 K from 1 kPa to 21 bar.
    """
    fit = (2.6827235, -0.20120083, -0.0022062242, -5.9318008e-05, 8.8191444e-06, 1.1449467e-06)
    return 1e3 / polynomial(np.log(pressure / 1e5), fit)


def superheated_enthalpy(pressure: Value, temperature: Value) -> Value:
    """Return the enthalpy of superheated steam, in J/kg.

    It is fitted to IAPWS-IF97, and is within 0.1 % from saturation to 300 degC, up to 21 bar.
    """

    def fitted(kelvin: Value) -> Value:
        """Return the enthalpy at this pressure but for a constant: ideal gas less a departure."""
        bar = pressure / 1e5
        inverse = 400.0 / kelvin
        departure = bar * (7981.57 * inverse**4 + (238.272 + 312.428 * bar) * inverse**10)
        return kelvin * (1704.75 + 0.250234 * kelvin) - departure

    saturation = saturation_temperature(pressure)
    return vapour_enthalpy(saturation) + fitted(temperature) - fitted(saturation)


@correlation
def steam_density(pressure: Value, enthalpy: Value) -> Value:
    """Return the density, in kg/m3, of wet or superheated steam with this enthalpy in J/kg.

    It is fitted to IAPWS-IF97, up to 300 degC and 21 bar.
    """
    saturation = saturation_temperature(pressure)
    superheat = enthalpy - vapour_enthalpy(saturation)
    missing_heat = positive(-superheat, 100.0)  # J/kg that would make wet steam dry
    moisture = missing_heat / latent_heat(saturation)

    # The fit gives pressure times specific volume for the dry part of the steam.
    dry_enthalpy = (enthalpy + missing_heat) / 1e6 - 2.7  # MJ/kg above 2.7
    root_bar = np.sqrt(pressure / 1e5)
    pv = polynomial(dry_enthalpy, (174917.0, 243283.0, -13778.9))
    pv = pv + root_bar * (454.196 - 1672.35 * dry_enthalpy - 58.0734 * root_bar)

    water_density = seawater.density(saturation, 0.0)
    return 1.0 / ((1.0 - moisture) * pv / pressure + moisture / water_density)
