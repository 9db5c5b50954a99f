"""What a set of sensors can tell of a plant, and which further one would tell more."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import numpy as np

from ...plant.plant import Plant
from ...plant.schema import HEAT_SOURCES
from .meters import CLASS, effects, sizes
from .steady_response import FOULING_UNIT, SteadyResponse
from .usual_errors import BALANCED, model_terms

# In FOULING_UNIT, standard deviations: of fouling that nothing measures, and the most that counts
# as known.
_UNKNOWN, _KNOWN = 5.0, {"heater": 0.4, "recovery": 0.4, "rejection": 1.2}
_UNREAD = 100.0  # times its class, for a heater's input that is not logged
_PLAIN, _DRIFT = 3.0, 10.0  # standard deviations, and classes
_OF_A_CHANGE = 2.0  # times as plain as a constant error, as the others' constants cancel


class Sensors:
    """Judged at the plant's own operating point, with each meter as good as its class.

    The `used` outputs are those of the balances, and any other that a section's fouling needs.
    The `known` sections are those whose fouling they give.
    """

    def __init__(self, plant: Plant, start: Mapping[str, float], logged: Collection[str]) -> None:
        outputs = [name for name in logged if name not in start]
        response = SteadyResponse(plant, outputs)
        self._sections, self._outputs = response.sections, response.outputs
        inputs = np.array([[start[variable.name] for variable in response.inputs]])
        fouling = np.array([[start[f"{name}_fouling"] / FOULING_UNIT for name in self._sections]])
        values, meters = response.solve(inputs, fouling), response.meters(self._outputs)
        slopes, self._names = np.nan_to_num(response.slopes()[0]), [m.name for m in meters]
        unread = [variable.name for variable in response.inputs if variable.name not in logged]
        self.held = [name for name in unread if name not in HEAT_SOURCES]
        scales = sizes(meters, np.hstack((inputs, values))[0])
        self._effects = effects(scales, slopes[:, : inputs.size])
        self._by_fouling = slopes[:, inputs.size :]
        terms = model_terms(meters, response.state(inputs, values), self.held)
        is_free = [name in unread and name in HEAT_SOURCES for name in self._names]
        self._classes = CLASS.each(meters)
        own = np.diag(self._classes / np.sqrt(3) * np.where(is_free, _UNREAD, 1.0))
        errors = np.vstack([own, *(term.direction * term.spread.constant for term in terms)])
        self._misfits = self._effects @ errors.T

        self.used = [name for name in outputs if name in BALANCED]
        self._spare = [name for name in BALANCED if name not in logged]
        for _ in self._sections:
            for section in self.unknown[:1]:
                self.used += filter(None, [self._best_for(section, outputs)])
        self._meters = {*logged} - {*outputs} | {*self.used}

    @property
    def known(self) -> list[str]:
        spreads = self._spreads(self.used)
        return [
            name for name, own in zip(self._sections, spreads, strict=True) if own < _KNOWN[name]
        ]

    @property
    def unknown(self) -> list[str]:
        known = self.known
        return [name for name in self._sections if name not in known]

    def for_fouling(self, section: str) -> str | None:
        """The one further output that would give this section's fouling."""
        return self._best_for(section, self._spare)

    def for_errors(self, errors: Mapping[str, float], are_constant: bool = False) -> str | None:
        """The one further output that would show the first error, and tell it from each other."""
        weights = np.array([*errors.values()]) * (1.0 if are_constant else _OF_A_CHANGE)
        columns = self._effects[:, [self._names.index(name) for name in errors]] * weights
        pairs = [columns[:, sorted({0, rival})] for rival in range(len(errors))]
        first = len(self._sections)
        worst = {
            name: max(self._spreads([*self.used, name], pair)[first] for pair in pairs)
            for name in self._spare
        }
        best = min(worst, key=worst.__getitem__, default=None)
        return best if best and worst[best] < 1 / _PLAIN else None

    @cached_property
    def blind(self) -> dict[str, str | None]:
        """The meters that enter no balance, each with the further output that would check it."""
        drifts = dict(zip(self._names, _DRIFT * self._classes, strict=True))
        return {
            name: self.for_errors({name: drift})
            for (name, drift), column in zip(drifts.items(), self._effects.T, strict=True)
            if name in self._meters and self._spreads(self.used, drift * column[:, None])[-1] > 1
        }

    def _best_for(self, section: str, choices: Sequence[str]) -> str | None:
        place = self._sections.index(section)
        spreads = {n: self._spreads([*self.used, n])[place] for n in choices if n not in self.used}
        best = min(spreads, key=spreads.__getitem__, default=None)
        return best if best and spreads[best] < _KNOWN[section] else None

    def _spreads(self, outputs: Sequence[str], more: np.ndarray | None = None) -> np.ndarray:
        """The standard deviation of each section's fouling, and of each of `more` unknowns."""
        rows = [self._outputs.index(name) for name in outputs]
        unknowns = self._by_fouling if more is None else np.hstack((self._by_fouling, more))
        covariance = self._misfits[rows] @ self._misfits[rows].T
        information = unknowns[rows].T @ np.linalg.solve(covariance, unknowns[rows])
        prior = np.eye(len(information)) / _UNKNOWN**2
        return np.asarray(np.sqrt(np.diag(np.linalg.inv(information + prior))))
