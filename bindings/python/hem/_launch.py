"""The command `hem` of an installed package."""

import os
import signal
import sys
from pathlib import Path

BUNDLED = Path(__file__).with_name("_bin") / "hem"


def environment() -> dict[str, str]:
    """This Python has what `hem report` needs."""
    return {**os.environ, "HEM_PYTHON": os.environ.get("HEM_PYTHON") or sys.executable}


def main() -> None:
    if not BUNDLED.exists():
        sys.exit(f"hem: error: {BUNDLED} is missing; install the package again with pip")
    # Python ignores this signal, and `hem draws | head` should end as in any shell.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execve(BUNDLED, ["hem", *sys.argv[1:]], environment())
