"""The dynamics of a valve that a PI controller moves, for the steam and for the blowdown."""

from __future__ import annotations

from ..physics.smooth import Scalar, positive

# An opening runs from 0 to 1. The integrator measures its error against this scale.
OPENING_SCALE = 5.0
_LIMIT_ROUNDING = 1e-4  # of the full opening


def valve_loop_rates(
    *,
    valve: Scalar,
    integral: Scalar,
    demand: Scalar,
    largest_opening: Scalar,
    valve_time: Scalar,
    integral_time: Scalar,
    fully_open: Scalar = 1.0,
) -> tuple[Scalar, Scalar]:
    """Return the rates of the valve's state and of the controller's integral.

    Both follow the demand after it is limited, so the integral cannot wind up::

        limited = fully_open * clip(demand, 0, largest_opening)
        valve_time    d(valve)/dt    = limited - valve
        integral_time d(integral)/dt = limited - integral

    Parameters
    ----------
    valve, integral : Scalar
        The two states, in the unit of `fully_open`.
    demand : Scalar
        The controller's output, its integral plus its proportional term, as a share of the full
        opening.
    largest_opening : Scalar
        The share of the full opening that the valve may reach.
    valve_time, integral_time : Scalar
        The valve's lag and the controller's integral time, in s.
    fully_open : Scalar
        The value of both states when the valve is fully open.
    """
    above_zero = positive(demand, _LIMIT_ROUNDING)
    above_largest = positive(demand - largest_opening, _LIMIT_ROUNDING)
    limited = fully_open * (above_zero - above_largest)
    return (limited - valve) / valve_time, (limited - integral) / integral_time
