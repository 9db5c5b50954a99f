"""Runs a plant through a schedule of inputs, and holds the results.

Start at `run.py`, the entry point. It asks `plan.py` which build of the plant and which backend
to use, and turns what the backend computes into rows of results and totals.
"""
