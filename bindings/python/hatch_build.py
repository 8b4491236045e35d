"""Compiles the program without MPI, and puts it in the wheel."""

import os
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ADVICE = """hem did not compile. Building it needs make, a C compiler and the libraries in
docs/install.md; on Debian or Ubuntu, `scripts/setup.sh serial` installs them."""


class Program(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        build = os.environ.get("HEM_SERIAL_BUILD", "build/serial")
        command = ["make", f"-j{os.environ.get('JOBS') or os.cpu_count() or 1}", "MPI=no"]
        try:
            subprocess.run(
                [*command, f"BUILD={build}", f"{build}/hem-stripped"], cwd=self.root, check=True
            )
        except (OSError, subprocess.CalledProcessError) as error:
            raise SystemExit(ADVICE) from error
        build_data["force_include"][str(Path(self.root, build, "hem-stripped"))] = "hem/_bin/hem"
        # The program is no extension module, so one wheel serves every version of Python.
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
