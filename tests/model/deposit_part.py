"""A heat-transfer part with a state, keys, outputs and limits of its own, in one file.

It is an invented law, which shows all that a new part needs. A soft deposit on every tube adds the
thermal resistance R, which follows the salinity w of the sea with a lag::

    settling_time dR/dt = reference_resistance w / (50 g/kg) - R
"""

from dataclasses import dataclass

from msf_fmu.model.bundles import Griffin
from msf_fmu.model.declarations import Limit, named
from msf_fmu.model.part import with_defaults
from msf_fmu.plant import quantities as q
from msf_fmu.plant.keys import number
from msf_fmu.plant.registry import NewChoice, PartTable
from msf_fmu.plant.status import Failure, PlantWarning
from msf_fmu.plant.variables import Output

REFERENCE_SALINITY = 0.05  # kg/kg
SIZED_SHARE = 0.1  # of the first stage's thermal resistance without the deposit


@dataclass(frozen=True, kw_only=True)
class DepositKeys:
    """The soft deposit on the tubes."""

    settling_time: float = number("Lag of the deposit", q.TIME, 1.0, 1e5, default=300.0)
    reference_resistance: float | None = number(
        "Resistance at 50 g/kg; else a tenth of stage 1's own", q.FOULING, 1e-7, 1e-2, default=None
    )


DEPOSIT = PartTable("deposit", DepositKeys, first_reference=4900)


@dataclass
class DepositResult:
    thickness: float = named(
        "1",
        "Deposit over that at the reference salinity",
        Limit(PlantWarning.SCALE, high=1.25),
        Limit(Failure.STEP_FAILED, high=1.5, cause="the deposit blocks the tubes"),
    )


class Deposit(Griffin):
    """Griffin's correlation, plus the resistance of the deposit."""

    new_choice = NewChoice(
        option="heat_transfer",
        name="deposit",
        table=DEPOSIT,
        outputs={
            "deposit_resistance": Output(q.FOULING, 1e-4, "Resistance of the deposit", 3899),
            "stage.deposit_share": Output(q.RATIO, 0.1, "Its share of the whole resistance", 3900),
        },
    )

    def __init__(self, plant, layout):
        super().__init__(plant, layout)
        self.deposit = self.add_state("deposit", "resistance", q.FOULING, scale=1e-3)

    def initial_states(self, profiles, geometry):
        return (DEPOSIT.of(self.plant).reference_resistance,)

    def resistance(self, snapshot, shell_temperature, film_resistance):
        clean = super().resistance(snapshot, shell_temperature, film_resistance)
        return clean + snapshot.state[self.deposit]

    def evaluate(self, snapshot):
        reference = DEPOSIT.of(self.plant).reference_resistance
        return DepositResult(thickness=snapshot.state[self.deposit] / reference)

    def rates(self, snapshot):
        keys = DEPOSIT.of(self.plant)
        salinity = snapshot.effective_settings["seawater_salinity"]
        settled = keys.reference_resistance * salinity / REFERENCE_SALINITY
        return ((settled - snapshot.state[self.deposit]) / keys.settling_time,)

    def outputs(self, snapshot, readings):
        resistance = snapshot.state[self.deposit]
        return super().outputs(snapshot, readings) | {
            "deposit_resistance": resistance,
            "stage.deposit_share": resistance * snapshot.condensers.coefficient[1:],
        }

    @classmethod
    def sized(cls, plant, design):
        if DEPOSIT.of(plant).reference_resistance is not None:
            return plant
        without_deposit = design.solve(plant.with_values({"options.heat_transfer": "griffin"}))
        resistance = SIZED_SHARE / float(without_deposit["stage.heat_transfer_coefficient"][0])
        return with_defaults(plant, {"deposit.reference_resistance": resistance})
