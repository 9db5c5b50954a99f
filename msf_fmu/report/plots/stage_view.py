"""The plant at one time: a slider, the schematic and the stage profiles."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...fmi.schematic import schematic
from ...model.assembly import part_for
from ...model.geometry import Geometry
from ...plant.plant import Plant
from ...plant.quantities import LENGTH, Quantity
from ...plant.variables import STAGE_OUTPUTS, stage_name
from ...simulation.results import SteadyState
from .. import format as fmt
from .. import page, style
from ..recording import Recording

ASSETS = ["stage_view.css", "stage_view.js"]
TEMPERATURES = {
    "brine_temperature": "Brine",
    "distillate_temperature": "Distillate",
    "tube_temperature": "Tubes",
}
PROFILES = {
    "Temperature": TEMPERATURES,
    "Pressure": {"pressure": "Pressure"},
    "Distillate, cumulative": {"distillate_flow": "Distillate"},
    "Brine salinity": {"brine_salinity": "Salinity"},
    "Brine level": {"brine_level": "Level"},
    "Heat transfer coefficient": {"heat_transfer_coefficient": "Coefficient"},
}


def stage_view(plant: Plant, recording: Recording) -> list[page.Html]:
    """The parts of the section. The page must load ASSETS."""
    rows = recording.snapshots()
    quantities = {variable.name: variable.quantity for variable in recording.columns}
    values = {
        name: quantity.shown.to_display(rows[:, recording.position[name]])
        for name, quantity in quantities.items()
    }
    stages = range(1, plant.stages + 1)
    profiles = {
        name: np.column_stack([values[stage_name(stage, name)] for stage in stages])
        for lines in PROFILES.values()
        for name in lines
    }
    temperatures = np.hstack([values["TBT"][:, None], *(profiles[name] for name in TEMPERATURES)])
    finite = temperatures[np.isfinite(temperatures)]
    coldest, hottest = (
        (np.floor(finite.min()), np.floor(finite.max()) + 1) if finite.size else (0, 1)
    )
    levels_move = part_for(plant, "levels").levels_move
    plant_wide = [name for name in values if not name.startswith("stage[")]
    snapshots = {
        "times": [fmt.when(time, recording.start) for time in rows[:, 0]],
        "scale": [coldest, hottest],
        "deepest": np.fmax.reduce(profiles["brine_level"], axis=None),
        "profiles": {name: style.rounded(profile, 5) for name, profile in profiles.items()},
        "values": {name: style.rounded(values[name], 5) for name in plant_wide},
        "units": {name: fmt.unit(quantities[name]) for name in plant_wide},
    }
    figures = _profile_plots(plant, profiles).values()
    ramp, degrees = page.tag("span", id="ramp"), fmt.unit(quantities["TBT"])
    return [
        _slider(len(rows)),
        schematic(plant),
        page.tag(
            "p", f"{coldest:g} {degrees}", ramp, f"{hottest:g} {degrees}", class_="note scale"
        ),
        page.note(
            "Each stage shows its tubes, distillate tray and brine pool, from the top. "
            + "A pool's depth follows its level. " * levels_move
            + "An input is shown as it is set then; the outputs answer a step later. "
            "In the profiles, solid lines are the chosen time and dotted lines the start."
        ),
        page.grid(figures),
        page.data(snapshots, "snapshots"),
    ]


def steady_plots(state: SteadyState) -> dict[str, page.Plot]:
    profiles = {
        name: STAGE_OUTPUTS[name].quantity.shown.to_display(state.profile(name))[None]
        for lines in PROFILES.values()
        for name in lines
    }
    return _profile_plots(state.model.plant, profiles)


def _profile_plots(plant: Plant, profiles: dict[str, Any]) -> dict[str, page.Plot]:
    """`profiles` have a row for each time, in the units that are shown."""
    plots = {}
    for title, lines in PROFILES.items():
        name = next(iter(lines))
        is_level = name == "brine_level"
        if part_for(plant, "levels").levels_move or not is_level:
            limits = _level_limits(plant) if is_level else []
            plots[name] = _profile_plot(
                title, lines, profiles, STAGE_OUTPUTS[name].quantity, limits
            )
    return plots


def _slider(count: int) -> page.Html:
    slider = page.tag("input", type="range", id="moment", min=0, max=count - 1, value=count - 1)
    return page.tag("label", "Time", slider, page.tag("output", id="clock"), class_="slider")


def _level_limits(plant: Plant) -> list[dict[str, Any]]:
    """Traces of the levels between which a pool gives no warning."""
    geometry = Geometry(plant.sized())
    limits = {
        "Gate": (geometry.gate_height[:-1], style.GREY),  # the last stage has none
        "Flooding": (geometry.flooding_level, style.RED),
    }
    return [
        {
            "name": name,
            "x0": 1,
            "y": style.rounded(LENGTH.shown.to_display(levels), 5),
            "mode": "lines",
            "line": {"color": colour, "dash": "dash", "width": 1, "shape": "hvh"},
        }
        for name, (levels, colour) in limits.items()
    ]


def _profile_plot(
    title: str,
    lines: dict[str, str],
    profiles: dict[str, Any],
    quantity: Quantity,
    limits: list[dict[str, Any]],
) -> page.Plot:
    traces = []
    for (name, label), colour in zip(lines.items(), style.COLOURS, strict=False):
        stages = profiles[name].shape[1]
        start = {
            "name": f"{label} at the start",
            "x": list(range(1, stages + 1)),
            "y": style.rounded(profiles[name][0], 5),
            "mode": "lines",
            "line": {"color": colour, "dash": "dot", "width": 1},
            "legendgroup": name,
            "showlegend": False,
            "hovertemplate": f"Stage %{{x}}: %{{y}} {fmt.unit(quantity)}",
        }
        chosen = {
            "name": label,
            "y": style.rounded(profiles[name][-1], 5),
            "mode": "lines+markers" if stages <= 40 else "lines",
            "line": {"color": colour},
            "showlegend": True,
            "meta": {"profile": name},
        }
        traces += [start, start | chosen] if len(profiles[name]) > 1 else [start | chosen]
    drawn = [profiles[name].ravel() for name in lines] + [limit["y"] for limit in limits]
    layout = {
        "xaxis": {"title": {"text": "Stage"}, "dtick": 1 if stages < 8 else None},
        "yaxis": {"range": style.axis_range(np.concatenate(drawn))},
        "showlegend": len(drawn) > 1,
        "hovermode": "closest",
    }
    return page.figure(fmt.titled(title, quantity), traces + limits, layout)
