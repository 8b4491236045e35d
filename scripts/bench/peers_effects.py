"""hem beside NumPyro on enron-legal with four random terms: one posterior, and one core each.

NumPyro gets the model as its users would write it: the collapsed likelihood in double precision,
non-centred effects, and the diagonal metric that it adapts by default.
"""

import csv
import io
import json
import os
import sys

import h5py
import numpy as np

from bench.effects import EFFECTS
from bench.measure import FOLDER, has_data, hem, run, sample, show
from bench.peers import HERE, Result, report, show_agreement, timed_result


def write_part(part: str, terms: list[str]) -> None:
    """Its terms, each row's level of each random term, and what was observed."""
    header, *rows = csv.reader(io.StringIO(hem("features", EFFECTS, "--part", part).output))
    table = dict(zip(header, np.array(rows).T, strict=True))
    levels = [np.unique(table[n], return_inverse=True)[1] for n in header if "random(" in n]
    observed = {"chosen", "event", "events", "increment"} & set(header)
    np.savez(
        FOLDER / f"{part}.npz",
        allow_pickle=False,
        terms=np.array([table[term] for term in terms], dtype=float).T,
        levels=np.array(levels),
        **{name: table[name].astype(float) for name in observed},
    )


def run_hem() -> Result:
    ours = timed_result(sample("fit", EFFECTS).seconds, ("b", "eta", "sigma2", "sd"))
    with h5py.File(FOLDER / "out.h5") as file:
        for part in ("selection", "timing"):
            write_part(part, list(file[f"posterior/{part}_term"].asstr()))
    return ours


def run_numpyro() -> Result:
    run([sys.executable, HERE / "run_effects.py"])
    result = json.loads((FOLDER / "result.json").read_text())
    return Result(np.array(result.pop("draws")), **result)


def main() -> None:
    if not has_data():
        return
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    ours = run_hem()
    report(f"hem, on {EFFECTS}", ours)
    theirs = run_numpyro()
    rate = report("NumPyro, non-centred", theirs)
    show_agreement(ours, theirs)
    print()
    show("hem's whole process over NumPyro's sampling", ours.whole_rate / rate, "times", least=50)


if __name__ == "__main__":
    main()
