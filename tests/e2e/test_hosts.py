"""Ranks on two hosts write one file. The hosts are network namespaces, wired to each other."""

import shutil
import subprocess
from pathlib import Path

import h5py
import pytest

from program import ENVIRONMENT, PROGRAM, TIMEOUT
from runs import FIT, assert_same_draws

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
