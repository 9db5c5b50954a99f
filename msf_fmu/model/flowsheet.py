"""The splitters and mixers between the sea, the last stage and the two runs of tubes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ..physics import seawater
from ..physics.smooth import Value

TINY_FLOW = 1e-9  # kg/s; keeps a mixture with no flow defined


class Stream(NamedTuple):
    flow: Value
    temperature: Value
    salinity: Value
    enthalpy: Value


class Feeds(NamedTuple):
    intake: Stream
    to_recovery: Stream
    to_rejection: Stream
    reject: Stream
    recycle: Stream


def mix(first: Stream, second: Stream) -> Stream:
    """Mass, salt and enthalpy add exactly.

    The temperature is the flow-weighted mean, which spares inverting the enthalpy. It is used
    only for the temperature difference that drives the next bundle.
    """
    flow = first.flow + second.flow
    share = second.flow / (flow + TINY_FLOW)
    return Stream(flow, *(a + share * (b - a) for a, b in zip(first[1:], second[1:], strict=True)))


def route(settings: Mapping[str, Value], last_pool: Stream, rejection_outlet: Stream) -> Feeds:
    """Split the warmed cooling water into tempering, make-up and reject, and mix the feeds."""
    temperature, salinity = settings["seawater_temperature"], settings["seawater_salinity"]
    intake = Stream(
        settings["seawater_flow"], temperature, salinity, seawater.enthalpy(temperature, salinity)
    )
    if "makeup_flow" not in settings:  # once-through: all of the intake passes the heater
        nothing = intake._replace(flow=0.0 * intake.flow)
        return Feeds(intake, intake, nothing, nothing, nothing)
    recycle = last_pool._replace(flow=settings["recycle_flow"])
    makeup = rejection_outlet._replace(flow=settings["makeup_flow"])
    tempering = rejection_outlet._replace(flow=settings["tempering_flow"])
    reject = rejection_outlet._replace(flow=intake.flow - makeup.flow)
    return Feeds(intake, mix(makeup, recycle), mix(intake, tempering), reject, recycle)


def feed_and_circulation(settings: Mapping[str, float]) -> tuple[float, float]:
    """The seawater that enters the brine, and the brine that passes the heater."""
    feed = settings.get("makeup_flow", settings["seawater_flow"])
    return feed, feed + settings.get("recycle_flow", 0.0)
