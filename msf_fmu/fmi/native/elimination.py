"""Plans a sparse LU factorisation once, and writes out its arithmetic as C."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence

from .batched_code import in_blocks

_ENTRIES_A_BLOCK, _ROWS_A_BLOCK = 40, 400


Place = tuple[int, int]  # a row and a column
# The columns of the factors' entries by row, both in the order of elimination.
Plan = dict[int, list[int]]


def plan_elimination(size: int, nonzeros: Sequence[Place], last: Container[int]) -> Plan:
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
    return {row: sorted(entries[row], key=rank.__getitem__) for row in order}


def linear_code(plan: Plan, nonzeros: Sequence[Place], states: int) -> str:
    """Written out, with no loops or indices, it is three times as fast.

    The factors are L, the pivots' reciprocals, and U over its pivots (Crout's form).
    """
    places = [(row, column) for row, columns in plan.items() for column in columns]
    entry = {place: f"f[{index}]" for index, place in enumerate(places)}
    given = {place: f" - jacobian[{index}]" for index, place in enumerate(nonzeros)}
    rank = {unknown: place for place, unknown in enumerate(plan)}
    left = {row: columns[: columns.index(row)] for row, columns in plan.items()}

    elimination = []
    for row, column in places:
        earlier = (k for k in left[row] if rank[k] < rank[column] and (k, column) in entry)
        value = ("shift" if row == column < states else "0.0") + given.get((row, column), "")
        value += "".join(f" - {entry[row, k]} * {entry[k, column]}" for k in earlier)
        if rank[column] >= rank[row]:
            value = f"1.0 / ({value})" if row == column else f"({value}) * {entry[row, row]}"
        elimination.append(f"{entry[row, column]} = {value};")

    def less(row: int, columns: Iterable[int]) -> str:
        return f"b[{row}]" + "".join(f" - {entry[row, k]} * b[{k}]" for k in columns)

    forward = [f"b[{row}] = ({less(row, left[row])}) * {entry[row, row]};" for row in plan]
    back = [f"b[{row}] = {less(row, plan[row][: len(left[row]) : -1])};" for row in reversed(plan)]
    factorise = "msf_eliminate(const Real *jacobian, Real shift, Real *f)"
    solve = "msf_substitute(const Real *restrict f, Real *restrict b)"
    bodies = in_blocks(elimination, _ENTRIES_A_BLOCK), in_blocks(forward + back, _ROWS_A_BLOCK)
    functions = zip((factorise, solve), bodies, strict=True)
    return '#include "plant.h"\n' + "".join(f"\nint {f} {{\n{body}\n}}\n" for f, body in functions)
