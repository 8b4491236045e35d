"""Getting it Right passes correct samplers, and fails broken ones."""

import h5py
import numpy as np
import pytest
from scipy import stats

from getting_it_right import CONFIG, FAMILIES, changed_hem, gir
from program import settings

AUGMENTED = {"method": "augmented"}

HISTORY = {
    "data": {"window": "2h"},
    "selection": {
        "terms": "intercept, send(half_life=1h), log1p(two_send(half_life=2h)), reply, together, "
        "indegree",
        "prior_variance": 0.3,
    },
    "timing": {
        "terms": "intercept, log1p(outdegree(half_life=1h)), just_received, hour(1-3)",
        "prior_variance": 0.3,
    },
}


def variables(path):
    with h5py.File(path) as file:
        groups = ("forward", "backward", "comparison")
        return {v.name: v[()] for group in groups for v in file[group].values() if v.ndim >= 2}


@pytest.mark.parametrize("sampler", [{}, {"kernel": "nuts"}, AUGMENTED], ids=str)
@pytest.mark.parametrize("family", FAMILIES)
def test_each_sampler_and_family_passes(hem, family, sampler):
    assert gir(hem, timing={"family": family}, sampler=sampler).json["verdict"] == "pass"


@pytest.mark.parametrize(
    "sections",
    [
        {"timing": {"link": "identity"}, "sampler": {"kernel": "nuts"}},
        {"timing": {"link": "inverse", "family": "weibull"}, "gir": {"absent_nodes": 2}},
        {"timing": {"link": "inverse", "family": "gamma"}, "sampler": AUGMENTED},
        {**HISTORY, "gir": {"covariates": "history", "n_nodes": 6, "absent_nodes": 3}},
        {
            **HISTORY,
            "gir": {"covariates": "history", "direction": "senders", "absent_nodes": 2},
            "sampler": AUGMENTED,
        },
        {
            "selection": {"prior_variance": 900},
            "timing": {"prior_variance": 900, "family": "gamma"},
        },
    ],
    ids=[
        "identity",
        "inverse-absent",
        "inverse-augmented",
        "history-absent",
        "senders-augmented",
        "wide-prior",
    ],
)
def test_links_history_terms_absences_and_wide_priors_pass(hem, sections):
    assert gir(hem, **sections).json["verdict"] == "pass"


