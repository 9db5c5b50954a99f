"""What running a plant costs: its steam, its pumping, and the chemicals for its make-up."""

from __future__ import annotations

import logging
import math
from numbers import Real
from typing import Any, NamedTuple

from . import quantities as q
from .errors import InputError

PRICES = {"steam_price": q.MASS_PRICE, "power_price": q.ENERGY_PRICE, "makeup_price": q.MASS_PRICE}
BOTH_PRICES = "A cost needs the prices of both steam and power."
_DEAREST_POWER = 2e-3  # for a J, in any currency

_log = logging.getLogger("msf_fmu")


class Tariff(NamedTuple):
    """For a kg of steam, a J of pumping and a kg of make-up, in any one currency."""

    steam: float
    pumping: float
    chemicals: float

    @classmethod
    def of(cls, steam: Any, power: Any, makeup: Any = None) -> Tariff | None:
        """None if no price is given."""
        if steam is None and power is None and makeup is None:
            return None
        if steam is None or power is None:
            raise InputError(f"{BOTH_PRICES} Give both, or neither.")
        prices = (steam, power, 0.0 if makeup is None else makeup)
        if not (all(map(is_amount, prices)) and sum(prices) > 0):
            raise InputError("Prices must be finite numbers, none negative and not all 0.")
        if power > _DEAREST_POWER:
            _log.warning(
                f"power_price is {q.ENERGY_PRICE.to_display(power):,.0f} for a kWh. In Python "
                'a bare price is for a J or a kg: write "0.06 USD/kWh" and "8 USD/t".'
            )
        return cls(*prices)

    from_prices = of

    def costs(self, amounts: list[float]) -> dict[str, float]:
        """Of these amounts of the `bought` variables."""
        pairs = zip(self._fields, self, amounts, strict=True)
        return {part: float(price * amount) for part, price, amount in pairs}


def bought(once_through: bool) -> list[str]:
    """The variables that the prices are for."""
    return ["steam_flow", "pumping_power", "seawater_flow" if once_through else "makeup_flow"]


def is_amount(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) < math.inf


priced_variables = bought
is_non_negative_number = is_amount
