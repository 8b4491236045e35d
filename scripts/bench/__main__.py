"""Usage: python -m bench [NAME]..."""

import sys
from collections.abc import Callable

from bench import answers, automatic, coins, effects, parallel, robust, scale, sets, speed
from bench.measure import SMALL, hem


def by_name(*benchmarks: Callable[[], None]) -> dict[str, Callable[[], None]]:
    return {benchmark.__name__.replace("_", "-"): benchmark for benchmark in benchmarks}


USUAL = by_name(
    speed.fit,
    speed.families,
    speed.kernels,
    speed.augmented,
    speed.enron,
    answers.converged,
    automatic.auto,
    automatic.auto_nodes,
    answers.setup,
    answers.shards,
    answers.ppc,
    answers.inverse,
    effects.effects,
    effects.effects_enron,
    sets.sets,
    scale.large,
    scale.growth,
    scale.reading,
    parallel.threads,
    parallel.gir,
    parallel.checkpoints,
)

# These are long, or measure the model and not its speed, and run only when they are named.
BENCHMARKS = USUAL | by_name(
    scale.million,
    automatic.auto_replicates,
    automatic.auto_forecasts,
    automatic.auto_dyads,
    automatic.auto_receivers,
    automatic.auto_million,
    coins.coins,
    coins.coins_effects,
    coins.coins_wide,
    robust.coins_robust,
    robust.halves,
    robust.true_model,
    robust.robust_cost,
)


def main(names: list[str]) -> None:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {min(unknown)}. Choose from: {' '.join(BENCHMARKS)}")
    print(f"{hem('--version').output}The small log is {SMALL}.")
    for name in names or USUAL:
        print(f"\n{name}: {BENCHMARKS[name].__doc__}", flush=True)
        BENCHMARKS[name]()


main(sys.argv[1:])
