"""Compiles the program without MPI, and puts it in the wheel."""

import os
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ADVICE = """hem did not compile. Building it needs make, a C compiler and the libraries in
docs/start/install.md; on Debian or Ubuntu, `scripts/setup.sh serial` installs them."""


class Program(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        build = os.environ.get("HEM_SERIAL_BUILD", "build/serial")
        # `make wheel` sets it, and then copies in the libraries.
        is_bundle = bool(os.environ.get("HEM_BUNDLE"))
        target = f"{build}/hem-{'bundled' if is_bundle else 'stripped'}"
        command = ["make", f"-j{os.environ.get('JOBS') or os.cpu_count() or 1}", "MPI=no"]
        try:
            subprocess.run([*command, f"BUILD={build}", target], cwd=self.root, check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            raise SystemExit(ADVICE) from error
        if version == "editable":
            # The package stays in the source tree, and follows each `make MPI=no`.
            link = Path(self.root, "bindings/python/hem/_bin/hem")
            link.parent.mkdir(exist_ok=True)
            link.unlink(missing_ok=True)
            link.symlink_to(Path(self.root, build, "hem"))
            return
        build_data["force_include"][str(Path(self.root, target))] = "hem/_bin/hem"
        if is_bundle:
            build_data["extra_metadata"][str(Path(self.root, build, "licenses"))] = "licenses"
        # The program is no extension module, so one wheel serves every version of Python.
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
