"""A sweep's best cases, and the value that matters most."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..._typed import listed
from ...plant import quantities as q
from ...simulation.per_water import NO_WATER
from ...studies.sweep.cases import Cases
from ...studies.sweep.result import CASE
from .. import format as fmt
from ..plots.sweep_map import FAILED, SOLVED, WARNED, Row
from . import amount, counted

_ALIKE = 1e-3  # in GOR
_OUTCOMES = {SOLVED: "had no warning", WARNED: "passed a limit", FAILED: "failed"}
_CLEAR_LEAD = 1.2


class Ranking:
    """Takes the last row of each case."""

    def __init__(self, cases: Cases) -> None:
        self._cases, self._ratios = cases, np.full(len(cases), np.nan)
        self._counts = dict.fromkeys((SOLVED, WARNED, FAILED), 0)
        self._best: dict[tuple[int, str], Row] = {}

    def add(self, index: int, row: Row, outcome: int) -> None:
        self._counts[outcome] += 1
        if outcome != FAILED:
            self._ratios[index] = row["GOR"]
            for aim in ("GOR", "distillate_flow"):
                if row[aim] > self._best.setdefault((outcome, aim), row)[aim]:
                    self._best[outcome, aim] = row

    def sentences(self, label: Callable[[Row], str], are_runs: bool) -> list[str]:
        counts = {words: self._counts[kind] for kind, words in _OUTCOMES.items()}
        told = listed([f"{count:,} {words}" for words, count in counts.items() if count])
        first = f"Of {counted(len(self._cases), 'case')}, {told}"
        first += ", as far as the rows of results show." if are_runs else "."
        if not self._best:
            return [first, "Look at the reasons under the failed cases."]
        at_end = " at the end of its run" * are_runs
        if max(row["distillate_flow"] for row in self._best.values()) <= NO_WATER:
            return [first, f"No case makes water{at_end}."]
        return [first, *self._winners(label, at_end), *self._effects()]

    def _winners(self, label: Callable[[Row], str], at_end: str) -> Iterator[str]:
        outcome = SOLVED if self._counts[SOLVED] else WARNED
        ratio, water = (self._best[outcome, aim] for aim in ("GOR", "distillate_flow"))
        among = "Of those with no warning, the" if self._counts[WARNED] and not outcome else "The"
        most = amount(q.PRODUCT_FLOW, water["distillate_flow"])
        best = f"case {ratio[CASE]:.0f} ({label(ratio)}), with a GOR of {ratio['GOR']:.3f}{at_end}"
        if self._varies():
            yield f"{among} best use of steam is in {best}."
        case = "the same case" if water is ratio and self._varies() else None
        case = case or f"case {water[CASE]:.0f} ({label(water)})"
        yield f"{among} most water is {most}{at_end}, in {case}."

    def _varies(self) -> bool:
        return bool(np.nanmax(self._ratios) - np.nanmin(self._ratios) > _ALIKE)

    def _effects(self) -> Iterator[str]:
        """Only a grid moves one value at a time."""
        if not self._varies():
            yield from ["GOR is the same in every case."] * int(np.isfinite(self._ratios).sum() > 1)
            return
        if not (self._cases.is_grid or len(self._cases.keys) == 1):
            return
        grid, effects = self._ratios.reshape(self._cases.shape), []
        for axis, name in enumerate(self._cases.keys):
            spreads = np.fmax.reduce(grid, axis) - np.fmin.reduce(grid, axis)
            if (counts := np.isfinite(grid).sum(axis) > 1).any():
                effects.append((float(np.mean(np.asarray(spreads)[counts])), name))
        match [
            (fmt.number(round(size, 3), 3), size, name)
            for size, name in sorted(effects, reverse=True)
        ]:
            case [(size, _, name)]:
                yield f"Over its range, {name} moves GOR by {size}."
            case [(size, most, name), (less, next_most, other), *_]:
                lead = f"{name} matters most"
                lead = lead if most > _CLEAR_LEAD * next_most else "Two values matter about alike"
                yield (
                    f"{lead}: on average, the range of {name} moves GOR by {size}, "
                    f"and that of {other} by {less}."
                )
