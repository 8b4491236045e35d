"""The figures of docs/guides/trust.md: whether robust intervals replicate, and what they cost."""

import csv
import os
import re
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from bench import coins
from bench.measure import DATA, FOLDER, has_data, hem, sample, show

# Each log's random splits of each kind, and the days of a period.
SPLITS = {"enron-legal": (20, 1), "enron": (6, 7), "factory": (3, 7), "college": (6, 7)}
LOGS = os.environ.get("LOGS", " ".join(SPLITS)).split()
SHORT = ("sampler.chains=1", "sampler.draws=200", "sampler.warmup=100")

Estimates = dict[str, dict[str, Any]]


def estimates(config: Path, *settings: str) -> Estimates:
    """Of the parameters that have robust sds."""
    rows = sample("fit", config, *settings).json["parameters"]
    return {row["name"]: row for row in rows if row["robust_sd"]}


def write_table(name: str, header: str, rows: list[str]) -> None:
    (FOLDER / name).write_text("\n".join([header, *rows, ""]))


def write_half_model(log: str, random_terms: bool) -> Path:
    """auto's terms for the whole log. A term with a fixed, huge wait takes the other half's nodes
    or periods out of the timing."""
    lines = hem("config", "auto", "--events", DATA / log / "events.csv").output.splitlines()
    text = section = ""
    for line in lines:
        section = line if line.startswith("[") else section
        if line.startswith("terms = "):
            terms = re.split(r", (?![^(]*\))", line.removeprefix("terms = "))
            terms = [term for term in terms if random_terms or "random(" not in term]
            line = "terms = " + ", ".join(terms)
            if section == "[timing]":
                n = sum("random(" not in term for term in terms)
                line += (
                    f", node(idle)\nprior_mean = {'0, ' * n}30\nprior_variance = {'2, ' * n}0.01"
                )
        text += line + "\n"
    (FOLDER / "half.ini").write_text(text)
    return FOLDER / "half.ini"


