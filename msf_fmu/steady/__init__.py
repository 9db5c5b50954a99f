"""Steady-state methods."""
