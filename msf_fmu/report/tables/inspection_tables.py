"""What `msf inspect` shows."""

from __future__ import annotations

import shlex

import numpy as np

from ..._typed import plain
from ...files.tables import Table
from ...plant.quantities import TIME
from ...studies.inspection import Inspection
from ...units.dates import shown_date
from .. import format as fmt
from . import TextTable

_FIRST_ROWS, _MOST_ROLES, _MOST_MAPPED = 5, 60, 3
_TO_START = "A map to start from. Correct its names, and add [UNIT] where the file gives none:"


def inspection_lines(found: Inspection) -> list[object]:
    account, table = found.account, None if found.refusal else found.account.table
    facts = account.form() | (_span(table) if table else {})
    lines: list[object] = [TextTable([*facts.items()])] if facts else []
    if roles := account.roles():
        shown = sorted(roles, key=lambda role: not role.unit) if roles[_MOST_ROLES:] else roles
        rows = [[plain(cell)[:60] for cell in role] for role in shown[:_MOST_ROLES]]
        lines += ["", TextTable([["column", "read as", "why", "unit", "why"], *rows])]
        lines += [f"and {len(roles) - _MOST_ROLES} more"] * (len(roles) > _MOST_ROLES)
    if table:
        lines += ["", _first_rows(table, found)]
    if found.notes:
        lines += ["", *found.notes]
    if found.refusal and (line := _map_line(found)):
        lines += ["", _TO_START, f"  {line}"]
    return lines


def _span(table: Table) -> dict[str, str]:
    facts = {"rows": f"{table.rows.size:,}, from row {table.rows.min()} to {table.rows.max()}"}
    if table.time is not None:
        first, last = table.time.min(), table.time.max()
        ends = (fmt.when(time, table.start) for time in (first, last))
        facts["time"] = f"{fmt.clock(last - first)}, from {' to '.join(ends)}"
        if (steps := np.diff(np.unique(table.time))).size:
            usual, longest = fmt.clock(float(np.median(steps))), fmt.clock(steps.max())
            facts["interval"] = (
                usual if usual == longest else f"{usual} as a rule, {longest} at most"
            )
    if table.start:
        zone = table.start.tzinfo
        facts["zone"] = str(zone) if zone else "no region or offset is known"
    missing = {n: gaps & ~table.unsampled.get(n, np.False_) for n, gaps in table.gaps.items()}
    counts = [f"{gaps.sum():,} in {name}" for name, gaps in missing.items() if gaps.any()]
    return facts | {"gaps": ", ".join(counts) or "none"}


def _first_rows(table: Table, found: Inspection) -> TextTable:
    """In the units that people read. A gap is a dash."""
    columns = [["row", *map(str, table.rows[:_FIRST_ROWS])]]
    if table.time is not None:
        times = table.time[:_FIRST_ROWS]
        if table.start:
            columns.append(["date", *(shown_date(table.start, time) for time in times)])
        columns.append([fmt.titled("time", TIME), *(f"{time:.12g}" for time in times)])
    for name, values in table.columns.items():
        quantity = found.prices.get(name) or found.variables.by_name[name].quantity
        cells = ("-" if np.isnan(v) else fmt.figure(quantity, v, 6) for v in values[:_FIRST_ROWS])
        columns.append([fmt.titled(name, quantity), *cells])
    return TextTable([*zip(*columns, strict=True)], range(len(columns)))


def _map_line(found: Inspection) -> str:
    time, titles = found.account.unread()
    taken = {role.role for role in found.account.roles()}
    is_mapped = any(role.split(",")[0] in found.variables.by_name for role in taken)
    names = [] if is_mapped else [v.name for v in found.variables.inputs[:_MOST_MAPPED]]
    entries = [f"{time}=time"] * bool(time) + [*map("{}={}".format, titles, names)]
    return " ".join(f"--map {shlex.quote(entry)}" for entry in entries)
