"""The wheel and the source, each installed by pip in a fresh environment outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from building import run
from isolation import needs_namespaces
from program import PROGRAM, ROOT
from runs import assert_same_draws

REAL_LOG = Path(os.environ.get("HEM_DATA", ROOT.parent / "shared/data")) / "enron-legal"
LOG = REAL_LOG if REAL_LOG.is_dir() else ROOT / "configs/example"
TERMS = "intercept, send, same(gender)"
SCRIPT = f"""
import pandas as pd, hem
events = pd.read_csv({str(LOG / "events.csv")!r}, parse_dates=["time"])
events["receivers"] = events["receivers"].str.split(";")
nodes = pd.read_csv({str(LOG / "nodes.csv")!r})
fit = hem.fit(events, nodes=nodes, selection={TERMS!r}, draws=500, seed=1, output="python.h5")
fit.report("report.html")
"""

# Covers each of the system's copies of these libraries with an empty file.
WITHOUT_LIBRARIES = """
set -e
PATH=$PATH:/sbin ldconfig -p | awk '/lib(hdf5|gsl|mpi|gomp|jansson|utf8proc)/ { print $NF }' |
    while read -r library; do mount --bind /dev/null "$library"; done
exec "$@"
"""


def install(folder: Path, requirement: object) -> Path:
    run(sys.executable, "-m", "venv", folder / "venv")
    run(folder / "venv/bin/pip", "install", "--no-compile", requirement, cwd=folder)
    return folder / "venv/bin"


def assert_fits_and_reports(shell, commands: Path, *wrapper: str) -> None:
    run(*wrapper, commands / "python", "-I", "-c", SCRIPT, cwd=shell.folder, HEM="")
    assert "The chains have converged." in (shell.folder / "report.html").read_text("utf-8")
    files = ("--events", LOG / "events.csv", "--nodes", LOG / "nodes.csv")
    model = ("--set", f"selection.terms={TERMS}", "--draws", 500, "--seed", 1)
    shell("fit", *files, *model, "-o", "shell.h5")
    assert_same_draws(shell.folder / "python.h5", shell.folder / "shell.h5")


def test_the_wheel_needs_none_of_the_systems_libraries(shell):
    needs_namespaces("--map-root-user", "--mount")
    (wheel,) = (PROGRAM.parent / "dist").glob("hem-*manylinux*.whl")
    commands = install(shell.folder, wheel)
    bare = ("unshare", "--map-root-user", "--mount", "sh", "-c", WITHOUT_LIBRARIES, "sh")
    assert "shared libraries" in run(*bare, PROGRAM, "--version", status=127)
    assert_fits_and_reports(shell, commands, *bare)

    home = {"cwd": shell.folder, "HOME": str(shell.folder), "HEM": ""}
    assert "wrote" in run(*bare, commands / "hem", "report", "shell.h5", "-o", "2.html", **home)
    assert "mailboxes" in run(commands / "hem-mail", "--help")
    ranks = "import hem; hem.fit(config='model.ini', ranks=2, draws=10)"
    python = (commands / "python", "-I", "-c", ranks)
    assert "built with MPI" in run(*python, PATH=f"{commands}:{os.defpath}", status=1, **home)
    run(*python, PATH=f"{commands}:{PROGRAM.parent}:{os.environ['PATH']}", **home)


def test_the_wheel_has_few_libraries_and_the_licence_of_each():
    (path,) = (PROGRAM.parent / "dist").glob("hem-*manylinux*.whl")
    with zipfile.ZipFile(path) as wheel:
        files = {re.sub(r"^hem-.*\.dist-info/", "", name): name for name in wheel.namelist()}
        assert wheel.read(files["licenses/COPYING"]) == (ROOT / "COPYING").read_bytes()
        index = wheel.read(files["extra_metadata/licenses/INDEX.txt"]).decode()
        texts = dict(re.findall(r"^([^.]+)\S*: (\S+),", index, re.MULTILINE))
        bundled = re.findall(r"^hem\.libs/(.+)-[0-9a-f]{8}\.so", "\n".join(files), re.MULTILINE)
        assert 0 < len(bundled) < 12
        for library in [*bundled, "libhdf5", "philox"]:
            text = wheel.read(files[f"extra_metadata/licenses/{texts[library]}"])
            assert b"copyright" in text.lower()


def test_an_editable_install_has_the_program(shell):
    source = shell.folder / "source"
    others = shutil.ignore_patterns(".*", "build", "tests", "_bin")
    shutil.copytree(ROOT, source, symlinks=True, ignore=others)
    shutil.copytree(PROGRAM.parent / "serial", source / "build/serial")
    run(sys.executable, "-m", "venv", "venv", cwd=shell.folder)
    run("venv/bin/pip", "install", "--no-deps", "-e", source, cwd=shell.folder)
    assert "no MPI" in run("venv/bin/hem", "--version", cwd=shell.folder)


def test_pip_builds_it_from_a_git_url(shell):
    if subprocess.run(["git", "rev-parse"], cwd=ROOT, check=False).returncode != 0:
        pytest.skip("this is not a git checkout")
    commit = run("git", "rev-parse", "HEAD", cwd=ROOT).strip()
    assert_fits_and_reports(shell, install(shell.folder, f"git+{ROOT.as_uri()}@{commit}"))
