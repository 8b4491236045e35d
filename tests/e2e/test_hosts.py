"""Ranks on two hosts write one file. The hosts are namespaces of this machine."""

import os
import shutil
import subprocess
from pathlib import Path

import h5py
import pytest

from building import run
from isolation import needs_namespaces
from program import ENVIRONMENT, PROGRAM, TIMEOUT
from runs import FIT, assert_same_draws, write_model

ISOLATED = ["unshare", "--net", "--uts", "--mount"]


@pytest.mark.long
def test_ranks_on_two_hosts_write_one_file(hem, folder):
    if not shutil.which("ip") or subprocess.run([*ISOLATED, "true"]).returncode != 0:
        pytest.skip("this needs iproute2, and the right to make namespaces")
    fit = (*FIT, "--chains", 5, "--draws", 500)
    hem(*fit, "-o", "alone.h5")
    script = Path(__file__).with_name("two_hosts.sh")
    subprocess.run(
        [*ISOLATED, script, PROGRAM, *map(str, fit), "-o", "hosts.h5"],
        cwd=folder,
        env={**ENVIRONMENT, "PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "HOME": str(folder)},
        check=True,
        timeout=TIMEOUT,
    )
    assert_same_draws(folder / "alone.h5", folder / "hosts.h5")
    with h5py.File(folder / "hosts.h5") as file:
        assert file["run"].attrs["hosts"] == "first first second second"


def test_a_fresh_fit_starts_where_clients_remember_missing_files(hem, folder):
    apart = ("--mount", "--pid", "--fork", "--kill-child", "--mount-proc")
    needs_namespaces(*apart)
    if not shutil.which("bindfs") or not os.access("/dev/fuse", os.W_OK):
        pytest.skip("this needs bindfs and FUSE")
    (folder / "shared").mkdir()
    write_model(folder / "shared")
    fit = (*FIT, "--draws", 50, "-o", "fit.h5")
    script = Path(__file__).with_name("two_mounts.sh")
    run("unshare", *apart, script, PROGRAM, *fit, cwd=folder, **ENVIRONMENT)
    hem(*fit)
    assert_same_draws(folder / "fit.h5", folder / "shared/fit.h5")
