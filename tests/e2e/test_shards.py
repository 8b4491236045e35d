"""One chain over several ranks."""

import os
import signal
import subprocess

import pytest

from program import ENVIRONMENT, PROGRAM, TIMEOUT, Result, settings
from runs import FIT, THIN, assert_same_draws, children, draws_made, read_draws, running

SHORT = ("--draws", 20, "--set", "sampler.warmup=10")
SETS = {"sets": "size_first", "terms": "same(team), log1p(send(half_life=1d)), log1p(same_set)"}
CLOCK = {"clock": "continuous", "family": "exponential"}
MODELS = {
    "paper": [],
    "inverse": settings(timing={"link": "inverse", "terms": "intercept, outdegree, pm"}),
    "effects": settings(
        selection={"terms": "intercept, send, random(receiver)"},
        timing={"terms": "intercept, pm, random(node)", "family": "weibull"},
    ),
    "sets-and-clock": settings(
        data={"type_column": "type", "types": "mail"},
        selection=SETS | {"clock": "continuous"},
        timing=CLOCK | {"terms": "intercept, pm, log1p(indegree(type=call, window=3h))"},
    ),
}


@pytest.mark.parametrize("model", MODELS)
def test_the_draws_are_the_same_bits_for_any_shards(hem, long_log, model):
    hem(*FIT, *SHORT, *MODELS[model], "-o", "whole.h5")
    hem(*FIT, *SHORT, *MODELS[model], "-o", "two.h5", "--shards", 2, "--threads", 2, ranks=2)
    hem(*FIT, *SHORT, *MODELS[model], "-o", "three.h5", "--shards", 3, ranks=3)
    assert_same_draws(long_log / "whole.h5", long_log / "two.h5")
    assert_same_draws(long_log / "whole.h5", long_log / "three.h5")


def test_groups_of_shards_share_out_the_chains(hem, long_log):
    steps = ("--set", "output.log_likelihood=true")
    hem(*FIT, *SHORT, *steps, "-o", "whole.h5")
    hem(*FIT, *SHORT, *steps, "-o", "groups.h5", "--shards", 2, ranks=4)
    assert any("log_likelihood/" in name for name in read_draws(long_log / "groups.h5"))
    assert_same_draws(long_log / "whole.h5", long_log / "groups.h5")


def test_a_signal_to_one_shard_stops_all_and_any_shards_resume(hem, long_log):
    with running(hem, "--shards", 2, ranks=2) as process:
        os.kill(children(process)[-1], signal.SIGUSR1)
        assert "on a signal" in hem.finish(process, status=75).stderr
    with running(
        hem, "--resume", "--shards", 3, ranks=3, draws=2 + draws_made(long_log / "fit.h5")
    ) as process:
        os.kill(children(process)[0], signal.SIGUSR1)
        hem.finish(process, status=75)
    made = draws_made(long_log / "fit.h5")
    hem(*FIT, *THIN, "--draws", made, "-o", "whole.h5")
    assert_same_draws(long_log / "whole.h5", long_log / "fit.h5", made)


def test_shards_that_a_short_log_cannot_use_are_warned_of(hem, folder):
    hem(*FIT, *SHORT, "-o", "whole.h5")
    result = hem(*FIT, *SHORT, "-o", "two.h5", "--shards", 2, ranks=2)
    assert "work for 1 shard," in result.stderr
    assert_same_draws(folder / "whole.h5", folder / "two.h5")


@pytest.mark.parametrize(
    ("ranks", "changes", "remedy"),
    [
        (None, [], "mpirun -n 2"),
        (3, [], "a multiple"),
        (2, settings(sampler={"method": "augmented"}), "sampler.method = collapsed"),
        (2, settings(timing={"link": "identity", "terms": "pm"}), "add one to timing.terms"),
    ],
)
def test_what_shards_cannot_do_is_refused(hem, folder, ranks, changes, remedy):
    result = hem(*FIT, *changes, "-o", "fit.h5", "--shards", 2, ranks=ranks, status=2)
    assert remedy in result.error
    assert not (folder / "fit.h5").exists()


def test_check_says_how_many_shards_a_memory_needs(hem, long_log):
    def shards(memory):
        return hem.json("check", "model.ini", "--threads", 1, "--memory", memory)["shards"]

    whole = hem.json("check", "model.ini", "--threads", 1)["memory_bytes"]
    assert shards(f"{whole / 1000 + 1}K") == shards("2 GiB") == 1
    assert shards(f"{whole / 1000 - 1}K") == 2
    assert shards("1M") is None
    assert "no number fits" in hem("check", "model.ini", "--memory", "1M").stdout
    assert "16G" in hem("check", "model.ini", "--memory", "16", status=2).error


def on_two_hosts(folder, *words, second=(), environment=None) -> Result:
    """Two ranks, of which the second has more words and its own environment."""
    variables = [f"{name}={value}" for name, value in (environment or {}).items()]
    command = [
        *("mpirun", "--oversubscribe", "--bind-to", "none", "-n", 1, PROGRAM, *words),
        *(":", "-n", 1, "env", *variables, PROGRAM, *words, *second),
    ]
    ended = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env=os.environ | ENVIRONMENT,
        capture_output=True,
        text=True,
        timeout=TIMEOUT,
        check=False,
    )
    return Result(ended.returncode, ended.stdout, ended.stderr)


SHARDED = (*FIT, *SHORT, "-o", "fit.h5", "--shards", 2)


def test_shards_whose_maths_differ_are_refused_at_the_start(long_log, faulty):
    result = on_two_hosts(long_log, *SHARDED, environment=faulty(OTHER_MATHS=0))
    assert result.status == 2
    assert "GLIBC_TUNABLES" in result.error
    assert not (long_log / "fit.h5").exists()


def test_chains_whose_maths_differ_go_on_with_a_warning(folder, faulty):
    result = on_two_hosts(folder, *FIT, *SHORT, "-o", "fit.h5", environment=faulty(OTHER_MATHS=0))
    assert result.status == 0
    assert "round exp, log and their like differently" in result.stderr


def test_shards_that_drift_apart_stop_and_keep_no_such_draw(long_log, faulty):
    kernels = settings(sampler={"kernel": "independence"})
    result = on_two_hosts(long_log, *SHARDED, *kernels, environment=faulty(OTHER_MATHS="fit.h5"))
    assert result.status == 1
    assert "drifted apart" in result.error
    assert draws_made(long_log / "fit.h5") == 0


@pytest.mark.parametrize(
    ("second", "said"),
    [
        (("--events", "cut.csv"), "the data differ"),
        (("--set", "output.robust=false"), "output.robust is"),
        (("--set", "sampler.target_ess=50"), "sampler."),
    ],
)
def test_shards_compare_their_inputs_before_they_work_together(long_log, second, said):
    lines = (long_log / "events.csv").read_text().splitlines(keepends=True)
    (long_log / "cut.csv").write_text("".join(lines[:2000]))
    result = on_two_hosts(long_log, *SHARDED, "--set", "output.robust=true", second=second)
    assert result.status == 2
    assert said in result.error
    assert "give all hosts the same files" in result.error
