"""TRANSITIONAL: measurement_test.py -> gross_errors.py."""

from .gross_errors import MeterError
from .gross_errors import detect_gross_errors as measurement_test

__all__ = ["MeterError", "measurement_test"]
