"""The command line that all commands share."""

import re

import pytest


def test_every_command_has_help_with_an_example(hem):
    commands = re.findall(r"^  ([a-z]+)  ", hem("--help").stdout, re.MULTILINE)
    assert {"fit", "summary", "pool"} <= set(commands)
    for command in commands:
        page = hem(command, "--help").stdout
        assert f"hem {command}" in page.split("Example:")[1]


def test_version_names_the_libraries_and_the_simd_level(hem):
    version = hem("--version", env={"HEM_SIMD": "portable"}).stdout
    assert all(word in version for word in ("MPI", "HDF5", "GSL", "portable"))


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ([], "hem --help"),
        (["sumary"], "did you mean summary"),
        (["summary"], "missing"),
        (["summary", "a.h5", "--format", "xml"], "table, csv or json"),
        (["summary", "a.h5", "--strict=yes"], "takes no value"),
        (["fit", "a.ini"], "-o"),
        (["fit", "a.ini", "b.ini", "-o", "x"], "b.ini"),
        (["fit", "-o"], "needs a value"),
        (["fit", "-o", "x"], "--events"),
        (["fit", "-o", "."], "a folder"),
        (["fit", "-o", "x", "--threads", "-1"], "whole number"),
        (["fit", "-o", "x", "--time-limit", "soon"], "soon"),
        (["fit", "-o", "x", "--resume", "--overwrite"], "only one"),
        (["fit", "-o", "x", "--set", "draws"], "section.key=value"),
    ],
)
def test_bad_usage_is_named(hem, tmp_path, arguments, named):
    assert named in hem(*arguments, status=2).error
    assert not any(tmp_path.iterdir())
