"""What a command other than fit found."""

from __future__ import annotations

import io
from collections.abc import Iterator, Mapping
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ._files import PathLike, Scratch, absolute, stamp
from ._messages import HemError, InputError, Wording
from ._program import options, run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def table_of(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Indexed by name, if the rows have names. JSON's null becomes NaN."""
    table = pd.json_normalize(rows)
    table = table.astype({name: float for name in table if table[name].isna().all()})
    return table.set_index("name") if "name" in table else table


class Result(Mapping[str, Any]):
    """The command's JSON as a mapping, in which each table is a DataFrame.

    `path` is the HDF5 file that the command wrote, if it writes one.
    """

    __module__ = "hem"

    def __init__(
        self,
        kind: str,
        values: Mapping[str, Any],
        path: Path | None = None,
        scratch: Scratch | None = None,
    ):
        self.path = path
        self._kind, self._scratch = kind, scratch
        self._stamp = (
            stamp(path) if path and not (scratch and path.parent == scratch.path) else None
        )
        self._values = {
            key: table_of(value)
            if isinstance(value, list) and all(isinstance(row, dict) for row in value)
            else value
            for key, value in values.items()
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_stamp": None} | state)
        if self.path and self._scratch:
            self.path = self._scratch.moved(self.path)

    def _file(self) -> Path | None:
        if self.path and self._stamp and stamp(self.path) != self._stamp:
            raise InputError(f"{self.path} has changed since this result; run {self._kind} again")
        return self.path

    def __getitem__(self, key: str) -> Any:
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def _shown(self) -> tuple[list[str], list[pd.DataFrame]]:
        lines, tables = [f"hem {self._kind}"], []
        for key, value in self.items():
            if not isinstance(value, pd.DataFrame):
                lines.append(f"{key}: {value}")
            elif len(value) and (self._kind != "ppc" or key == "checks"):
                details = value.filter(regex=r"^(selection\.|timing\.|high_k_steps)").columns
                tables.append(value.drop(columns=details))
        return lines, tables

    def __repr__(self) -> str:
        lines, tables = self._shown()
        return "\n\n".join(["\n".join(lines), *(table.to_string() for table in tables)])

    def _repr_html_(self) -> str:
        lines, tables = self._shown()
        return f"<p>{'<br>'.join(map(escape, lines))}</p>" + "".join(t.to_html() for t in tables)

    def plot(self) -> Figure:
        """The report's figure for a result of ppc, predict or gir."""
        import matplotlib

        from ._report import gir, ppc, predict, source, style

        if self._kind not in ("ppc", "predict", "gir"):
            raise HemError(f"{self._kind} has no figure; ppc, predict and gir have")
        (opened,) = sources = source.open_all([str(self._file())])
        picture = io.BytesIO()
        with matplotlib.rc_context(), opened.file:
            style.apply()
            if self._kind == "gir":
                figure = gir.pp_grid(opened)
            else:
                figure = ppc.checks(sources) if self._kind == "ppc" else predict.boxplots(sources)
            figure.savefig(picture, format="png")
        # A notebook shows a figure by itself only once pyplot has made one.
        vars(figure)["_repr_png_"] = picture.getvalue
        return figure


def produce(
    command: str,
    *words: object,
    wording: Wording,
    output: PathLike | None,
    overwrite: bool,
    ranks: int | None = None,
    quiet: bool = False,
) -> Result:
    """Runs a command that writes a file, which is temporary unless `output` names it."""
    scratch = Scratch()
    path = absolute(output) if output else scratch.path / f"{command}.h5"
    names = {} if output else {str(path): "the result"}
    wording = Wording(wording.frames, wording.names | names)
    words += (*options(output=path, overwrite=overwrite), "--format", "json")
    outcome = run(command, *words, wording=wording, ranks=ranks, quiet=quiet)
    return Result(command, outcome.json() if outcome.output else {}, path, scratch)
