"""Solves or runs a plant for many cases, in parallel, into a table that survives an interruption.

`study.py` has the function `sweep`. It checks the `cases`, describes what they share as a `job`,
has `dispatch` hand them to workers in batches, and appends their rows to the table in the `folder`.
"""
