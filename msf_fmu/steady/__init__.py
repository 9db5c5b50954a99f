"""Steady-state methods."""

from .methods import METHODS, steady_state

__all__ = ["METHODS", "steady_state"]
