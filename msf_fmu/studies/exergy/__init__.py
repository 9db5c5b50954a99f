"""Where a plant loses its ability to do work."""
