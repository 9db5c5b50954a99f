"""TRANSITIONAL: cuts -> quadrature."""

from .quadrature import FLASH_RANGE as FLASH_RANGE
