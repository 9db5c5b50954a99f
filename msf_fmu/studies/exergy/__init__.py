"""Exergy analysis: where a plant loses the work potential of its steam and its pumps.

Start at `study`. It takes the plant's `streams` and the balance of each of its `stages`.
"""
