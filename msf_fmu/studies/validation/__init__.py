"""Validation of the model against the published figures of the bundled plants.

Start at `study`, which runs the `comparisons`. `built_units` checks the design study likewise.
"""
