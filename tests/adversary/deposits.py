"""What grows on the tubes, and what takes it off. Times are in days."""

import numpy as np

UNIT = 1e-4  # m2 K/W
SHARES = {"heater": 1.0, "recovery": 0.6, "rejection": 0.5}  # of the soft deposit


class Deposits:
    """`scale`, `soft`, `slime` and `air` have a row for each bundle and a column for each time."""

    def __init__(self, rng, unit, days, operation):
        self.rng, self.days, self.causes = rng, days, {}
        self.sections = np.array(unit.sections)
        self.grows = rng.random() < 0.75
        self.cleanings = self.draw_cleanings()  # of the first day and the length of the stop
        design_fouling = {
            name: np.mean(tubes.fouling) for name, tubes in unit.plant.bundles.items()
        }
        levels = {name: rng.uniform(0.3, 1.0) * value for name, value in design_fouling.items()}
        self.base = np.array([levels[name] for name in unit.sections])[:, None]
        self.soft, self.air = self.draw_soft(), self.draw_air()
        self.scale = self.draw_scale(operation["TBT"])
        self.slime = self.draw_slime(operation["seawater_temperature"])

    def draw_cleanings(self):
        """One in eight is so quick that no row shows a stop."""
        rng = self.rng
        if not self.grows or rng.random() < 0.1:
            return []
        first = rng.uniform(70, 170)
        days = [first, first + rng.uniform(110, 170)][: 1 + (rng.random() < 0.25)]
        return [(day, rng.uniform(2, 5) * (rng.random() > 0.125)) for day in days]

    def draw_soft(self):
        rng = self.rng
        if rng.random() < 0.6:
            return 0.0
        period = rng.choice([7, 10, 14])
        passes = np.cumsum(period * rng.uniform(0.85, 1.15, 200)) - 2 * period
        passes = np.sort([*passes, *(day for day, _ in self.cleanings)])
        age = self.days - passes[passes.searchsorted(self.days, "right") - 1]
        self.causes["balls"] = 0.0
        shares = np.array([SHARES[name] for name in self.sections])[:, None]
        return shares * rng.uniform(0.1, 0.35) * UNIT * age / period

    def draw_air(self):
        rng = self.rng
        if rng.random() > 0.3:
            return 0.0
        self.causes["air"] = start = rng.uniform(40, 320)
        amount = np.clip((self.days - start) / rng.uniform(1, 20), 0, 1) * rng.uniform(1.5, 4.5)
        if rng.random() < 0.3:
            amount = amount * (self.days < start + rng.uniform(45, 120))
        reached = np.arange(self.sections.size)[::-1] < rng.integers(6, 11)
        return UNIT * reached[:, None] * amount

    def draw_scale(self, top):
        """Faster where it is hot, and toward a limit."""
        rng, step = self.rng, self.days[1] - self.days[0]
        depth = np.linspace(0, 55, self.sections.size)  # K below TBT
        spread = np.exp(-depth / rng.uniform(25, 70)) * np.where(depth, rng.uniform(0.5, 1.0), 1)
        rate = self.grows * rng.uniform(1.5, 3.5) * UNIT / 365
        rates = rate * 2 ** ((top - top.mean()) / rng.uniform(14, 40))
        removal = np.full(top.size, step / (365 * rng.uniform(1, 6)))
        for day, _ in self.cleanings:
            removal[self.days.searchsorted(day)] = rng.uniform(0.85, 1.0)
        amount = np.zeros(top.size)
        for i in range(1, top.size):
            amount[i] = amount[i - 1] * (1 - removal[i]) + step * rates[i]
        if self.grows:
            self.causes["scale"] = 0.0
        return spread[:, None] * (amount + self.draw_burst())

    def draw_burst(self):
        """The antiscalant is lost for a while. Balls then take some of that off, acid the rest."""
        rng, days = self.rng, self.days
        start, length = rng.uniform(40, 320), rng.uniform(8, 21)
        if rng.random() > 0.2 or any(-45 < start - day < 15 for day, _ in self.cleanings):
            return 0.0
        self.causes["antiscalant"] = start
        taken = np.clip((days - start - length) / rng.uniform(0.2, 10), 0, 1)
        amount = np.clip((days - start) / length, 0, 1) - rng.uniform(0.2, 0.6) * taken
        until = min((day for day, _ in self.cleanings if day > start), default=np.inf)
        return rng.uniform(0.6, 1.4) * UNIT * amount * (days < until)

    def draw_slime(self, sea):
        rng, step = self.rng, self.days[1] - self.days[0]
        if "rejection" not in self.sections or rng.random() < 0.35:
            return 0.0
        aim = rng.uniform(0.6, 2.0) * UNIT * np.clip((sea - sea.mean()) / (np.ptp(sea) / 2), 0, 1)
        amount, lag = np.full(sea.size, aim[0]), rng.uniform(10, 40)
        for i in range(1, sea.size):
            amount[i] = amount[i - 1] + step / lag * (aim[i] - amount[i - 1])
        self.causes["biofouling"] = 0.0
        return (self.sections == "rejection")[:, None] * amount

    def fouling(self):
        """Air is no fouling."""
        return self.base + self.scale + self.soft + self.slime
