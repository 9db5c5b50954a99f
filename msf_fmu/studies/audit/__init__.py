"""The audit: whether a plant obeys physics through random trips, lay-ups and cold starts.

An *invariant* is a statement that holds for every plant, whatever its constants. Start at `study`,
which runs the schedules of `upsets` and judges each run by the list in `invariants`.
"""
