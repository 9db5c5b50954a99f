"""Chooses a build of the plant, and runs it behind the interface of `Simulator`."""
