"""The source has no circles of headers, and keeps each likelihood in its folder."""

import re
from collections import defaultdict
from graphlib import TopologicalSorter

from program import ROOT

INCLUDES = {
    str(path.relative_to(ROOT / "src")): re.findall(r'#include "(.+\.h)"', path.read_text("utf-8"))
    for path in ROOT.glob("src/**/*.[ch]")
}


def module(file: str) -> str:
    """x.c, x.h and x_private.h are one module."""
    return file[:-2].removesuffix("_private")


def test_no_modules_include_each_other():
    uses = defaultdict(set)
    for file, headers in INCLUDES.items():
        uses[module(file)] |= set(map(module, headers)) - {module(file)}
    # The sorter raises an error that names the circle.
    order = list(TopologicalSorter(uses).static_order())
    assert order.index("model/spec/model") < order.index("mcmc/chain")


def test_only_the_kernels_and_the_papers_algorithms_look_into_a_likelihood():
    outsiders = {
        file
        for file, headers in INCLUDES.items()
        for header in headers
        if (folder := re.match(r"model/likelihoods/\w+/", header))
        if not file.startswith((folder[0], "run/predict/"))
    }
    assert outsiders == {"model/kernels/level.h", "mcmc/sweep.c"}
