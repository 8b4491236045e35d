"""Tests that mount file systems do so in a namespace, which ends with them."""

import subprocess

import pytest


def needs_namespaces(*kinds: str) -> None:
    if subprocess.run(["unshare", *kinds, "true"], capture_output=True).returncode != 0:
        pytest.skip("this needs the right to make namespaces")
