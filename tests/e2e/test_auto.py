"""The config auto, the named configs, and `.` among the terms."""

import configparser
import signal

import h5py
import numpy as np
import pytest

from program import ROOT, settings
from runs import assert_same_draws, outputs, wait_until

START = np.datetime64("2021-03-01T00:00:00", "ms")
SECOND, HOUR, DAY = 1000, 3600_000, 86400_000


def write_log(path, n_events, n_nodes, gap, grid=1, largest=1, header="time,sender,receivers"):
    """People with favourite partners, who often reply. `gap` and `grid` are in milliseconds."""
    random = np.random.default_rng(n_events)
    activity = random.dirichlet(np.full(n_nodes, 0.8))
    now, last, rows = 0.0, None, [header]
    for _ in range(n_events):
        replies = last is not None and random.random() < 0.3
        now += random.exponential(gap / 20 if replies else gap)
        leader = last[1] if replies else random.choice(n_nodes, p=activity)
        offsets = random.geometric(0.3, min(random.geometric(0.7), largest))
        members = [last[0]] if replies else (leader + 1 + offsets % (n_nodes - 1)) % n_nodes
        last = (leader, members[0])
        listed = ";".join(f"n{member}" for member in sorted(set(members)))
        rows.append(f"{START + int(now // grid * grid)},n{leader},{listed}")
    path.write_text("\n".join(rows) + "\n")


def chosen(hem, *words) -> dict[str, str]:
    parser = configparser.ConfigParser()
    parser.read_string(hem("config", "auto", "--events", "log.csv", *words).stdout)
    return {f"{name}.{key}": value for name in parser for key, value in parser[name].items()}


LOGS = {
    "tiny": (12, 4, HOUR),
    "minutes": (300, 12, 2 * SECOND, SECOND),
    "sparse years": (400, 150, 5 * DAY),
    "dates": (600, 20, 6 * HOUR, DAY, 4),
    "mail": (1500, 25, HOUR, SECOND, 6),
    "many senders": (400, 15, HOUR, SECOND, 5, "time,receiver,senders"),
}


@pytest.mark.parametrize("name", LOGS)
def test_auto_converges_with_no_key_and_no_warning(hem, tmp_path, name):
    write_log(tmp_path / "log.csv", *LOGS[name])
    words = ("--events", "log.csv", "--seed", 1, "--threads", 1, "--format", "json")
    result = hem("fit", "auto", *words, "-o", "fit.h5")
    assert (result.json["converged"], result.json["divergences"]) == (True, 0)
    assert "hem: auto: " in result.stderr
    assert not [line for line in result.stderr.splitlines() if "warning" in line and "term" in line]


def test_the_choices_follow_the_log(hem, tmp_path):
    write_log(tmp_path / "log.csv", *LOGS["minutes"])
    brief = chosen(hem)
    assert (brief["data.unit"], brief["data.resolution"]) == ("minutes", "1s")
    assert "hour" not in brief["timing.terms"]
    assert "weekend" not in brief["timing.terms"]

    write_log(tmp_path / "log.csv", *LOGS["dates"])
    dates = chosen(hem)
    assert (dates["data.unit"], dates["data.resolution"]) == ("days", "1d")
    assert "weekend" in dates["timing.terms"]
    assert "hour" not in dates["timing.terms"]

    write_log(tmp_path / "log.csv", *LOGS["sparse years"])
    pairs = chosen(hem)
    assert not {"size.terms", "data.resolution"} & set(pairs)
    assert "same_set" not in pairs["selection.terms"]
    assert "random(hour)" in pairs["timing.terms"]


def test_the_written_config_gives_the_same_draws(hem, tmp_path):
    write_log(tmp_path / "log.csv", *LOGS["dates"])
    run = ("--seed", 3, "--threads", 1)
    hem("fit", "auto", "--events", "log.csv", "-o", "auto.h5", *run)
    (tmp_path / "of_log.ini").write_text(hem("config", "auto", "--events", "log.csv").stdout)
    (tmp_path / "of_fit.ini").write_text(hem("config", "auto.h5").stdout)
    for name in ("of_log", "of_fit"):
        hem("fit", f"{name}.ini", "-o", f"{name}.h5", *run)
        assert_same_draws(tmp_path / "auto.h5", tmp_path / f"{name}.h5")


def test_a_resume_keeps_the_model_that_was_chosen(hem, tmp_path):
    """The first run stands for a release that chose otherwise."""
    write_log(tmp_path / "log.csv", *LOGS["dates"])
    words = ("fit", "auto", "--events", "log.csv", "-o", "fit.h5", "--seed", 1)
    hem(
        *words, *settings(selection={"terms": "reply, repeat"}), "--time-limit", "0.001s", status=75
    )
    resumed = hem.json(*words, "--resume", *settings(selection={"terms": "., repeat"}))
    assert [row["name"] for row in resumed["parameters"] if row["name"][0] == "b"] == [
        "b[reply]",
        "b[repeat]",
    ]


