"""Fixtures for the tests of both packages."""

import os

import pytest

from program import ENVIRONMENT, PROGRAM, Hem
from runs import write_model

os.environ.update(
    ENVIRONMENT, HEM=str(PROGRAM), OMP_NUM_THREADS="1", OMPI_MCA_rmaps_base_oversubscribe="1"
)


@pytest.fixture
def shell(tmp_path, monkeypatch) -> Hem:
    """The program, in a working directory that has a small model.ini and its data."""
    write_model(tmp_path)
    monkeypatch.chdir(tmp_path)
    return Hem(tmp_path)
