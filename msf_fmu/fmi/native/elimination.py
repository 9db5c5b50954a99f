"""Plans a sparse LU factorisation once, so that the C runtime only does the arithmetic."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import NamedTuple


class Plan(NamedTuple):
    """The factors' entries, row by row in elimination order: L's, the pivot, then U's."""

    starts: list[int]  # of each row, and the end
    pivots: list[int]  # of each row
    columns: list[int]  # of each entry
    rank: list[int]  # of each unknown in the order
    slots: list[int]  # the entry that each nonzero of the matrix goes to


def plan_elimination(size: int, nonzeros: Sequence[tuple[int, int]], last: Container[int]) -> Plan:
    """Markowitz's rule on the diagonal: always the pivot that can cause the least fill.

    There is no numerical pivoting. Every state decays by itself, so the diagonal is strong.
    An integrator does not: it must be among the `last`, when fill has given it a diagonal.
    """
    rows: list[set[int]] = [set() for _ in range(size)]
    columns: list[set[int]] = [set() for _ in range(size)]
    for row, column in nonzeros:
        rows[row].add(column)
        columns[column].add(row)
    entries = [set(row) for row in rows]

    def cost(i: int) -> tuple[bool, int, int]:
        return i in last, (len(rows[i]) - 1) * (len(columns[i]) - 1), i

    order: list[int] = []
    remaining = set(range(size))
    while remaining:
        pivot = min(remaining, key=cost)
        order.append(pivot)
        remaining.remove(pivot)
        entries[pivot].add(pivot)
        right, below = rows[pivot] - {pivot}, columns[pivot] - {pivot}
        for row in below:
            rows[row] = (rows[row] | right) - {pivot}
            entries[row] |= right
        for column in right:
            columns[column] = (columns[column] | below) - {pivot}

    rank = sorted(range(size), key=order.__getitem__)
    places = [(row, col) for row in order for col in sorted(entries[row], key=rank.__getitem__)]
    slot = {place: index for index, place in enumerate(places)}
    starts = [0]
    for row in order:
        starts.append(starts[-1] + len(entries[row]))
    return Plan(
        starts=starts,
        pivots=[slot[row, row] for row in order],
        columns=[column for _, column in places],
        rank=rank,
        slots=[slot[place] for place in nonzeros],
    )
