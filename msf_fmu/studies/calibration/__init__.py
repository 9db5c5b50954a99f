"""Calibration: fit values of a plant, such as its fouling, to a log of measurements."""
