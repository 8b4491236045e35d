"""Running make and other tools from a test."""

import os
import subprocess
from pathlib import Path

from program import PROGRAM, ROOT, TIMEOUT


def run(*command, cwd=None, status=0, **env) -> str:
    """Both outputs of a command that knows nothing of the make that runs the tests."""
    outer = {k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "MFLAGS", "BUILD"))}
    done = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env={**outer, **env},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=2 * TIMEOUT,
    )
    assert done.returncode == status, done.stdout
    return done.stdout


def make_here(*arguments, status=0) -> str:
    """Uses the program under test as it is: other tests are running it."""
    build = f"BUILD={os.path.relpath(PROGRAM.parent, ROOT)}"
    return run("make", "-s", "--old-file=all", build, *arguments, cwd=ROOT, status=status)


def files_in(folder: Path) -> set[str]:
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}
