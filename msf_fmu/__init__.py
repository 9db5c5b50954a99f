"""A dynamic multistage flash desalination plant as an FMI 2.0 component. All values are SI."""

__version__ = "0.1.0"
