"""TRANSITIONAL: units.densities -> units.converter."""

from .converter import UnitConverter

Densities = UnitConverter  # TRANSITIONAL: densities.Densities -> converter.UnitConverter
