"""Input past each limit is refused with the figure, within a gigabyte of memory."""

import gzip
import resource

import numpy as np
import pytest

from program import settings
from runs import outputs

HEADER = b"time,sender,receivers\n"
ROW = b"2020-01-01,a,b\n"
TERMS = ",".join(f"send(window={i}h)" for i in range(1, 2002))


def within_a_gigabyte():
    resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))


@pytest.mark.parametrize(
    ("sections", "remedy"),
    [
        ({"sampler": {"method": "augmented"}}, "sampler.method = collapsed"),
        ({"selection": {"terms": "intercept, absdiff(x)"}}, "continuous attributes"),
    ],
)
def test_a_fit_too_large_for_memory_is_refused_with_its_estimate(hem, tmp_path, sections, remedy):
    values = np.random.default_rng(1).random(20000)
    (tmp_path / "nodes.csv").write_text(
        "id,x\n" + "".join(f"n{i},{x}\n" for i, x in enumerate(values))
    )
    rows = (f"{10**9 + 900 * i},n{i},n{i + 1}\n" for i in range(19999))
    (tmp_path / "events.csv").write_text("time,sender,receivers\n" + "".join(rows))
    words = ("--events", "events.csv", "--nodes", "nodes.csv", *settings(**sections))
    error = hem("fit", "-o", "fit.h5", *words, status=2, preexec_fn=within_a_gigabyte).error
    assert "this fit needs about" in error
    assert "allows 1 GB" in error
    assert remedy in error
    assert not outputs(tmp_path)


# The option that takes the file (none for a config), what it holds, and what the message says.
PAST_A_LIMIT = {
    "field": ("--events", lambda: HEADER + b"2020-01-01,a," + b"b" * 17_000_000, "16"),
    "row": ("--events", lambda: HEADER + b",".join([b"b" * 15_000_000] * 5), "64"),
    "columns": ("--events", lambda: HEADER.strip() + b",x" * 20_001 + b"\n" + ROW, "20000"),
    "header": ("--events", lambda: b"a title\n" * 200 + HEADER + ROW, "header"),
    "nodes": (
        "--nodes",
        lambda: b"id\n" + b"".join(b"n%d\n" % i for i in range(1_000_001)),
        "1000000",
    ),
    "events": ("--events", lambda: HEADER + ROW * 10_000_000, "1 GB"),
    "gzip": (
        "--events",
        lambda: gzip.compress(HEADER) + gzip.compress(b"\n" * 10**7) * 100,
        "gzip",
    ),
    "year": ("--events", lambda: HEADER + b"10000-01-01,a,b\n", "10000-01-01"),
    "config": (None, lambda: b"; " + b"x" * 70_000_000, "64"),
    "terms": (None, lambda: f"[selection]\nterms = {TERMS}".encode(), "2000 terms"),
    "nesting": (None, lambda: b"[selection]\nterms = " + b"log1p(" * 10**6, "32 deep"),
}


@pytest.mark.parametrize("limit", PAST_A_LIMIT)
def test_input_past_a_limit_is_refused(hem, folder, limit):
    option, content, named = PAST_A_LIMIT[limit]
    (folder / "big").write_bytes(content())
    words = ("--events", "events.csv", *filter(None, [option]), "big")
    error = hem("check", *words, status=2, preexec_fn=within_a_gigabyte).error
    (folder / "big").unlink()
    assert named in error
    print(error)
