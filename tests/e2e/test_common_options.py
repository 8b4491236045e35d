"""The options that docs/reference/commands.md calls common."""

import re

from program import Hem


def test_every_command_takes_the_common_options(hem: Hem) -> None:
    commands = re.findall(r"^  ([a-z]+)  ", hem("--help").stdout, re.MULTILINE)
    assert {"features", "terms", "pool", "report"} <= set(commands)
    for command in commands:
        usage = hem(command, "--help").stdout.splitlines()[0]
        options = ["--threads=1", "--quiet"] + ["--format=json"] * (command != "draws")
        if "CONFIG" in usage:
            options += ["--set=a.b=1", "--events=e", "--nodes=n", "--chains=1", "--draws=1"]
            options += ["--seed=1"]
        if " -o " in usage:
            options += ["--overwrite"]
        assert hem(command, *options, "--help").stdout.startswith(usage)
    assert hem("terms", "--threads", 1).stdout == hem("terms").stdout