# Each is a list of (file, text, replacement), the settings, and a test that must catch it.
BROKEN = {
    "a missing Jacobian": (
        [("model/spec/parameters.c", "sum += log_jacobian(row, point, gradient);", "")],
        {},
        "sigma2",
    ),
    "Z without its -1": (
        [
            ("model/likelihoods/independent/kernel.h", "(&all, r[u]);", "(&all, r[u] + 1 / a[u]);"),
            ("model/likelihoods/independent/kernel.h", "splat(r[u])", "splat(r[u] + 1 / a[u])"),
            ("model/likelihoods/independent/kernel.h", "factor = a + 1 / r,", "factor = a,"),
            ("model/kernels/portable.c", "LANES 2", "LANES 2"),
        ],
        {},
        "b[1]",
    ),
    "a sweep that can empty a set": ([("mcmc/sweep.c", "rest == 0 || ", "")], AUGMENTED, "b[1]"),
    "a sweep that resamples the observed row": (
        [
            (
                "model/likelihoods/independent/likelihood.c",
                "(event < end && event->leader == node) || ",
                "",
            ),
            ("mcmc/sweep.c", "sweep->designs, 2)", "sweep->designs, 1)"),
        ],
        AUGMENTED,
        "joint_selection",
    ),
    "silent nodes left out": (
        [("model/likelihoods/race/steps.c", "log_tau, builder->silent.at[i])", "log_tau, 0)")],
        {},
        "eta[1]",
    ),
    "a wrong proposal density": (
        [
            (
                "mcmc/independence.c",
                "- sampler->log_proposals[slot]",
                "- 0.5 * sampler->log_proposals[slot]",
            )
        ],
        {"kernel": "independence"},
        "joint_timing",
    ),
    "a chain that never moves": (
        [("mcmc/independence.c", "current = i + 1;", "current = 0;")],
        {"kernel": "independence"},
        "stand still in b[1]",
    ),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_sampler_fails(tmp_path, fault):
    edits, sampler, caught_by = BROKEN[fault]
    broken = changed_hem(tmp_path, edits)
    result = gir(broken, status=3, sampler=sampler, env={"HEM_SIMD": "portable"})
    assert result.json["verdict"] == "fail"
    assert caught_by in result.stderr


def test_the_result_is_the_same_on_any_ranks_and_threads_and_after_a_resume(hem, tmp_path):
    size = {"samples": 1040, "replicates": 52}
    expected = gir(hem, gir=size, output="one.h5").json
    assert gir(hem, "--threads", 2, gir=size, ranks=3, output="many.h5").json == expected
    gir(hem, "--time-limit", "0.001s", gir={**size, "samples": 520}, status=75)
    assert "seed" in gir(hem, "--resume", gir=size, seed=2, status=2).error
    assert gir(hem, "--resume", gir=size, ranks=2).json == expected
    finished = (tmp_path / "gir.h5").read_bytes()
    assert gir(hem, "--resume", gir=size).json == expected
    assert (tmp_path / "gir.h5").read_bytes() == finished
    for name in ("many.h5", "gir.h5"):
        np.testing.assert_equal(variables(tmp_path / name), variables(tmp_path / "one.h5"))


def test_the_statistics_agree_with_scipy(hem, tmp_path):
    tests = gir(hem).json["statistics"]
    stored = variables(tmp_path / "gir.h5")
    forward, backward = stored["/forward/statistics"], stored["/backward/statistics"]
    assert forward.shape == (3000, 12)
    assert backward.shape == (200, 15, 12)
    assert [test["name"] for test in tests[3:6]] == ["tau_var", "b[1]", "b[2]"]

    p_values, probabilities = [], (np.arange(1000) + 0.5) / 1000
    for s, test in enumerate(tests[:12]):
        sample, last = np.sort(forward[:, s]), backward[:, -1, s]
        assert test["t_p"] == pytest.approx(stats.ttest_ind(sample, last, equal_var=False).pvalue)
        assert test["mann_whitney_p"] == pytest.approx(stats.mannwhitneyu(sample, last).pvalue)
        quantiles = sample[(probabilities * 3000).astype(int)]
        np.testing.assert_array_equal(stored["/comparison/forward_quantiles"][s], quantiles)
        shares = (backward[..., s].reshape(-1, 1) <= quantiles).mean(axis=0)
        np.testing.assert_allclose(stored["/comparison/pp_backward"][s], shares)
        own, chains = (
            (np.searchsorted(sample, x, "left") + np.searchsorted(sample, x, "right")) / 6000
            for x in (sample, backward[..., s])
        )
        for a, b in ((own, chains), ((own - 0.5) ** 2, (chains - 0.5) ** 2)):
            p_values.append(stats.ttest_ind(a, b.mean(axis=1), equal_var=False).pvalue)
    for part in range(2):
        ranks = stats.rankdata(stored["/backward/loglik"][:, :, part]).reshape(200, 15, 2)
        p_values.append(stats.ttest_1samp(np.diff(ranks).mean(axis=(1, 2)), 0).pvalue)

    order = np.argsort(p_values)
    holm = np.empty(26)
    holm[order] = np.minimum(1, np.maximum.accumulate(np.sort(p_values) * np.arange(26, 0, -1)))
    expected = [*holm[:24].reshape(12, 2).min(axis=1), *holm[24:]]
    assert [test["adjusted_p"] for test in tests] == pytest.approx(expected)


def test_the_population_of_the_data_is_used_and_told_of(hem, tmp_path):
    (tmp_path / "nodes.csv").write_text("id,joined\na,\nb,\nc,\nd,2030-01-01\n")
    size = {"covariates": "history", "samples": 500, "replicates": 50, "n_events": 5}
    warnings = gir(hem, data={"nodes": "nodes.csv", "joined": "joined"}, gir=size).stderr
    assert "the test uses the 4 nodes" in warnings
    assert "set gir.absent_nodes" in warnings
    with h5py.File(tmp_path / "gir.h5") as file:
        assert "n_nodes = 4" in file.attrs["config"]


def test_the_papers_single_chain_passes(hem):
    result = gir(hem, gir={"replicates": 1, "n_events": 5, "samples": 6000, "burn_in": 1000}).json
    assert (result["verdict"], result["replicates"]) == ("pass", 1)


@pytest.mark.parametrize(
    ("sections", "named"),
    [
        ({"gir": {"samples": 100}}, "500 samples at least"),
        ({"gir": {"replicates": 10}}, "50 replicates at least"),
        ({"gir": {"replicates": 4000}}, "4000 samples at least"),
        ({"gir": {"replicates": 1}}, "26000 samples at least"),
        ({"gir": {"absent_nodes": 3}}, "gir.n_nodes = 6 at least"),
        ({"gir": {"covariates": "history"}, "timing": {"link": "inverse"}}, "covariates = fixed"),
    ],
)
def test_a_test_that_could_mean_nothing_is_refused(hem, tmp_path, sections, named):
    assert named in gir(hem, status=2, **sections).error
    assert not list(tmp_path.iterdir())


@pytest.mark.long
def test_a_correct_sampler_seldom_fails(hem):
    runs = [
        gir(hem, "--overwrite", "--threads", 2, seed=seed, status=None).json for seed in range(100)
    ]
    smallest = np.array([min(test["adjusted_p"] for test in run["statistics"]) for run in runs])
    failures = sum(run["verdict"] == "fail" for run in runs)
    print(f"\n{failures} of 100 runs failed at the level 0.01; {sum(smallest < 0.1)} would at 0.1")
    assert failures <= stats.binom.ppf(0.999, 100, 0.01)
    assert sum(smallest < 0.1) <= stats.binom.ppf(0.999, 100, 0.1)


@pytest.mark.long
@pytest.mark.parametrize("method", ["collapsed", "augmented"])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_papers_setting_passes_at_full_size(hem, family, method):
    changes = settings(timing={"family": family}, sampler={"method": method, "seed": 1})
    result = hem.json("gir", CONFIG, "-o", "gir.h5", *changes)
    assert (result["verdict"], result["samples"]) == ("pass", 100000)
