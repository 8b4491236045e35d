"""A fitted model."""

from __future__ import annotations

import io
import shutil
import warnings
from html import escape
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from ._cells import read_log
from ._files import PathLike, Scratch, absolute, stamp
from ._messages import InputError, Wording, warn
from ._model import Model, assignments, given_keys
from ._program import options, run
from ._result import Result, produce, table_of

SHOWN = ["mean", "sd", "q2.5", "q97.5", "robust_q2.5", "robust_q97.5", "ess_bulk", "r_hat"]


def simulated_log(
    *words: object, given: dict[str, str], wording: Wording, quiet: bool
) -> pd.DataFrame:
    scratch = Scratch()
    path = scratch.path / "log.csv"
    wording = Wording(wording.frames, wording.names | {str(path): "the simulated log"})
    run("simulate", *words, "--output", path, wording=wording, quiet=quiet)
    return read_log(path, given)


def fields_of(summary: dict[str, Any], *fields: str) -> list[object]:
    return [[row[field] for field in ("name", *fields)] for row in summary["parameters"]]


def may_continue(before: dict[str, Any], after: dict[str, Any]) -> bool:
    """Whether a run that was unfinished seems only to have gone on."""
    seeds = [[chain["seed"] for chain in one["progress"]] for one in (before, after)]
    is_finished = all(chain["finished"] for chain in before["progress"])
    return not is_finished and seeds[0] == seeds[1] and fields_of(before) == fields_of(after)