def test_the_users_keys_win_and_a_dot_stands_for_the_chosen_terms(hem, tmp_path):
    write_log(tmp_path / "log.csv", *LOGS["mail"])
    people = (f"n{i},{'xy'[i % 2]},{30000 + 4000 * i}" for i in range(25))
    (tmp_path / "nodes.csv").write_text("\n".join(["id,team,salary", *people]))
    plain = chosen(hem)
    given = settings(
        data={"lead_in": "2d"},
        selection={"terms": "., same(team), reply"},
        timing={"terms": "node(salary), .", "family": "lognormal"},
    )
    own = chosen(hem, "--nodes", "nodes.csv", *given)
    assert own["data.lead_in"] == "2d" != plain["data.lead_in"]
    assert own["selection.terms"].startswith("any(send(window=all)), ")
    assert own["selection.terms"].endswith(", same(team), reply")
    assert own["selection.terms"].split(", ").count("reply") == 1
    assert "timing.clock" not in own
    variances = [float(value) for value in own["timing.prior_variance"].split(",")]
    assert 1e-9 < variances[0] < 1e-8
    assert set(variances[1:]) == {2}
    assert "selection.prior_variance" not in own
    hem("check", "auto", "--events", "log.csv", "--nodes", "nodes.csv", *given)


def test_a_forecast_chooses_from_the_earlier_events_alone(hem, tmp_path):
    write_log(tmp_path / "log.csv", *LOGS["many senders"])
    rows = (tmp_path / "log.csv").read_text().splitlines()
    cut = rows[120].split(",")[0]
    hem("predict", "auto", "--events", "log.csv", "-o", "p.h5", "--draws", 20, "--seed", 1,
        *settings(predict={"from": cut}, sampler={"warmup": 20}))  # fmt: skip
    with h5py.File(tmp_path / "p.h5") as file:
        used = file.attrs["config"]
    used = used.decode() if isinstance(used, bytes) else used
    whole = chosen(hem)["timing.terms"]
    (tmp_path / "log.csv").write_text("\n".join(rows[:120]))
    early = chosen(hem)["timing.terms"]
    assert early != whole
    assert f"terms = {early}\n" in used


@pytest.mark.parametrize("name", ["recommended", "email", "bills"])
def test_a_name_is_the_shipped_file(hem, name):
    assert hem("config", name).stdout == hem("config", ROOT / f"configs/{name}.ini").stdout


def test_a_file_wins_over_a_name_and_a_wrong_name_lists_them(hem, tmp_path):
    assert "events" not in hem("config", "paper").stdout.split("[selection]")[0]
    assert "auto, paper, recommended" in hem("config", "autto", status=2).error
    (tmp_path / "auto").write_text("[timing]\nterms = ., just_sent\n")
    assert "weekend, pm, just_sent\n" in hem("config", "auto").stdout
    added = hem("config", "email", *settings(timing={"terms": "activity, ."})).stdout
    assert "terms = activity, intercept, log1p(outdegree(window=all))" in added


def test_the_papers_law_on_pairs_names_auto_at_once(hem, tmp_path):
    write_log(tmp_path / "log.csv", *LOGS["sparse years"])
    stderr = hem("fit", "--events", "log.csv", "-o", "fit.h5", "--draws", 1, "--chains", 1,
                 *settings(sampler={"warmup": 0})).stderr  # fmt: skip
    (warning,) = (line for line in stderr.splitlines() if "does not suit such a log" in line)
    assert "`auto`" in warning


def test_a_refusal_lists_every_faulty_term_and_its_advice_works(hem, folder):
    faults = {
        "selection": {"terms": "., sender(team=x), sned"},
        "timing": {"terms": "., node(age)"},
    }
    data = ("auto", "--events", "events.csv", "--nodes", "nodes.csv")
    stderr = hem("check", *data, *settings(**faults), status=2).stderr
    faulty = [
        line.split("term '")[1].split("'")[0] for line in stderr.splitlines() if ": term '" in line
    ]
    assert sorted(faulty) == ["node(age)", "sender(team=x)", "sned"]
    advice = stderr.split("--set '")[1].split("'")[0]
    terms = hem.json("check", *data, "--set", advice)["terms"]
    assert "log_size*node(team=x)" in [term["term"] for term in terms]


