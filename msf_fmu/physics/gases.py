"""Non-condensable gases in the stages, after Almerri et al. They are taken as carbon dioxide.

A gas `fraction` is the mass of gas over the mass of gas and steam together.
"""

import numpy as np

from . import steam
from .correlation import correlation
from .smooth import Value, polynomial, positive

# Above this gas fraction, the fit of the film factor collapses.
LARGEST_FRACTION = 0.04

# Ratios of molar masses.
_WATER_PER_GAS = 18.015 / 44.01
AIR_PER_GAS = 28.96 / 44.01


@correlation
def stripped(
    fed: Value, recycled_share: Value, efficiency: float, stage: Value, stages: int
) -> Value:
    """Return the flow of gas that the brine releases from the first stage to this one, in kg/s.

    A stage strips `efficiency` times the excess of gas that is left in its brine, so the excess
    falls geometrically. The recycle returns its share of what the last stage leaves.

    Parameters
    ----------
    fed : float or array
        The gas that the feed brings above its equilibrium content, in kg/s.
    recycled_share : float or array
        The share of the last stage's brine that is recycled.
    efficiency : float
        The stripping efficiency of one stage.
    stage : int or array
        The number of the stage, counted from 1.
    stages : int
        The number of stages in the plant.
    """
    kept_share = 1.0 / (1.0 + efficiency)
    return fed * (1.0 - kept_share**stage) / (1.0 - recycled_share * kept_share**stages)


@correlation
def dew_point_loss(temperature: Value, fraction: Value) -> Value:
    """Return the fall of the dew point, in K, that gas causes by lowering the steam's pressure.

    By the laws of Dalton and of Clausius and Clapeyron, it is R T^2 / h_fg ln(1 + n), where n is
    the number of moles of gas for each mole of steam. The temperature is in K.
    """
    moles_per_mole_of_steam = _WATER_PER_GAS * fraction / (1.0 - fraction)
    slope = steam.GAS_CONSTANT * temperature**2 / steam.latent_heat(temperature)
    return slope * np.log(1.0 + moles_per_mole_of_steam)


@correlation
def film_factor(fraction: Value) -> Value:
    """Return the factor by which gas lowers the condensing heat transfer coefficient.

    This is C2 of Almerri et al., a cubic in the gas fraction. It is valid to a fraction of 0.04,
    and is held constant above that.
    """
    valid_fraction = fraction - positive(fraction - LARGEST_FRACTION, 1e-5)
    return polynomial(valid_fraction, (1.0, -34.313, 1226.8, -14923.0))
