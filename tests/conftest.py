"""Fixtures for all tests."""

import os
import subprocess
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


@pytest.fixture(scope="session")
def faulty(tmp_path_factory):
    """faulty(NO_LOCKS=1) is the environment of a run on a file system with that fault."""
    library = tmp_path_factory.mktemp("faults") / "faults.so"
    source = ROOT / "tests" / "e2e" / "faults.c"
    subprocess.run(["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", library, source], check=True)
    return lambda **faults: {
        "LD_PRELOAD": str(library),
        **{f"FAULT_{name}": str(value) for name, value in faults.items()},
    }
