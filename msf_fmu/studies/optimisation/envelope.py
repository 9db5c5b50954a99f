"""Whether set points are ones that an operator could use."""

from __future__ import annotations

from functools import cached_property

from ...model.equations import Model
from ...model.limits import status
from ...model.outputs import readings
from ...plant import quantities as q
from ...plant.errors import MsfError
from ...plant.plant import Plant
from ...plant.status import PlantWarning, warning_texts
from ...simulation.results import SteadyState
from ...steady.solver import SteadySolver

# Assumed: no source for the turndown of such plants was found.
_LEAST_LOAD, _MOST_LOAD = 0.6, 1.25  # of the design's product
_LEAST_TBT = 343.15  # K
_HOTTER = 0.05  # K; less would print as 0.0
_LEVELS = {
    PlantWarning.BLOW_THROUGH: "a brine level would fall below its gate, and let vapour through",
    PlantWarning.FLOODING: "a brine level would near the demister, so salt would reach the product",
}


class Envelope:
    def __init__(self, plant: Plant, design: SteadyState) -> None:
        self._plant, self._design = plant, design

    def excess(self, state: SteadyState) -> float:
        """By how much TBT is above the design point's, if it is."""
        excess = state["TBT"] - self._design["TBT"]
        return excess if excess >= _HOTTER else 0.0

    def cautions(self, state: SteadyState) -> dict[str, float]:
        """Sentences, each with how far out the state is, to rank those of one kind."""
        found = dict.fromkeys(warning_texts(int(state["status"])), 0.0)
        load, top = (
            state["distillate_flow"] / max(self._design["distillate_flow"], 1e-9),
            state["TBT"],
        )
        if not _LEAST_LOAD <= load <= _MOST_LOAD:
            text = (
                f"The product is {100 * load:.0f} % of the design point's, and such plants run at "
                f"about {100 * _LEAST_LOAD:.0f} to {100 * _MOST_LOAD:.0f} %."
            )
            found[text + " Stop a unit instead, or store water." * (load < 1)] = abs(load - 1)
        if top < min(_LEAST_TBT, self._design["TBT"] - _HOTTER):
            text = (
                f"TBT is {q.TEMPERATURE.format(top, 3)}, and such plants run above about "
                f"{q.TEMPERATURE.format(_LEAST_TBT)}: below it, little pressure is left to drive "
                "the brine and the vents. Give TBT a lower limit."
            )
            found[text] = _LEAST_TBT - top
        if excess := self.excess(state):
            text = (
                f"TBT is {excess:.1f} K above the design point's. Check that the antiscalant and "
                "the materials allow that, or lower the limit of TBT."
            )
            found[text] = excess
        others = self._levels(state), state.instability, state.ringing
        return found | dict.fromkeys(filter(None, others), 0.0)

    @cached_property
    def _with_weirs(self) -> Model | None:
        """None if the plant's own levels move, and so are among its limits."""
        if self._plant.uses("gate_height"):
            return None
        try:
            return Model(self._plant.with_values({"options.levels": "weirs"}))
        except MsfError:  # as when the design point has an idle stage
            return None

    def _levels(self, state: SteadyState) -> str | None:
        if not (model := self._with_weirs):
            return None
        settings = {name: state[name] for name in model.variables.start_values()}
        try:
            now = SteadySolver(model).solve(settings).snapshot
        except MsfError:
            causes = ["the brine levels would not settle"]
        else:
            bits = status(now, readings(model, now))
            causes = [cause for bit, cause in _LEVELS.items() if bits & bit]
        if not causes:
            return None
        return (
            f"These set points may not be held: with gates sized at the design point, {causes[0]}. "
            "Add --set options.levels=weirs to keep the levels within their limits."
        )
