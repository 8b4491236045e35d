"""Made-up logs whose terms can be recounted, and short fits of them. Times are whole minutes."""

import csv
import math
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from itertools import groupby
from zoneinfo import ZoneInfo

import h5py
import numpy as np

from definitions import Event, Past
from program import settings

ZONE = ZoneInfo("Europe/Berlin")
# Each is a day before the clocks change.
SPRING = datetime(2024, 3, 30, tzinfo=timezone.utc)
AUTUMN = datetime(2024, 10, 26, tzinfo=timezone.utc)
# Everything happens on this grid of minutes, so that a sum over it is the exact integral.
GRID = 20
HOUR, DAY = 60, 1440


class Study:
    """A made-up log in which sets repeat, events tie, one node joins late and one leaves early."""

    spells = {1: [(300, math.inf)], 2: [(-math.inf, 1500)]}
    leaders = members = None
    keys = {}

    def __init__(self, start, n_nodes=8, leaders_send=True, longest_gap=4, n_steps=60):
        self.start, self.nodes, self.leaders_send = start, range(n_nodes), leaders_send
        self.leaders, self.members = (set(k or self.nodes) for k in (self.leaders, self.members))
        if longest_gap > HOUR:
            self.spells = {}
        random = np.random.default_rng(n_nodes)
        sizes = [2, 2, 3, 3, 4, n_nodes // 2, n_nodes - 2, n_nodes]
        groups = [set(random.choice(n_nodes, size, replace=False).tolist()) for size in sizes]
        self.events, time = [], 0
        for _ in range(n_steps):
            time += GRID * int(random.integers(1, longest_gap + 1))
            for g in random.choice(len(groups), random.choice([1, 1, 1, 2]), replace=False):
                people = sorted(groups[g] & set(self.present(time)))
                leader = people[random.integers(2)] if len(people) > 1 else None
                members = frozenset(people) & self.members - {leader}
                if leader in self.leaders and members:
                    self.events.append(Event(time, leader, members))

    def spells_of(self, node):
        return self.spells.get(node, [(-math.inf, math.inf)])

    def present(self, time):
        return [i for i in self.nodes if any(a <= time <= z for a, z in self.spells_of(i))]

    def candidates(self, event):
        return set(self.present(event.time)) & self.members - {event.leader}

    def set_score(self, terms, b, past, event):
        """The log probability of the event's members, if they are independent."""
        i, order = event.leader, 1 if self.leaders_send else -1
        lambdas = {j: predictor(terms, b, past, *(i, j)[::order]) for j in self.candidates(event)}
        z = math.expm1(sum(math.log1p(math.exp(value)) for value in lambdas.values()))
        return sum(lambdas[j] for j in event.members) - math.log(z)

    def local(self, time):
        return (self.start + timedelta(minutes=time)).astimezone(ZONE)

    def past(self, before, now):
        return Past([e for e in self.events if e.time < before], now, self.leaders_send)

    def is_modelled(self, event):
        return event.type in self.keys.get("types", event.type).split(", ")

    def steps(self):
        """Each step but the first, with the time of the one before."""
        modelled = filter(self.is_modelled, self.events)
        steps = [list(events) for _, events in groupby(modelled, lambda e: e.time)]
        return [(earlier[0].time, step) for earlier, step in zip(steps, steps[1:], strict=False)]

    def write(self, folder):
        def text(time):
            return "" if math.isinf(time) else self.local(time).isoformat()

        heads = "sender,receivers" if self.leaders_send else "receiver,senders"
        kinds = {(True, False): "user", (False, True): "article", (True, True): "bot"}
        tables = {
            "events": [f"time,{heads},medium,minutes"]
            + [
                f"{text(e.time)},n{e.leader},{';'.join(f'n{m}' for m in e.members)},"
                f"{e.type},{e.weight!r}"
                for e in self.events
            ],
            "nodes": ["id,away,kind,joined,left"]
            + [
                f"n{i},0,{kinds[i in self.leaders, i in self.members]},{text(a)},{text(z)}"
                for i in self.nodes
                for a, z in self.spells_of(i)
            ],
            "dyads": ["sender,receiver,kin"] + [f"n{i - 1},n{i},1" for i in self.nodes[1:]],
            "changes": ["time,node,attribute,value", f"{text(700)},n0,away,1"],
        }
        for name, rows in tables.items():
            (folder / f"{name}.csv").write_text("\n".join(rows) + "\n")
        return {
            **{name: f"{name}.csv" for name in tables},
            "joined": "joined",
            "left": "left",
            "timezone": ZONE.key,
            "lead_in": "0s",
            "direction": "receivers" if self.leaders_send else "senders",
            **self.keys,
        }


class TwoKinds(Study):
    """Users lead and articles are members. Bots may be either."""

    leaders, members = {0, 1, 2, 3}, {3, 4, 5, 6, 7}
    spells = {**Study.spells, 6: [(-math.inf, 2000)]}
    keys = {"leaders": "kind=user, kind=bot", "members": "kind=article, kind=bot"}


class WithSpells(Study):
    """Some spells and some gaps are short enough to lie between two steps."""

    spells = {
        1: [(300, 900), (1400, math.inf)],
        2: [(-math.inf, 500), (800, 1500), (2200, 2600)],
        5: [(time, time + GRID) for time in range(0, 3000, 2 * GRID)],
    }


class Marked(Study):
    """Its events have types and weights. `types` are those that are modelled."""

    def __init__(self, start, types=None, weights=(0.1, 0.7, 1 / 3, 2.5), **options):
        super().__init__(start, **options)
        random = np.random.default_rng(1)
        self.events = [
            replace(e, type=str(random.choice(["call", "sms", "fax"])), weight=float(weight))
            for e in self.events
            for weight in [random.choice(weights)]
        ]
        self.keys = {"type_column": "medium", "weight_column": "minutes"}
        if types:
            self.keys["types"] = types


def events_in(path):
    """The events that hem simulated from a study that starts in spring."""
    with path.open() as file:
        return [
            Event(
                (datetime.fromisoformat(row["time"]) - SPRING) / timedelta(minutes=1),
                int(row["sender"][1:]),
                frozenset(int(name[1:]) for name in row["receivers"].split(";")),
                row.get("medium", "call"),
                float(row.get("minutes", 1)),
            )
            for row in csv.DictReader(file)
        ]


def arguments_for(hem, study, data=None, **sections):
    """Writes the study's files, and gives the config and settings that read them."""
    (hem.folder / "model.ini").write_text("")
    return ["model.ini", *settings(data={**study.write(hem.folder), **(data or {})}, **sections)]


def fit(hem, study, simd=None, sampler=None, **sections):
    """The last draw of a short fit, and its log-likelihood of each step."""
    sampler = {"chains": 1, "warmup": 10, "draws": 4, "seed": 1, **(sampler or {})}
    words = arguments_for(
        hem, study, sampler=sampler, output={"log_likelihood": "true"}, **sections
    )
    hem("fit", *words, "-o", "fit.h5", "--overwrite", env=simd and {"HEM_SIMD": simd})
    with h5py.File(hem.folder / "fit.h5") as file:
        groups = (file["posterior"], file["sample_stats"], file["log_likelihood"])
        return {name: v[0, -1] for g in groups for name, v in g.items() if v.ndim >= 2}


def predictor(terms, coefficients, *arguments):
    return sum(c * value(*arguments) for c, value in zip(coefficients, terms.values(), strict=True))
