"""Usage: python -m bench [NAME]..."""

import sys

from bench import parallel, scale, speed
from bench.measure import SMALL, hem

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        speed.fit,
        speed.families,
        speed.kernels,
        speed.augmented,
        speed.enron,
        scale.large,
        scale.setup,
        scale.growth,
        scale.reading,
        parallel.threads,
        parallel.gir,
        parallel.checkpoints,
    )
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {min(unknown)}. Choose from: {' '.join(BENCHMARKS)}")
    print(f"{hem('--version').output}The small log is {SMALL}.")
    for name in names or BENCHMARKS:
        print(f"\n{name}: {BENCHMARKS[name].__doc__}", flush=True)
        BENCHMARKS[name]()


main(sys.argv[1:])
