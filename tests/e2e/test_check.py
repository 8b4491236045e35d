"""hem check, features and terms, and the models that data cannot support."""

import csv
import io

import pytest

from program import ROOT, settings
from runs import outputs

TINY = """time,sender,receivers
2024-01-05 10:00,a,b;=c
2024-01-05 13:00,b,a
2024-01-05 13:00,=c,a;b
2024-01-06 01:00,a,b
"""
TINY_MODEL = ("--events", "tiny.csv", "--set", "data.lead_in=0s")


@pytest.fixture
def tiny(tmp_path):
    (tmp_path / "tiny.csv").write_text(TINY)


def test_check_describes_a_log(hem, tiny):
    found = hem.json("check", *TINY_MODEL)
    counts = ("nodes", "events", "steps", "modelled_events", "modelled_steps", "tied_events")
    assert [found[key] for key in counts] == [3, 4, 3, 3, 2, 2]
    assert found["events_with_several_members"] == 2
    assert found["memory_bytes"] > 0
    assert {"part": "timing", "term": "indegree", "min": 0, "mean": 7 / 6, "max": 2} in found[
        "terms"
    ]
    text = hem("check", *TINY_MODEL).stdout
    for expected in (
        "UTF-8",
        "ISO 8601",
        "2024-01-06T01:00:00Z",
        "several receivers",
        found["fingerprint"],
    ):
        assert expected in text


def test_the_other_direction_has_its_own_words(hem, tmp_path):
    (tmp_path / "tiny.csv").write_text(TINY.replace("sender,receivers", "receiver,senders"))
    text = hem("check", *TINY_MODEL).stdout
    assert "one receiver, many senders" in text
    assert "several senders" in text
    last = hem.json("features", *TINY_MODEL, "--part", "selection")["rows"][-1]
    assert (last["sender"], last["receiver"], last["chosen"]) == ("b", "a", 1)


def test_features_are_csv_that_runs_no_formula(hem, tiny):
    terms = settings(
        selection={"terms": "send, outdegree*receive"}, timing={"terms": "pm, indegree"}
    )
    selection = hem("features", *TINY_MODEL, "--part", "selection", *terms).stdout
    rows = list(csv.reader(io.StringIO(selection)))
    assert rows[0] == [
        "step",
        "time",
        "event",
        "sender",
        "receiver",
        "chosen",
        "send",
        "outdegree*receive",
    ]
    assert rows[-2:] == [
        ["2", "2024-01-06T01:00:00Z", "3", "a", "'=c", "0", "1", "1"],
        ["2", "2024-01-06T01:00:00Z", "3", "a", "b", "1", "1", "1"],
    ]
    timing = hem("features", *TINY_MODEL, "--part", "timing", *terms).stdout.splitlines()
    assert timing[0] == "step,time,increment,node,present,events,pm,indegree"
    assert timing[-2] == "2,2024-01-06T01:00:00Z,12,a,1,1,1,2"


def test_the_manual_has_every_term(hem):
    manual = (ROOT / "docs/model/terms.md").read_text()
    terms = hem.json("terms")["terms"]
    assert len(terms) > 20
    for term in terms:
        assert f"`{term['term']}`" in manual or f"`{term['term']}(" in manual


def test_constant_and_collinear_terms_are_named_and_still_fit(hem, folder):
    terms = "intercept, receiver(team=x), send, receiver(team=y), receiver(team=x)*receiver(team=y)"
    changes = settings(selection={"terms": terms})
    result = hem("fit", "model.ini", "-o", "fit.h5", "--seed", 1, "--format", "json", *changes)
    assert "'receiver(team=y)' is collinear with intercept, receiver(team=x), so" in result.stderr
    assert "'receiver(team=x)*receiver(team=y)' is 0 throughout" in result.stderr
    assert result.json["converged"]
    assert "warning" not in hem("check", "model.ini", "--set", "selection.terms=send").stderr


@pytest.mark.parametrize(
    ("sections", "named"),
    [
        ({"data": {"lead_in": "90d"}}, "no event follows the lead-in"),
        ({"selection": {"prior_mean": "1, 2"}}, "2 values for 3 terms"),
        ({"timing": {"prior_variance": "1, 0"}}, "not positive definite"),
        ({"timing": {"prior_covariance_values": "1, 2, 2, 1"}}, "not positive definite"),
        ({"timing": {"prior_covariance_values": "1, 0.5, 0, 1"}}, "must be symmetric"),
        ({"timing": {"prior_covariance_values": "1, 0, 1"}}, "for 2 terms"),
        ({"timing": {"sigma2_prior": "2, 0"}}, "two positive numbers"),
        ({"timing": {"link": "inverse", "terms": "pm"}}, "no valid starting point"),
        ({"timing": {"terms": "outdegree(half_life=0h)"}}, "half_life must be a positive"),
    ],
)
def test_a_model_that_cannot_be_fitted_is_refused(hem, folder, sections, named):
    assert named in hem("fit", "model.ini", "-o", "fit.h5", *settings(**sections), status=2).error
    assert not outputs(folder)


def test_a_link_finds_a_start_without_an_intercept(hem, folder):
    timing = {"link": "identity", "terms": "node(team=x), node(team=y), pm"}
    assert hem.json("fit", "model.ini", "-o", "fit.h5", "--seed", 1, *settings(timing=timing))[
        "converged"
    ]


def test_a_bad_term_is_found_on_its_own_line(hem, folder):
    (folder / "bad.ini").write_text("[selection]\nterms = intercept,\n  send,\n  recieve\n")
    error = hem("check", "bad.ini", "--events", "events.csv", status=2).error
    assert "bad.ini, line 4" in error
    assert "did you mean receive?" in error


@pytest.mark.parametrize("first", ["A@x.org", "A <a@x.org>"])
def test_one_address_under_two_names_is_one_node(hem, tmp_path, first):
    (tmp_path / "tiny.csv").write_text(f"{TINY}2024-01-07,{first},a\n2024-01-08,b,B <a@x.org>\n")
    result = hem("check", *TINY_MODEL, "--format", "json")
    assert result.json["nodes"] == 4
    assert "warning: tiny.csv: ids merged with another of the same address" in result.stderr


@pytest.mark.parametrize(("first", "second"), [("2", "2.0"), ("100000", "1e+05")])
def test_one_node_in_two_spellings_is_warned_of(hem, tmp_path, first, second):
    (tmp_path / "tiny.csv").write_text(f"{TINY}2024-01-07,{first},a\n2024-01-08,b,{second}\n")
    warning = next(
        line for line in hem("check", *TINY_MODEL).stderr.splitlines() if "two nodes" in line
    )
    assert f"'{first}'" in warning
    assert f"'{second}'" in warning