def fit_halves(log: str, config: Path, by: str, seed: int) -> list[Estimates]:
    """All events feed the terms of both."""
    with (DATA / log / "events.csv").open() as file:
        events = list(csv.DictReader(file))
    monday, length = datetime(1970, 1, 5), timedelta(days=SPLITS[log][1])
    periods = [(datetime.fromisoformat(event["time"]) - monday) // length for event in events]
    units: list[Any] = [event["sender"] for event in events] if by == "sender" else periods
    distinct = sorted(set(units))
    order = np.random.default_rng(seed).permutation(len(distinct))
    side = dict(zip(distinct, order % 2, strict=True))
    rows = [
        f"{event['time']},{event['sender']},{event['receivers']},h{side[unit]}"
        for event, unit in zip(events, units, strict=True)
    ]
    write_table("half.csv", "time,sender,receivers,half", rows)
    start = monday + periods[0] * length
    nodes = {node for event in events for node in [event["sender"], *event["receivers"].split(";")]}
    found = []
    for half in (0, 1):
        if by == "sender":
            idle = [f"{start},{node},idle,{int(side.get(node) != half)}" for node in sorted(nodes)]
        else:
            idle = [
                f"{monday + period * length},*,idle,{int(side.get(period) != half)}"
                for period in range(periods[0], periods[-1] + 1)
            ]
        write_table("idle.csv", "time,node,attribute,value", idle)
        data = ("events=half.csv", "changes=idle.csv", "type_column=half", f"types=h{half}")
        found.append(estimates(config, *(f"data.{setting}" for setting in data), *SHORT))
    return found


def show_halves(log: str, random_terms: bool) -> None:
    config = write_half_model(log, random_terms)
    for by in ("sender", "period"):
        splits = [fit_halves(log, config, by, seed) for seed in range(SPLITS[log][0])]
        pairs = [(a[n], b[n]) for a, b in splits for n in a if n in b and n != "eta[node(idle)]"]
        print(f"  {log}{', with random terms' * random_terms}, by {by}: {len(pairs)} comparisons")
        for sd, most in (("sd", None), ("robust_sd", 12)):
            z = np.array([(a["mean"] - b["mean"]) / np.hypot(a[sd], b[sd]) for a, b in pairs])
            show(f"  disagree by {sd}", 100 * float(np.mean(abs(z) > 1.96)), "%", most=most)


def halves() -> None:
    """random halves of real logs, by sender and by period: the coefficients that disagree"""
    for log in LOGS if has_data() else []:
        show_halves(log, random_terms=False)
        if log == "enron-legal":
            show_halves(log, random_terms=True)


COIN_MODELS = {
    "independent sets, step clock": """
[selection]
terms = intercept, sender(coin=heads), receiver(coin=heads), same(coin), outdegree, indegree,
        log1p(send), log1p(receive), sender(coin=heads)*log1p(receive)
[timing]
terms = intercept, node(coin=heads), log1p(outdegree), log1p(indegree), weekend, pm,
        node(coin=heads)*log1p(indegree)
""",
    "size-first sets, continuous clock": """
[selection]
sets = size_first
clock = continuous
terms = receiver(coin=heads), same(coin), log1p(send(half_life=14d)), log1p(receive(half_life=14d)),
        reply, any(same_set(window=all)), sender(coin=heads)*log1p(receive(half_life=14d))
[size]
terms = single, log_size, log1p(same_size), node(coin=heads)*log1p(same_size)
[timing]
clock = continuous
family = exponential
terms = intercept, node(coin=heads), weekend, any(outdegree(window=1h)), any(outdegree(window=7d)),
        any(indegree(window=2h)), node(coin=heads)*any(indegree(window=2h))
""",
}
COIN_MODELS["the same with random(node)"] = COIN_MODELS["size-first sets, continuous clock"] + (
    "        random(node)\nintercept_variance = 100\n"
)


def coins_robust() -> None:
    """coin flips on enron-legal without random terms, alone and times a history term"""
    config = FOLDER / "coins.ini"
    for name, model in COIN_MODELS.items() if has_data() else ():
        config.write_text(f"[data]\nevents = {coins.LOG}/events.csv\nnodes = coins.csv\n{model}")
        fits = []
        for flip in range(coins.FLIPS):
            coins.write_coins(np.random.default_rng(flip).random(len(coins.node_ids())) < 0.5)
            fits.append(estimates(config, "sampler.chains=1", "sampler.draws=1000"))
        print(f"  {name}: the 95% interval excludes 0, in {coins.FLIPS} fits")
        for term in (term for term in fits[0] if "coin" in term):
            for kind, most in (("", None), ("robust_", 10)):
                rows = [fit[term] for fit in fits]
                alarms = sum(row[f"{kind}q2.5"] > 0 or row[f"{kind}q97.5"] < 0 for row in rows)
                show(
                    "    robust" if kind else f"  {term}", 100 * alarms / len(rows), "%", most=most
                )


TRUE_MODELS = {
    "independent sets, step clock": """
[selection]
terms = intercept, same(team), receiver(team=a), log1p(send), log1p(receive), reply, any(two_send)
[timing]
terms = intercept, node(team=a), log1p(outdegree), just_received, weekend
[simulate]
b = -5, 0.7, 0.2, 1, 0.7, 1.5, 0.3
eta = 7, 0.3, -0.3, -1, 0.7
sigma2 = 3
""",
    "size-first sets, continuous clock, random terms": """
[selection]
sets = size_first
clock = continuous
terms = same(team), receiver(team=a), log1p(send), log1p(receive), reply, any(same_set(window=all))
[size]
terms = single, size, any(same_size), single*random(node)
[timing]
clock = continuous
family = exponential
intercept_variance = 100
terms = intercept, node(team=a), any(outdegree(window=1h)), any(indegree(window=2h)), weekend,
        random(node)
[simulate]
b = 0.7, 0.2, 1, 0.7, 1.5, 3
zeta = 0.7, -0.8, 0.5
eta = 4.5, 0.3, -1, -1, 0.7
sd = 0.7, 0.7
""",
}


def true_model() -> None:
    """logs of 60 nodes simulated from the model: the robust sd over the posterior's"""
    write_table("teams.csv", "id,team", [f"n{i},{'abc'[i % 3]}" for i in range(60)])
    config = FOLDER / "true.ini"
    for name, model in TRUE_MODELS.items():
        config.write_text(f"[data]\nnodes = teams.csv\n{model}n_events = 3000\n")
        ratios = []
        for seed in range(5):
            hem("simulate", config, "--seed", seed, "-o", "true.csv", "--overwrite")
            rows = estimates(
                config, "data.events=true.csv", "sampler.chains=1", "sampler.draws=1000"
            )
            ratios += [row["robust_sd"] / row["sd"] for row in rows.values()]
        print(f"  {name}: {len(ratios)} coefficients of 5 logs")
        show("  median", float(np.median(ratios)), most=1.25)
        show("  largest", max(ratios))


def robust_cost() -> None:
    """the time and memory of robust sds, beside those of the fit of auto"""
    for log in ("factory", "college") if has_data() else ():
        events = f"data.events={DATA}/{log}/events.csv"
        fit = sample("fit", Path("auto"), events, "output.robust=false")
        # A summary computes them for a file whose config wants them, and that has none.
        with h5py.File(FOLDER / "out.h5", "r+") as file:
            file.attrs["config"] = file.attrs["config"].replace("robust = false", "robust = true")
        robust = hem("summary", "out.h5", "--threads", 1)
        show(f"{log}: the summary with robust sds", robust.seconds, "s")
        show("  over the fit's time", robust.seconds / fit.seconds, most=0.2)
        show("  over the fit's memory", robust.megabytes / fit.megabytes, most=1)