class Fit:
    """What `hem.fit` and `hem.load` return. `path` is its HDF5 file."""

    __module__ = "hem"

    def __init__(self, path: Path, summary: dict[str, Any], model: Model | None = None):
        self.path = path
        self._summary, self._model, self._stamp = summary, model, stamp(path)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_stamp": None} | state)
        if self._model:
            self.path = self._model.scratch.moved(self.path)

    @property
    def _is_temporary(self) -> bool:
        return self._model is not None and self.path.parent == self._model.scratch.path

    @property
    def _wording(self) -> Wording:
        return Wording(names={str(self.path): "the fit"} if self._is_temporary else {})

    def _file(self) -> Path:
        """The path, if the file there still has the draws that were summarised."""
        now = stamp(self.path)
        if self._is_temporary or now == self._stamp:
            return self.path
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            summary = run("summary", self.path, "--format", "json", quiet=True).json()
        remedy = f"hem.load({str(self.path)!r}) opens what it holds now"
        if fields_of(summary, "mean") == fields_of(self._summary, "mean"):
            self._stamp = now
        elif may_continue(self._summary, summary):
            warn(f"{self.path} has more draws than when this fit was summarised; {remedy}")
        else:
            raise InputError(f"{self.path} was overwritten or extended after this fit; {remedy}")
        return self.path

    @property
    def converged(self) -> bool:
        """Whether the chains pass the checks of `hem summary`."""
        return bool(self._summary["converged"])

    def summary(self, *, effects: bool = False) -> pd.DataFrame:
        """Estimates and diagnostics, indexed by names such as "b[send]".

        `effects` adds a row for each effect of the random terms.
        """
        summary = self._summary
        if effects:
            words = ("summary", self._file(), "--effects", "--format", "json")
            summary = run(*words, wording=self._wording).json()
        return table_of(summary["parameters"]).drop(columns="geweke_z", errors="ignore")

    def draws(self, *, effects: bool = False) -> pd.DataFrame:
        """A column for each parameter, indexed by chain and draw."""
        text = run("draws", self._file(), *options(effects=effects), wording=self._wording).output
        # Before version 3, pandas' own reading of numbers can lose the last digit.
        table = pd.read_csv(io.BytesIO(text), dtype=object).astype(float)
        return table.astype({"chain": int, "draw": int}).set_index(["chain", "draw"])

    def to_arviz(self) -> Any:
        """The whole file in memory, as ArviZ reads it."""
        try:
            import arviz
        except ModuleNotFoundError as error:
            raise ModuleNotFoundError("to_arviz needs ArviZ: pip install arviz h5netcdf") from error
        data = arviz.from_netcdf(str(self._file()), engine="h5netcdf")
        # ArviZ 1 gives an xarray DataTree. Before that, each group is loaded by itself.
        for group in [data] if hasattr(data, "children") else list(data.values()):
            group.load().close()
        return data

    def ppc(
        self,
        *,
        replicates: int | None = None,
        history: Literal["simulated", "observed"] | None = None,
        seed: int | None = None,
        threads: int | None = None,
        ranks: int | None = None,
        output: PathLike | None = None,
        overwrite: bool = False,
        quiet: bool = False,
    ) -> Result:
        """Posterior predictive checks: the observed log beside logs simulated from the fit."""
        words = options(replicates=replicates, history=history, seed=seed, threads=threads)
        return produce(
            "ppc",
            self._file(),
            *words,
            wording=self._wording,
            output=output,
            overwrite=overwrite,
            ranks=ranks,
            quiet=quiet,
        )

    def placebo(
        self,
        attribute: str,
        *,
        permutations: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
        ranks: int | None = None,
        output: PathLike | None = None,
        overwrite: bool = False,
        quiet: bool = False,
    ) -> Result:
        """Deals an attribute out again among the nodes, to see if its intervals can be trusted."""
        model, scratch = self._source("placebo"), Scratch()
        config = scratch.path / "model.ini"
        config.write_bytes(run("config", self._file()).output)
        words = options(attribute=attribute, permutations=permutations, seed=seed, threads=threads)
        tables = {f"data.{name}": path for name, path in model.unchanged_files().items()}
        return produce(
            "placebo",
            config,
            *assignments(tables),
            *words,
            wording=Wording(model.wording.frames, {str(config): "the fit's config"}),
            output=output,
            overwrite=overwrite,
            ranks=ranks,
            quiet=quiet,
        )

    def simulate(
        self,
        *,
        n_events: int | None = None,
        draw: int | None = None,
        seed: int | None = None,
        quiet: bool = False,
    ) -> pd.DataFrame:
        """A log from one draw: the observed lead-in, and then `n_events` simulated events."""
        words = assignments({} if n_events is None else {"simulate.n_events": n_events})
        words += options(draw=draw, seed=seed)
        given = given_keys(self._file(), wording=self._wording)
        return simulated_log(self.path, *words, given=given, wording=self._wording, quiet=quiet)

    def report(
        self,
        path: PathLike,
        *others: Fit | Result,
        figures: PathLike | None = None,
        overwrite: bool = False,
    ) -> Path:
        """Writes one web page on this fit, and on other fits and results.

        `figures` names a folder that gets each figure as PDF and PNG.
        """
        files = [self._file(), *(other._file() for other in others)]
        if None in files:
            raise InputError("a report takes no result of check or compare; leave it out")
        folder = absolute(figures) if figures else None
        words = options(output=absolute(path), figures=folder, overwrite=overwrite)
        run("report", *files, *words, wording=self._wording, quiet=True)
        return absolute(path)

    def write_job(self, folder: PathLike) -> Path:
        """Writes the data and a config to a new folder, for `fit.sbatch`. Returns the config."""
        files, target = self._source("write_job").unchanged_files(), absolute(folder)
        names = {name: name + "".join(path.suffixes[-2:]) for name, path in files.items()}
        overrides = assignments({f"data.{name}": file for name, file in names.items()})
        text = run("config", self._file(), *overrides, wording=self._wording).output
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise InputError(f"{target} exists; give a new or empty folder")
        target.mkdir(parents=True, exist_ok=True)
        for name, path in files.items():
            shutil.copyfile(path, target / names[name])
        (target / "model.ini").write_bytes(text)
        return target / "model.ini"

    def _source(self, method: str) -> Model:
        if self._model is None:
            raise InputError(
                f"{method} needs the tables, which a loaded fit lacks; repeat the call of "
                "hem.fit() with resume=True, which does not sample a finished fit again"
            )
        return self._model

    def _shown(self) -> tuple[str, pd.DataFrame, list[str]]:
        summary = self._summary
        title = f"hem fit: {summary['chains']} chains of {summary['draws']} draws"
        notes = [
            summary.get("intervals"),
            *summary["cautions"],
            summary["verdict"],
            summary["advice"],
        ]
        table = self.summary().reindex(columns=SHOWN).round({"ess_bulk": 0})
        if not summary.get("intervals"):
            table = table.drop(columns=["robust_q2.5", "robust_q97.5"])
        return title, table, [self._wording(note) for note in notes if note]

    def __repr__(self) -> str:
        title, table, notes = self._shown()
        return "\n\n".join([title, table.to_string(float_format="{:.5g}".format), *notes])

    def _repr_html_(self) -> str:
        title, table, notes = self._shown()
        paragraphs = "".join(f"<p>{escape(note)}</p>" for note in notes)
        return f"<p>{title}</p>{table.to_html(float_format='{:.5g}'.format)}{paragraphs}"