def test_a_far_date_and_a_huge_broadcast_are_refused_or_fitted_otherwise(hem, tmp_path):
    write_log(tmp_path / "log.csv", *LOGS["mail"])
    text = (tmp_path / "log.csv").read_text()
    (tmp_path / "log.csv").write_text(text + "9999-01-01T00:00:00.000,n1,n2\n")
    assert "data.until" in hem("check", "auto", "--events", "log.csv", status=2).error
    hem("check", "auto", "--events", "log.csv", "--set", "data.until=2030-01-01")

    everybody = ";".join(f"m{i}" for i in range(4000))
    (tmp_path / "log.csv").write_text(text + f"2021-06-01T00:00:00.000,n1,{everybody}\n")
    refusal = hem("check", "recommended", "--events", "log.csv", "--memory", "8G", status=2).error
    assert "4000 members" in refusal
    assert chosen(hem)["selection.sets"] == "independent"


@pytest.mark.parametrize("period", ["week", "month"])
def test_dates_once_a_period_get_a_warning_whose_advice_works(hem, tmp_path, period):
    def write(time):
        rows = (f"{time(i // 6)},n{i % 7},n{(i + 1 + i % 5) % 7}" for i in range(180))
        (tmp_path / "log.csv").write_text("\n".join(["time,sender,receivers", *rows]))

    write(lambda i: (np.datetime64("2020-01", period[0].upper()) + i).astype("datetime64[D]"))
    result = hem("config", "auto", "--events", "log.csv")
    assert f"once a {period}" in result.stderr
    assert "weekend" not in result.stdout
    write(lambda i: i + 1)
    result = hem("config", "auto", "--events", "log.csv", "--set", "data.time_unit=days")
    assert "once a" not in result.stderr
    assert "resolution = 1d" in result.stdout


def test_everyone_means_all_the_candidates(hem, tmp_path):
    sets = ("p0;p1;p2;p3", "p1", "p2;p3")
    rows = (f"{START + i * HOUR},u{i % 5},{sets[i % 3]}" for i in range(60))
    (tmp_path / "log.csv").write_text("\n".join(["time,sender,receivers", *rows]))
    nodes = [f"{kind}{i},{kind}" for kind, n in (("u", 5), ("p", 4)) for i in range(n)]
    (tmp_path / "nodes.csv").write_text("\n".join(["id,kind", *nodes]))
    kinds = settings(data={"leaders": "kind=u", "members": "kind=p"})
    assert "everyone" in chosen(hem, "--nodes", "nodes.csv", *kinds)["size.terms"]
    assert "everyone" not in chosen(hem)["size.terms"]


@pytest.mark.parametrize("terms", ["pm, .", "., pm"])
def test_a_dot_may_stand_for_nothing_but_not_come_twice(hem, terms):
    words = ("config", "--set", "timing.terms=pm", "--set")
    lines = hem(*words, f"timing.terms={terms}").stdout.splitlines()
    assert ["terms", "=", "pm"] in [line.split() for line in lines]
    assert "twice" in hem(*words, f"timing.terms={terms}, .", status=2).error


def test_a_signal_is_heeded_during_set_up(hem, tmp_path):
    write_log(tmp_path / "log.csv", 6000, 600, HOUR, SECOND, 3)
    slow = settings(selection={"terms": "., random(receiver), log1p(indegree(half_life=1d))"})
    process = hem.start("fit", "auto", "--events", "log.csv", "-o", "fit.h5", *slow)
    wait_until(lambda: outputs(tmp_path) != {"log.csv"}, process)
    process.send_signal(signal.SIGTERM)
    assert "during set-up" in hem.finish(process, status=75).stderr
    assert outputs(tmp_path) == {"log.csv"}


def test_the_memory_of_many_nodes_is_not_taken_for_that_of_each_event(hem, tmp_path):
    """A row for each of 6,000 nodes at even one event in ten would be 600 MB."""
    write_log(tmp_path / "log.csv", 15000, 6000, HOUR, SECOND, 3)
    found = hem.json("check", "auto", "--events", "log.csv", "--threads", 1)
    assert found["nodes"] > 5000
    assert found["memory_bytes"] < 3e8


def test_check_samples_a_long_log(hem, tmp_path):
    write_log(tmp_path / "log.csv", 30000, 120, HOUR, SECOND, 3)
    short = hem.json("check", "auto", "--events", "log.csv")
    whole = hem.json("check", "auto", "--events", "log.csv", "--draws", 5000)
    assert (short["terms_are_sampled"], whole["terms_are_sampled"]) == (True, False)
    for sampled, exact in zip(short["terms"], whole["terms"], strict=True):
        assert exact["min"] <= sampled["min"] <= sampled["max"] <= exact["max"]
