"""Optimal steady set points for a water demand or a steam supply, within operating limits.

Start at `study`, the public function, and `optimiser`, which poses the problem. `bounds` gives the
limits, `sqp` runs the search, `envelope` warns of unusable answers, and `demands` handles a table.
"""
