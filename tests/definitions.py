"""Terms and laws, straight from docs/model/model.md and docs/model/terms.md.

Nothing here is updated as events arrive: each value scans the whole past. Times are whole minutes.
"""

import math
from dataclasses import dataclass
from decimal import Decimal, localcontext

from scipy.special import log_ndtr


@dataclass(frozen=True)
class Event:
    time: int
    leader: int
    members: frozenset
    type: str = "call"
    weight: float = 1


@dataclass
class Past:
    """Events, and the time up to which their ages run."""

    events: list
    now: int
    leaders_send: bool = True

    def count(self, holds, window=math.inf, half_life=None, type=None, weighted=False):
        return math.fsum(
            (2 ** (-age / half_life) if half_life else age < window) * (e.weight if weighted else 1)
            for e in self.events
            if holds(e) and type in (None, e.type)
            for age in [self.now - e.time]
        )

    def senders(self, event):
        return {event.leader} if self.leaders_send else event.members

    def receivers(self, event):
        return event.members if self.leaders_send else {event.leader}

    def sent(self, i, j=None, **memory):
        """n(i, j); None is anybody."""
        return self.count(
            lambda e: (i is None or i in self.senders(e)) and (j is None or j in self.receivers(e)),
            **memory,
        )

    def same_set(self, leader, members, **memory):
        return self.count(lambda e: (e.leader, e.members) == (leader, members), **memory)

    def same_group(self, leader, members, **memory):
        return self.count(lambda e: e.members | {e.leader} == members | {leader}, **memory)

    def same_size(self, leader, size, **memory):
        return self.count(lambda e: (e.leader, len(e.members)) == (leader, size), **memory)

    def latest_received(self, leader, window):
        """The events that tie for the latest with the leader as a member."""
        found = [e for e in self.events if leader in e.members and self.now - e.time < window]
        return [e for e in found if e.time == found[-1].time]


def log_size_probability(predictors, size):
    """`predictors` is zeta . z(k) for k from 1."""
    top = max(predictors)
    return predictors[size - 1] - top - math.log(sum(math.exp(p - top) for p in predictors))


def log_set_probability(lambdas, known, members):
    """`lambdas` is by candidate, and `known` has theta . g(s) by set. Digits are not spared."""
    size = len(members)
    with localcontext() as context:
        context.prec = 150
        odds = {node: Decimal(value).exp() for node, value in lambdas.items()}
        polynomials = [Decimal(1)] + [Decimal(0)] * size
        for w in odds.values():
            for k in range(size, 0, -1):
                polynomials[k] += w * polynomials[k - 1]
        z = polynomials[size] + sum(
            math.prod(odds[node] for node in s) * (Decimal(value).exp() - 1)
            for s, value in known.items()
        )
        weight = math.prod(odds[node] for node in members) * Decimal(known.get(members, 0)).exp()
        return float((weight / z).ln())


@dataclass
class LogNormal:
    """A waiting time."""

    mu: float
    sigma2: float

    def log_survival(self, time: float) -> float:
        return log_ndtr((self.mu - math.log(time)) / math.sqrt(self.sigma2)) if time > 0 else 0

    def log_density(self, time: float) -> float:
        square = (math.log(time) - self.mu) ** 2 / self.sigma2
        return -(square + math.log(2 * math.pi * self.sigma2)) / 2 - math.log(time)


def log_race_factor(wait: LogNormal, spells: list, tau: float, n_led: int) -> float:
    """One node's share of a step of length tau. Its spells are timed from the step's start."""
    survived = sum(
        wait.log_survival(min(z, tau)) - wait.log_survival(min(a, tau)) for a, z in spells
    )
    return survived + (n_led * wait.log_density(tau) - wait.log_survival(tau) if n_led else 0)
