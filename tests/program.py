"""Running the hem program from a test, plainly or under mpirun."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = ROOT / os.environ.get("HEM_BUILD", "build") / "hem"

# Only a hang reaches it.
TIMEOUT = 600

ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    # Shared memory alone, with no search for a fabric and no second's grace for ended ranks.
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    # Tests run side by side, so threads must not spin.
    "OMP_WAIT_POLICY": "passive",
}


def build_in(folder: Path, target: str, *variables: str) -> Path:
    """One of the programs that make/test.mk builds in a scratch folder."""
    build = f"BUILD={PROGRAM.parent}"
    command = ["make", "-s", "-C", ROOT, build, f"SCRATCH={folder}", *variables, folder / target]
    subprocess.run(command, check=True, env={**os.environ, "MAKEFLAGS": ""})
    return folder / target


def settings(**sections: dict) -> list[str]:
    """settings(timing={"family": "gamma"}) -> ["--set", "timing.family=gamma"]"""
    return [
        word
        for section, values in sections.items()
        for key, value in values.items()
        for word in ("--set", f"{section}.{key}={value}")
    ]


@dataclass
class Result:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)

    @property
    def errors(self) -> list[str]:
        """hem's own error messages, without what mpirun adds."""
        return [line for line in self.stderr.splitlines() if line.startswith("hem: error: ")]

    @property
    def error(self) -> str:
        """The one error message."""
        assert len(self.errors) == 1, self.stderr
        return self.errors[0]


@dataclass
class Hem:
    """Runs hem in a folder. `ranks` launches it with mpirun, and `env` adds to its environment."""

    folder: Path
    program: Path = PROGRAM

    def start(self, *arguments, ranks=None, env=None, **options) -> subprocess.Popen:
        launcher = ["mpirun", "-n", str(ranks), "--oversubscribe", "--bind-to", "none"]
        return subprocess.Popen(
            [*(launcher if ranks else []), self.program, *map(str, arguments)],
            cwd=self.folder,
            env={**os.environ, **ENVIRONMENT, **(env or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            **options,
        )

    @staticmethod
    def finish(process: subprocess.Popen, status: int | None = 0) -> Result:
        """Waits for a started run, and checks its exit status unless that is None."""
        try:
            stdout, stderr = process.communicate(timeout=TIMEOUT)
        finally:
            process.kill()
        assert status in (None, process.returncode), f"status {process.returncode}\n{stderr}"
        return Result(process.returncode, stdout, stderr)

    def __call__(self, *arguments, status: int | None = 0, **options) -> Result:
        return self.finish(self.start(*arguments, **options), status)

    def json(self, *arguments, **options):
        return self(*arguments, "--format", "json", **options).json
