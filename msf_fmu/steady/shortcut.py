"""The shortcut steady-state method: El-Dessouky's closed-form model of an MSF plant.

The formulas are in `solver.estimate`, because Newton's method also starts from them.
"""

from __future__ import annotations

from ..model.equations import Model
from ..solver.estimate import shortcut_profiles
from .profiles import Profiles, SteadySolution, approximate_solution, check_every_stage_flashes


def solve_shortcut(model: Model, settings: dict[str, float]) -> SteadySolution:
    """Estimate the steady state with equal stage temperature drops and constant properties.

    With a drop of dT in each stage, the distillate made up to stage j is
    ``circulation * (1 - (1 - cp * dT / latent heat) ** j)``. There is no iteration. `settings`
    are the model's inputs and tunable parameters by name, in SI units.
    """
    estimate = shortcut_profiles(model, settings)
    check_every_stage_flashes(model, "shortcut", estimate.distillate)
    profiles = Profiles(
        temperature=estimate.temperature,
        condensing_temperature=estimate.condensing,
        cumulative_distillate=estimate.distillate,
    )
    return approximate_solution(model, settings, profiles, iterations=0)
