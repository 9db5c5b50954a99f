"""The limit that the depth of the last pool sets on the pumps that draw from it.

Brine reaches a pump's inlet by gravity, so it cannot come faster than the critical flow of an open
channel that is as deep as the pool. That flow is called the *suction* here. `magnitude` is a
smooth abs(x).
"""

from __future__ import annotations

import numpy as np

from ..physics.smooth import Scalar, magnitude
from .geometry import HOLDUP_DENSITY

BROAD_WEIR = 1.7  # m^0.5/s: the critical flow over a crest, (2/3)^1.5 sqrt(g)
SUCTION_WIDTHS = 2.0  # the stage widths over which brine reaches the pumps; assumed
_VISCOUS_LEVEL = 0.005  # m below which the flow falls off faster, as the square of the level
_DRIP = 1e-6  # kg/s; keeps a stopped pump on an empty pool defined


def suction(level: Scalar, width: Scalar) -> Scalar:
    """Return the most kg/s that a pool brings to its pumps: 1.7 density (2 width) level^1.5.

    The pool's level, which must not be negative, and the stage's width are in m.
    """
    crest = BROAD_WEIR * HOLDUP_DENSITY * SUCTION_WIDTHS * width
    return crest * level * level / np.sqrt(magnitude(level, _VISCOUS_LEVEL))


def limited_flow(demand: Scalar, available: Scalar | None) -> Scalar:
    """Return the kg/s that a pump or a leak gets: its demand, or what is available if less.

    The corner is rounded by the norm of order 16, so a demand of half the available flow is met
    within one part in a million. With None for `available`, there is no limit.
    """
    if available is None:
        return demand
    sum_of_powers = demand**16 + available**16 + _DRIP**16
    return demand * available / np.sqrt(np.sqrt(np.sqrt(np.sqrt(sum_of_powers))))
