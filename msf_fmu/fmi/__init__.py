"""The plant as an FMU: building it, and running it in FMPy."""
