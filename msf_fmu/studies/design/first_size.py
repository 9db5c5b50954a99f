"""A plant by the rules, with its circulation and its areas estimated in closed form."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...model.outputs import REFERENCE_HEAT
from ...physics import seawater, steam
from ...plant import quantities as q
from ...plant.errors import InputError
from ...plant.plant import Plant
from ...plant.schema import TABLES
from .request import DesignRequest, UnmetError
from .rules import MIGD

MODEST_RATIO = 3.0  # that almost any plant can reach
_LEAST_RANGE = 15.0  # K from TBT to BBT
_MOST_MAKEUP = 0.9  # of the circulation
_SALTIEST = 0.12  # the limit of the seawater properties
# These leave the steady state as it is.
OF_TRANSIENTS = ("options.heater", "options.levels", "options.pump", "options.blowdown")
# Only to start the search from.
_DILUTION = 0.89  # the salinity of the circulation, over the blowdown's
_CLEAN_RESISTANCE, _LOSSES, _LEAST_APPROACH, _REJECTION_UNITS = 2e-4, 1.4, 0.5, 0.6


def rounded(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")


class FirstSize:
    """`values` are by dotted key, and `reasons` say by which rule each was found.

    `overruled` are sentences on given rules that others have cut short.
    """

    def __init__(self, request: DesignRequest) -> None:
        self.request, self.values, self.reasons = request, dict[str, Any](), dict[str, str]()
        self.overruled: list[str] = []
        self._sea, self._salt = request.seawater_temperature, request.seawater_salinity
        self._duty = request.capacity * REFERENCE_HEAT / request.performance_ratio
        self._cp = float(seawater.heat_capacity(0.5 * (request.TBT + self._sea), self._salt))
        self.bottom = self._bottom_temperature()
        self.circulation = self._circulation(self.bottom)
        self.heater_rise = self._duty / (self.circulation * self._cp)
        self._steam_and_sea()
        if not request.once_through:
            self._cooling_and_makeup()
        self._stages()
        if self.heater_rise < self.stage_drop + _LEAST_APPROACH:  # with no need to solve
            raise self.too_little_rise()
        self._tubes()
        self._areas()
        self._shell()

    def plant(self) -> Plant:
        """With the user's other keys, but for those that leave the steady state as it is."""
        tables: dict[str, dict[str, Any]] = {"options": {"pressure_drops": "friction"}}
        for name, value in {**self.values, **self.request.overrides}.items():
            table, _, key = name.partition(".")
            if key and name not in OF_TRANSIENTS:
                tables.setdefault(table, {})[key] = value
        made: dict[str, Any] = {table: TABLES[table](**values) for table, values in tables.items()}
        return Plant(name="Designed unit", **made)

    @property
    def stage_drop(self) -> float:
        return (self.request.TBT - self.bottom) / self.stages

    def too_little_rise(self, more: str = "") -> UnmetError:
        return UnmetError(
            f"At this ratio the heater warms the brine by only {self.heater_rise:.1f} K. That must "
            f"cover the drop of one of {self.stages} stages, {self.stage_drop:.1f} K, the boiling "
            "point's elevation and the other losses, and leave enough to drive the heat into the "
            f"recovery section.{more} A higher TBT or more stages would help.",
            performance_ratio=MODEST_RATIO,
        )

    def _take(self, key: str, value: float, *rules: str) -> float:
        """The user's value for a key, or else this one."""
        self.values[key] = self.request.overrides.get(key, value)
        self.reasons[key] = ", ".join(rules)
        return float(np.mean(self.values[key]))

    def _bottom_temperature(self) -> float:
        request, top = self.request, self.request.TBT
        bottom = self._sea + request.rule("sea_approach")
        if request.once_through:  # the heater's rise leaves with the brine
            share = REFERENCE_HEAT / request.performance_ratio / float(steam.latent_heat(top))
            bottom = top - (top - self._sea) / (1 + share)
            for _ in range(4):
                bottom = self._sea + self._duty / (self._circulation(bottom) * self._cp)
        if top - bottom < _LEAST_RANGE:
            raise UnmetError(
                f"The brine must flash over {_LEAST_RANGE:g} K at least, and from this TBT it has "
                f"{max(top - bottom, 0):.1f} K down to the last stage.",
                TBT=385.15,
            )
        return float(bottom)

    def _circulation(self, bottom: float) -> float:
        middle, span = 0.5 * (self.request.TBT + bottom), max(self.request.TBT - bottom, 1.0)
        # On its way through the stages, the brine lies between the feed and the blowdown.
        salt = self._salt * (1.06 if self.request.once_through else 0.94 * self._concentration())
        cp = seawater.heat_capacity(middle, salt)
        return self.request.capacity / -math.expm1(-cp * span / steam.latent_heat(middle))

    def _concentration(self) -> float:
        most = self.request.rule("blowdown_salinity") / max(self._salt, 1e-9)
        return float(min(self.request.rule("concentration_factor"), most))

    def _steam_and_sea(self) -> None:
        request = self.request
        hot = round(q.TEMPERATURE.to_display(request.TBT) + request.rule("steam_approach"), 2)
        hot = self._take(
            "operation.steam_temperature", q.TEMPERATURE.from_display(hot), "steam_approach"
        )
        if hot < request.TBT + 0.1:
            raise InputError("steam_temperature must be above TBT. Raise it.")
        self.values |= {"operation.seawater_temperature": self._sea}
        self.values |= {"operation.seawater_salinity": self._salt}
        if request.once_through:
            self.values["operation.seawater_flow"] = self.circulation

    def _cooling_and_makeup(self) -> None:
        request, rules = self.request, ("concentration_factor", "blowdown_salinity")
        needed = request.capacity / max(1 - 1 / self._concentration(), 1e-3)
        makeup = self._take("operation.makeup_flow", rounded(1.0006 * needed), *rules)  # rounded up
        self._check_makeup(makeup)
        cp = float(seawater.heat_capacity(self._sea, self._salt))
        cooling = max(rounded(self._duty / (cp * (self.bottom - self._sea))), makeup)
        self._take("operation.seawater_flow", cooling, "sea_approach")
        self.values["operation.recycle_flow"] = self.circulation - makeup

    def _check_makeup(self, makeup: float) -> None:
        request, most = self.request, _MOST_MAKEUP * self.circulation
        limit = request.rule("blowdown_salinity")
        saltiest = f"blowdown_salinity = {q.SALINITY.format(limit)}"
        is_capped = self._concentration() < request.rule("concentration_factor")
        if "operation.makeup_flow" in request.overrides:
            least = request.capacity / max(1 - self._salt / _SALTIEST, 1e-3)
            if not least < makeup < most:
                raise InputError(
                    f"makeup_flow must be between {least:.4g} kg/s, for a blowdown within "
                    f"{q.SALINITY.format(_SALTIEST)}, and {most:.4g} kg/s, most of the circulation."
                )
            if (salt := self._salt / (1 - request.capacity / makeup)) > limit:
                shown = q.SALINITY.format(salt, 3)
                self.overruled.append(
                    f"This make-up leaves a blowdown of {shown}, above {saltiest}."
                )
        elif makeup >= most:
            aim = saltiest if is_capped else "this concentration_factor"
            levers = {"seawater_salinity": 0.035} if is_capped else {"concentration_factor": 2.0}
            raise UnmetError(
                f"To keep the blowdown of this sea within {aim}, the make-up would exceed the "
                "circulation. A once-through plant has no such limit.",
                **levers,
            )
        elif is_capped and "concentration_factor" in request.overrides:
            factor = self._concentration()
            self.overruled.append(f"The concentration factor is {factor:.3g}, to keep {saltiest}.")

    def _stages(self) -> None:
        request, rejection = self.request, 0
        if not request.once_through:
            rejection = int(
                self._take("rejection.stages", request.rule("rejection_stages"), "rejection_stages")
            )
        by_rule = round(request.rule("stages_per_ratio") * request.performance_ratio)
        total = request.stages or max(min(by_rule, request.rule("most_stages")), rejection + 1)
        if total < by_rule and not request.stages and "stages_per_ratio" in request.overrides:
            self.overruled.append(f"There are {total} stages, not {by_rule}, by most_stages.")
        if total <= rejection:
            raise InputError(
                f"{total} stages leave none for recovery beside {rejection} of rejection."
            )
        rule = ["stages_per_ratio"] * (not request.stages)
        self.stages = int(self._take("recovery.stages", total - rejection, *rule)) + rejection

    def _bundles(self) -> dict[str, tuple[float, float]]:
        """The flow through each section's tubes, and its mean temperature."""
        top = self.request.TBT
        flows = {
            "heater": (self.circulation, top - 3),
            "recovery": (self.circulation, (top + self.bottom) / 2),
        }
        if self.request.once_through:
            return flows
        tempering = self.request.overrides.get("operation.tempering_flow", 0.0)
        cooling = self.values["operation.seawater_flow"] + tempering
        return flows | {"rejection": (cooling, (self._sea + self.bottom) / 2)}

    def _tubes(self) -> None:
        rule = self.request.rule
        for name, (flow, temperature) in self._bundles().items():
            is_brine = name != "rejection" and not self.request.once_through
            salt = self._salt * (_DILUTION * self._concentration() if is_brine else 1.0)
            outer = self._take(f"{name}.outer_diameter", rule("tube_diameter"), "tube_diameter")
            bore = self._take(
                f"{name}.inner_diameter", rounded(outer - 2 * rule("tube_wall")), "tube_wall"
            )
            each = seawater.density(temperature, salt) * rule("tube_velocity") * np.pi / 4 * bore**2
            self._take(f"{name}.tubes", max(round(flow / each), 1), "tube_velocity")
            if f"{name}.heat_transfer_coefficient" not in self.request.overrides:
                self._take(f"{name}.fouling", rule(f"{name}_fouling"), f"{name}_fouling")

    def _areas(self) -> None:
        """From each bundle's transfer units."""
        rise, top = self.heater_rise, self.request.TBT
        drop = self.stage_drop
        units = {
            "heater": math.log1p(rise / (self.values["operation.steam_temperature"] - top)),
            "recovery": math.log1p(drop / max(rise - drop - _LOSSES, _LEAST_APPROACH)),
            "rejection": _REJECTION_UNITS,
        }
        for name, (flow, _) in self._bundles().items():
            resistance = _CLEAN_RESISTANCE + float(np.mean(self.values.get(f"{name}.fouling", 0.0)))
            self.values[f"{name}.area"] = units[name] * flow * self._cp * resistance

    def _shell(self) -> None:
        request, loads = self.request, ("small_shell_load", "large_shell_load")
        load = np.interp(request.capacity, (2 * MIGD, 20 * MIGD), [*map(request.rule, loads)])
        floor = request.capacity / self.stages / request.rule("release_rate")
        for name in self._bundles().keys() - {"heater"}:
            width = self._take(
                f"{name}.width", max(rounded(self.circulation / load, 3), 0.05), *loads
            )
            self._take(f"{name}.length", max(rounded(floor / width, 3), 0.05), "release_rate")
            self._take(f"{name}.brine_level", request.rule("brine_level"), "brine_level")
