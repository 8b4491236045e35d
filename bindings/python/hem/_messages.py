"""The program's messages as Python's warnings and errors, in the caller's own words."""

from __future__ import annotations

import inspect
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._frames import Frame

OPTIONS = (
    (r"command line: ", ""),
    (r"--(resume|overwrite|effects)\b", r"\1=True"),
    (r"--(draws|chains|seed|threads|replicates|permutations) (\d+|N)\b", r"\1=\2"),
    (r"--history (\w+)", r"history='\1'"),
    (r"--(draws?|chains|seed|threads|replicates|permutations|attribute|figures)\b", r"\1="),
    (r"(?<!config auto )--(events|nodes)\b", r"\1="),
    (r"--time-limit\b", "time_limit="),
    (r"(?<= )-o(?= )", "the output"),
    (r"`hem (fit|check|predict|compare|simulate|gir)`", r"hem.\1()"),
    (r"`hem (summary|ppc|placebo)`", r"fit.\1()"),
    (r"\bthe command again\b", "the same call"),
)


class HemError(RuntimeError):
    """hem could not do what was asked. The message gives the cause and the remedy."""

    __module__ = "hem"


class InputError(HemError, ValueError):
    """The arguments, the config or the data are at fault."""

    __module__ = "hem"


class HemWarning(UserWarning):
    """A doubt about the data or the results, such as chains that have not converged."""

    __module__ = "hem"


def warn(message: str) -> None:
    """The warning points at the first line outside this package."""
    package, level, frame = Path(__file__).parent, 1, inspect.currentframe()
    while frame and Path(frame.f_code.co_filename).parent == package:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, HemWarning, stacklevel=level)


@dataclass
class Wording:
    """What the caller knows each file as: `frames` and `names` are keyed by its path."""

    frames: dict[str, Frame] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)

    def __call__(self, message: str) -> str:
        message = self.with_rows(message)
        for path in sorted(self.names, key=len, reverse=True):
            message = message.replace(path, self.names[path])
        for pattern, replacement in OPTIONS:
            message = re.sub(pattern, replacement, message)
        return message

    def with_rows(self, message: str, frame: Frame | None = None) -> str:
        """A bare "line 7" belongs to the frame that was named last, or else to `frame`."""
        if not self.frames:
            return message
        paths = "|".join(map(re.escape, self.frames))
        pattern = rf"({paths})(?:, line (\d+))?|(?<!, )\bline (\d+)"
        return re.sub(pattern, self.replacer(frame), message)

    def replacer(self, frame: Frame | None) -> Callable[[re.Match[str]], str]:
        def replace(match: re.Match[str]) -> str:
            nonlocal frame
            path, own_line, other_line = match.groups()
            frame = self.frames[path] if path else frame
            if frame is None:
                return match[0]
            if other_line:
                return frame.row(int(other_line))
            return frame.place(int(own_line), match.string) if own_line else frame.name

        return replace
