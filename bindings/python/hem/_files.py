"""Paths, and the temporary files that belong to a fit or a result."""

from __future__ import annotations

import os
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any, TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]


def absolute(path: PathLike) -> Path:
    """It stays right if the working directory changes, and no program takes it for an option."""
    return Path(path).expanduser().absolute()


def stamp(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_size, path.stat().st_mtime_ns) if path.exists() else None


def remove(folder: Path, owner: int) -> None:
    """A forked process has the same objects, but the folder is not its own."""
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


class Scratch:
    """A temporary folder that lasts as long as anything refers to it.

    A pickle holds its files, and they come back in a new folder.
    """

    def __init__(self) -> None:
        self.path = self.former = absolute(tempfile.mkdtemp(prefix="hem-"))
        self.removal = weakref.finalize(self, remove, self.path, os.getpid())

    def __getstate__(self) -> dict[str, Any]:
        files = {file.name: file.read_bytes() for file in self.path.iterdir()}
        return {"path": self.path, "files": files}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Scratch.__init__(self)
        self.former = state["path"]
        for name, content in state.get("files", {}).items():
            (self.path / name).write_bytes(content)

    def moved(self, path: Path) -> Path:
        """Where a file is now that may have been in the folder when it was pickled."""
        return self.path / path.name if path.parent == self.former else path

    def keep(self) -> None:
        self.removal.detach()
