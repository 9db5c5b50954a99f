"""Steady-state methods."""

from .methods import METHODS
from .operating_point import steady_state

__all__ = ["METHODS", "steady_state"]
