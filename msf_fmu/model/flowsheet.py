"""The splitters and mixers between the sea, the last stage and the two runs of tubes.

In a recycle plant, seawater cools the *rejection* tubes and then splits three ways. *Tempering*
water returns to the intake, *make-up* joins the brine, and the *reject* goes back to the sea. The
make-up and the *recycle* from the last pool feed the *recovery* tubes, and then the heater.

A *volume* is a well-mixed body of brine. Arrays of volumes hold the heater first, then each stage's
tubes, then each stage's pool, both from the hottest stage to the coldest. The recovery stages come
before the rejection stages. A `Snapshot` holds the model's results at one instant, and its
`effective_settings` are the inputs and tunable parameters that the equations read.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..physics import seawater
from ..physics.smooth import Array, Scalar, Value, clipped
from .part import Part
from .results import Brine, Feeds, Inlets, Stream
from .snapshot import Readings, Snapshot
from .suction import limited_flow

TINY_FLOW = 1e-9  # kg/s; keeps a mixture with no flow defined

Settings = Mapping[str, Value]  # the inputs and the tunable parameters by name, in SI units


class OnceThrough(Part):
    """A plant with no rejection section, whose whole intake passes the tubes and the heater."""

    @staticmethod
    def feed_and_circulation(settings: Settings) -> tuple[float, float]:
        """Return the seawater that enters the brine and the flow through the heater, in kg/s."""
        return settings["seawater_flow"], settings["seawater_flow"]

    def feeds(self, snapshot: Snapshot) -> Feeds:
        """Return the intake as the feed to recovery, and no flow in the other streams."""
        intake = _intake(snapshot.effective_settings)
        no_flow = intake.with_flow(0.0 * intake.flow)
        return Feeds(
            intake=intake, to_recovery=intake, to_rejection=no_flow, reject=no_flow, recycle=no_flow
        )

    def inlets(self, snapshot: Snapshot) -> Inlets:
        """Return what enters each volume of brine: the contents of the one upstream, or a feed."""
        brine = snapshot.brine
        recovery = snapshot.feeds.to_recovery
        rejection = snapshot.feeds.to_rejection
        upstream = self.layout.upstream  # indexes the volumes followed by the two feeds

        def entering(in_volumes: Array, to_recovery: Value, to_rejection: Value) -> Array:
            return np.concatenate((in_volumes, [to_recovery, to_rejection]))[upstream]

        return Inlets(
            temperature=entering(brine.temperature, recovery.temperature, rejection.temperature),
            salinity=entering(brine.salinity, recovery.salinity, rejection.salinity),
            enthalpy=entering(brine.enthalpy, recovery.enthalpy, rejection.enthalpy),
        )

    def outputs(self, snapshot: Snapshot, readings: Readings) -> dict[str, Value]:
        """Return the reject, and the flow through the heater."""
        feeds = snapshot.feeds
        return {
            "reject_flow": feeds.reject.flow,
            "reject_temperature": feeds.reject.temperature,
            "heater_flow": feeds.to_recovery.flow,
        }


class Recycle(OnceThrough):
    """A recycle plant whose brine pump sets the flow that it draws from the last pool.

    The flows are::

        to_recovery  = make-up + recycle
        to_rejection = intake + tempering
        reject       = intake - make-up
    """

    @staticmethod
    def feed_and_circulation(settings: Settings) -> tuple[float, float]:
        """Return the make-up, and its sum with the recycle, in kg/s."""
        return settings["makeup_flow"], settings["makeup_flow"] + settings["recycle_flow"]

    def feeds(self, snapshot: Snapshot) -> Feeds:
        """Split the warmed cooling water, and mix the feeds of the recovery and rejection tubes.

        The recycle is what the pump asks for, unless the last pool is too shallow to give that.
        """
        settings = snapshot.effective_settings
        brine = snapshot.brine
        drawn_flow, spilt_flow = self._recycle_and_spill(settings)
        intake = _intake(settings)
        recycle_flow = limited_flow(drawn_flow, available=snapshot.pools.suction)
        recycle = _outflow(brine, volume=-1, flow=recycle_flow)
        warmest_rejection_tubes = self.layout.recovery_stages + 1
        makeup = _outflow(brine, volume=warmest_rejection_tubes, flow=settings["makeup_flow"])
        tempering = makeup.with_flow(settings["tempering_flow"])
        reject = makeup.with_flow(intake.flow - makeup.flow)
        spill = None
        if spilt_flow is not None:
            spill = makeup.with_flow(spilt_flow)
            makeup = makeup.with_flow(makeup.flow - spilt_flow)
        return Feeds(
            intake=intake,
            to_recovery=mix(makeup, recycle),
            to_rejection=mix(intake, tempering),
            reject=reject,
            recycle=recycle,
            spill=spill,
        )

    def _recycle_and_spill(self, settings: Settings) -> tuple[Scalar, Scalar | None]:
        """Return the kg/s that the pump draws from the last pool, and any make-up it leaves."""
        return settings["recycle_flow"], None


class Circulation(Recycle):
    """A recycle plant whose brine pump sets the flow through the heater, make-up included.

    The make-up enters the pump's suction, so what the pump does not take spills into the last
    pool::

        recycle = max(circulation - make-up, 0)
        spill   = max(make-up - circulation, 0)
    """

    @staticmethod
    def feed_and_circulation(settings: Settings) -> tuple[float, float]:
        """Return the make-up and the circulation, in kg/s."""
        return settings["makeup_flow"], settings["circulation_flow"]

    def _recycle_and_spill(self, settings: Settings) -> tuple[Scalar, Scalar | None]:
        shortfall = settings["circulation_flow"] - settings["makeup_flow"]
        recycle = clipped(shortfall)  # max(shortfall, 0)
        return recycle, recycle - shortfall


def with_spill(pool_flows: Array, feeds: Feeds) -> Array:
    """Return a flow for each pool, in kg/s, with any spilt make-up added to the last."""
    if feeds.spill is None:
        return pool_flows
    total = pool_flows.copy()
    total[-1] += feeds.spill.flow
    return total


def mix(first: Stream, second: Stream) -> Stream:
    """Mix two streams, so that mass, salt and enthalpy add exactly.

    The temperature is the flow-weighted mean, which spares inverting the enthalpy. It is used
    only for the temperature difference that drives the next bundle.
    """
    flow = first.flow + second.flow
    share = second.flow / (flow + TINY_FLOW)
    return Stream(
        flow=flow,
        temperature=first.temperature + share * (second.temperature - first.temperature),
        salinity=first.salinity + share * (second.salinity - first.salinity),
        enthalpy=first.enthalpy + share * (second.enthalpy - first.enthalpy),
    )


def true_temperature(mixture: Stream) -> Scalar:
    """Return the temperature in K that goes with a mixture's enthalpy.

    It takes one Newton step from the flow-weighted mean that the mixture holds.
    """
    enthalpy, heat_capacity, _ = seawater.thermal(mixture.temperature, mixture.salinity)
    return mixture.temperature + (mixture.enthalpy - enthalpy) / heat_capacity


def _intake(settings: Settings) -> Stream:
    temperature = settings["seawater_temperature"]
    salinity = settings["seawater_salinity"]
    enthalpy = seawater.enthalpy(temperature, salinity)
    return Stream(settings["seawater_flow"], temperature, salinity, enthalpy)


def _outflow(brine: Brine, volume: int, flow: Scalar) -> Stream:
    """Return a stream of the brine that the volume with this index holds."""
    return Stream(flow, brine.temperature[volume], brine.salinity[volume], brine.enthalpy[volume])
