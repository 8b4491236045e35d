"""Fixtures for all tests."""

import os
from pathlib import Path

import pytest

from program import ROOT, Hem
from runs import write_long_log, write_model


@pytest.fixture
def hem(tmp_path: Path) -> Hem:
    """hem("fit", ..., ranks=2, status=2) runs the program in the test's own folder."""
    return Hem(tmp_path)


@pytest.fixture
def folder(tmp_path: Path) -> Path:
    """The test's folder, with a small model.ini and its data."""
    write_model(tmp_path)
    return tmp_path


@pytest.fixture
def long_log(folder: Path) -> Path:
    """That folder, with a log that is long enough for shards."""
    write_long_log(folder)
    return folder


@pytest.fixture(scope="session")
def shared_data() -> Path:
    """The folder of real logs, which are not in the repository. HEM_DATA names another."""
    folder = Path(os.environ.get("HEM_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"there are no real logs in {folder}")
    return folder
