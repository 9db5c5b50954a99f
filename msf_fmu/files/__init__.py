"""Plant files, units and tables."""
