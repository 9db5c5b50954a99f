"""The plant as an SVG drawing. `stage_view.js` colours it and fills in the readings."""

from __future__ import annotations

from collections.abc import Collection

from ..model.plant import Plant
from ..model.variables import stage_name
from .page import Html, tag

LEFT, RIGHT = 150, 850  # the ends of the row of stages
TOP, TUBES, TRAY, POOL, BOTTOM = 70, 95, 130, 160, 205
SECTION_GAP = 36
MAX_LABELS = 20


def schematic(plant: Plant, names: Collection[str]) -> Html:
    """Heater, stages and streams. `names` are the variables that the run has."""
    width = (RIGHT - LEFT - SECTION_GAP * (len(plant.sections) - 1)) / plant.stages
    label_every = -(-plant.stages // MAX_LABELS)
    parts, x, stage = [], float(LEFT), 0
    for name, section in plant.sections.items():
        middle = x + width * section.stages / 2
        parts.append(_text(middle, BOTTOM + 36, name.capitalize(), "middle"))
        for _ in range(section.stages):
            stage += 1
            parts += _stage(stage, x, width, labelled=stage % label_every == 0)
            x += width
        x += SECTION_GAP
    parts += _heater() + _outlets()
    if plant.rejection is not None:
        parts += _recycle_loop(LEFT + width * plant.recovery.stages, names)
    arrow = tag("path", d="M0 0L8 4L0 8z")
    marker = tag(
        "marker", arrow, id="arrow", viewBox="0 0 8 8", refX=8, refY=4, orient="auto",
        markerWidth=5, markerHeight=5,
    )  # fmt: skip
    drawing = tag(
        "svg", marker, *parts, viewBox="0 0 1000 290", class_="schematic", role="img",
        aria_label="The plant, coloured by temperature",
    )  # fmt: skip
    return tag("div", drawing, class_="scroll")


def _stage(stage: int, x: float, width: float, labelled: bool) -> list[Html]:
    brine = stage_name(stage, "brine_temperature")
    parts = [
        _box(x, TOP, width, BOTTOM - TOP),
        _box(x, TUBES - 9, width, 18, stage_name(stage, "tube_temperature")),
        _box(x, TRAY - 5, width, 10, stage_name(stage, "distillate_temperature")),
        _box(x, POOL, width, BOTTOM - POOL, brine),
    ]
    if labelled:
        parts.append(_text(x + width / 2, BOTTOM + 17, str(stage), "middle"))
    if width >= 30:
        parts.append(
            tag("text", x=f"{x + width / 2:.1f}", y=POOL + 27, class_="pool", data_bare=brine)
        )
    return parts


def _heater() -> list[Html]:
    return [
        _box(30, TOP, 80, 50, "TBT"),
        _text(70, TUBES + 4, "Heater", "middle"),
        _pipe(f"M70 42V{TOP}"),
        *_reading(70, 18, "Steam", "steam_flow", "middle"),
        _pipe(f"M{LEFT} {TUBES}H110"),
        _pipe(f"M70 120V182H{LEFT}"),
        *_reading(70, 202, "TBT", "TBT", "middle"),
    ]


def _outlets() -> list[Html]:
    x = RIGHT + 44
    return [
        _pipe(f"M{x - 6} {TUBES}H{RIGHT}"),
        *_reading(x, TUBES - 12, "Seawater", "seawater_flow"),
        _pipe(f"M{RIGHT} {TRAY}H{x - 6}"),
        *_reading(x, TRAY - 2, "Distillate", "distillate_flow"),
        _pipe(f"M{RIGHT} 182H{x - 6}"),
        *_reading(x, 180, "Blowdown", "blowdown_flow"),
    ]


def _recycle_loop(x: float, names: Collection[str]) -> list[Html]:
    """The pipes in the gap after the recovery section, which ends at `x`."""
    after = x + SECTION_GAP
    parts = [
        _pipe(f"M{after} {TUBES}h-9V42"),
        *_reading(after - 9, 18, "Reject", "reject_flow", "middle"),
        _pipe(f"M{after - 9} {TUBES}V112H{x + 14}"),
        _pipe(f"M{RIGHT + 16} 182V256H{x + 14}V{TUBES}H{x}"),
        _pipe(f"M{x} {TRAY}h10m8 0H{after}"),
        _pipe(f"M{x} 182h10m8 0H{after}"),
    ]
    for offset, label, name in ((0, "Recycle", "recycle_flow"), (170, "Make-up", "makeup_flow")):
        if name in names:
            value = tag("tspan", class_="value", data_value=name)
            parts.append(
                tag("text", f"{label} ", value, x=RIGHT + 16 - offset, y=276, text_anchor="end")
            )
    return parts


def _box(x: float, y: float, width: float, height: float, colour_by: str | None = None) -> Html:
    tooltip = tag("title") if colour_by else ""
    return tag(
        "rect", tooltip, x=f"{x:.1f}", y=y, width=f"{width:.1f}", height=height, data_fill=colour_by
    )


def _pipe(path: str) -> Html:
    return tag("path", d=path, class_="pipe")


def _text(x: float, y: float, text: str, anchor: str) -> Html:
    return tag("text", text, x=f"{x:.1f}", y=y, text_anchor=anchor)


def _reading(x: float, y: float, label: str, name: str, anchor: str = "start") -> list[Html]:
    value = tag("text", x=f"{x:.1f}", y=y + 16, text_anchor=anchor, class_="value", data_value=name)
    return [_text(x, y, label, anchor), value]
