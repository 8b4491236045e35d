"""The package's functions, one for each of the program's commands."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from ._files import PathLike, absolute
from ._fit import Fit, simulated_log
from ._messages import InputError, Wording
from ._model import Model, ModelArguments, Table, Terms
from ._program import STOPPED, options, run
from ._result import Result, produce

if TYPE_CHECKING:
    from typing_extensions import Unpack

JSON = ("--format", "json")


def fit(
    events: Table | None = None,
    *,
    nodes: Table | None = None,
    dyads: Table | None = None,
    changes: Table | None = None,
    selection: Terms | None = None,
    timing: Terms | None = None,
    size: Terms | None = None,
    config: PathLike | None = None,
    settings: Mapping[str, object] | None = None,
    chains: int | None = None,
    draws: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    ranks: int | None = None,
    output: PathLike | None = None,
    overwrite: bool = False,
    resume: bool = False,
    time_limit: str | None = None,
    quiet: bool = False,
) -> Fit:
    """Draws from the model's posterior.

    Args:
        events, nodes, dyads, changes: pandas or Polars frames, or paths.
        selection, timing, size: each part's terms, such as ["intercept", "send"]. A "." among
            them stands for the config's terms.
        config: "auto", which chooses a model for the log; "paper", "recommended", "email" or
            "bills"; or a config file. The other arguments override it.
        settings: any of the config's keys, such as {"timing.family": "gamma"}.
        chains, draws, seed: short for those keys of the section sampler. Without draws, the
            chains run until they have converged.
        threads: threads a rank; by default, one a core.
        ranks: runs an MPI build of the program under mpirun.
        output: the file to write. Without it, the file is deleted with the Fit.
        overwrite: replaces that file if it exists.
        resume: continues the run in that file, or starts it.
        time_limit: saves and returns the unfinished fit after this long, such as "90m".
        quiet: shows no progress or notes. Warnings are still given.
    """
    if resume and not output:
        raise InputError("resume=True needs output=, the file to continue, such as a fit's path")
    tables = {"nodes": nodes, "dyads": dyads, "changes": changes}
    terms = {"selection": selection, "timing": timing, "size": size}
    sampler = {"chains": chains, "draws": draws, "seed": seed, "threads": threads}
    model = Model(events, {**tables, **terms, **sampler, "config": config, "settings": settings})
    path = absolute(output) if output else model.scratch.path / "fit.h5"
    words = options(output=path, overwrite=overwrite, resume=resume, time_limit=time_limit)
    wording = Wording(model.wording.frames, {} if output else {str(path): "the fit"})
    try:
        outcome = run("fit", *model.words, *words, *JSON, wording=wording, ranks=ranks, quiet=quiet)
    except KeyboardInterrupt:
        if output or not path.exists():
            raise
        model.scratch.keep()
        remedy = f"run the same call with output='{path}' and resume=True to continue"
        raise KeyboardInterrupt(f"stopped, and saved the fit; {remedy}") from None
    if outcome.status == STOPPED:
        outcome = run("summary", path, *JSON, wording=wording)
    return Fit(path, outcome.json(), model)


def load(path: PathLike) -> Fit:
    """Opens a fit's file, whichever language wrote it."""
    return Fit(absolute(path), run("summary", absolute(path), *JSON).json())


def check(events: Table | None = None, **model: Unpack[ModelArguments]) -> Result:
    """Shows how the tables are understood, each term's range, and what a fit would cost.

    It takes the arguments of `fit` from `events` to `threads`.
    """
    source = Model(events, model)
    values = run("check", *source.words, *JSON, wording=source.wording).json()
    frames = {frame.name: frame for frame in source.wording.frames.values()}
    for fact in values["files"]:
        fact["value"] = source.wording.with_rows(
            fact["value"], frames.get(fact["label"].split()[0])
        )
    return Result("check", values)


def simulate(*, quiet: bool = False, **model: Unpack[ModelArguments]) -> pd.DataFrame:
    """Simulates a log from the values in `settings` or `config`, such as "simulate.b".

    It takes the arguments of `fit` from `nodes` to `threads`. `Fit.simulate` uses a fit's draws.
    """
    source = Model(None, model)
    return simulated_log(*source.words, given=source.given, wording=source.wording, quiet=quiet)


def predict(
    events: Table | None = None,
    *,
    ranks: int | None = None,
    output: PathLike | None = None,
    overwrite: bool = False,
    quiet: bool = False,
    **model: Unpack[ModelArguments],
) -> Result:
    """Hides some of the data, and scores the model's guesses. The arguments are those of `fit`."""
    source = Model(events, model)
    return produce(
        "predict",
        *source.words,
        wording=source.wording,
        output=output,
        overwrite=overwrite,
        ranks=ranks,
        quiet=quiet,
    )


def gir(
    events: Table | None = None,
    *,
    ranks: int | None = None,
    output: PathLike | None = None,
    overwrite: bool = False,
    resume: bool = False,
    quiet: bool = False,
    **model: Unpack[ModelArguments],
) -> Result:
    """Tests the sampler by Getting it Right. The arguments are those of `fit`.

    A test that fails gives a warning, and a result whose "verdict" is "fail".
    """
    if resume and not output:
        raise InputError("resume=True needs output=, the file to continue")
    source = Model(events, model)
    return produce(
        "gir",
        *source.words,
        *options(resume=resume),
        wording=source.wording,
        output=output,
        overwrite=overwrite,
        ranks=ranks,
        quiet=quiet,
    )


def compare(
    fits: Mapping[str, Fit] | Sequence[Fit],
    *,
    threads: int | None = None,
    ranks: int | None = None,
    quiet: bool = False,
) -> Result:
    """Ranks fits of one log by PSIS-LOO. The table "models" is indexed by their names."""
    named = fits if isinstance(fits, Mapping) else {f"fit {i}": one for i, one in enumerate(fits)}
    names = {str(one._file()): name for name, one in named.items()}
    if len(names) < len(named):
        raise InputError("two of the fits are one file; give each its own output=")
    words = (*names, *options(threads=threads), *JSON)
    values = run("compare", *words, wording=Wording(names=names), ranks=ranks, quiet=quiet).json()
    for model in values["models"]:
        model["name"] = names[model.pop("file")]
        del model["selection"]["file"], model["timing"]["file"]
    if values["verdict"]:
        values["verdict"]["best"] = names[values["verdict"]["best"]]
    return Result("compare", values)
