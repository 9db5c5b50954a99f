"""The work that steam would give in a condensing turbine."""

from __future__ import annotations

import numpy as np

from . import seawater, steam

_HOTTEST = 700.0  # K


def isentropic_drop(pressure: float, enthalpy: float, condenser_temperature: float) -> float:
    """Return the fall in enthalpy, in J/kg, as steam expands isentropically to a condenser.

    The steam may be wet or superheated at either end. The result is 0 if its pressure is not above
    the condenser's.

    Parameters
    ----------
    pressure : float
        The steam's pressure, in Pa.
    enthalpy : float
        The steam's specific enthalpy, in J/kg.
    condenser_temperature : float
        The saturation temperature in the condenser, in K.
    """
    if steam.saturation_temperature(pressure) <= condenser_temperature:
        return 0.0
    entropy = np.interp(enthalpy, *_isobar(pressure))
    enthalpies, entropies = _isobar(steam.saturation_pressure(condenser_temperature))
    return float(enthalpy - np.interp(entropy, entropies, enthalpies))


def _isobar(pressure: float) -> tuple[np.ndarray, np.ndarray]:
    """Tabulate enthalpy and entropy at one pressure, from boiling water to superheated steam.

    The entropy is integrated by ds = dh / T. The first interval is the evaporation.
    """
    boiling = steam.saturation_temperature(pressure)
    temperatures = np.linspace(boiling, _HOTTEST, 200)
    enthalpies = np.append(
        seawater.water_enthalpy(boiling), steam.superheated_enthalpy(pressure, temperatures)
    )
    mean_temperatures = np.append(boiling, 0.5 * (temperatures[1:] + temperatures[:-1]))
    entropy_gains = np.diff(enthalpies) / mean_temperatures
    entropies = seawater.entropy(boiling, 0.0) + np.append(0.0, np.cumsum(entropy_gains))
    return enthalpies, entropies
