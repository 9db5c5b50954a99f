"""The saturation index of calcium sulphate, which says when brine deposits hard scale."""

import numpy as np

from . import seawater
from .correlation import correlation
from .smooth import ZERO_CELSIUS, Value, positive


@correlation
def hemihydrate_index(temperature: Value, concentration: Value) -> Value:
    """Return the saturation index of calcium sulphate hemihydrate. Above 0, it precipitates.

    The fit of Al-Hamzah, Fellows and Fellows (2024) is quadratic in the logarithms of its
    arguments, and is valid to 148 degC and 99 kg/m3. Its units are inferred, so rely only on its
    sign. It turns upward below 66 degC and 2.1 kg/m3, and is held constant there.

    Parameters
    ----------
    temperature : float or array
        The brine's temperature, in K.
    concentration : float or array
        The dissolved solids, in kg/m3.
    """
    log_t = np.log(66.0 + positive(temperature - ZERO_CELSIUS - 66.0, 1e-3))
    log_c = np.log(2.1 + positive(concentration - 2.1, 1e-3))
    return 61.5891 + log_c * (0.3223 * log_c - 0.4783) + log_t * (3.7977 * log_t - 31.7890)


def scale_index(temperature: Value, salinity: Value) -> Value:
    """Return the saturation index of brine from its temperature in K and its salinity in kg/kg.

    The concentration is that of a sample at a laboratory's temperature.
    """
    concentration = salinity * seawater.density(seawater.LABORATORY, salinity)
    return hemihydrate_index(temperature, concentration)
