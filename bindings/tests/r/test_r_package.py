"""The R package, as it is installed and used from outside."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import awkward_log
from building import run
from program import PROGRAM, ROOT, TIMEOUT
from runs import FIT, assert_same_draws, draws_made, wait_until

VERSION = re.search(r"VERSION := (.+)", (ROOT / "Makefile").read_text())[1]
TARBALL = PROGRAM.parent / "dist" / f"hem_{VERSION}.tar.gz"


@pytest.fixture(scope="module")
def library(tmp_path_factory) -> dict[str, str]:
    """The environment in which R finds the package, installed from its tarball."""
    folder = tmp_path_factory.mktemp("library")
    run("R", "CMD", "INSTALL", f"--library={folder}", TARBALL)
    return {"R_LIBS": str(folder), "HEM_PYTHON": sys.executable}


def script(code: str) -> list[str]:
    Path("script.R").write_text(f"library(hem)\n{code}\n", "utf-8")
    return ["Rscript", "script.R"]


def test_r_cmd_check_finds_nothing(tmp_path):
    """With no repository to ask, it stays off the network."""
    (tmp_path / "profile").write_text("options(repos = character())\n")
    profile = str(tmp_path / "profile")
    log = run("R", "CMD", "check", "--no-manual", TARBALL, cwd=tmp_path, R_PROFILE_USER=profile)
    assert "Status: OK" in log, log
    assert "FAIL 0 | WARN 0 | SKIP 0" in (tmp_path / "hem.Rcheck/tests/testthat.Rout").read_text()


def test_it_installs_from_a_git_url(shell):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    Path("library").mkdir()
    code = f"""
        remotes::install_git("{ROOT.as_uri()}", subdir = "bindings/R", git = "external",
                             dependencies = FALSE, upgrade = "never", repos = character())
        cat(names(coef(hem::hem_fit(config = "model.ini", draws = 10))))"""
    Path("install.R").write_text(code)
    assert "b[same(team)]" in run("Rscript", "install.R", R_LIBS=str(Path("library").absolute()))


@pytest.mark.parametrize(("locale", "ranks"), [("C.UTF-8", "2"), ("C", "NULL")])
def test_one_seed_gives_the_shells_draws(shell, library, locale, ranks):
    rows = [{"time": t.timestamp(), "sender": s, "receivers": r} for t, s, r in awkward_log.rows()]
    Path("study.json").write_text(json.dumps({"events": rows, "ids": awkward_log.IDS}))
    code = f"""
        study <- jsonlite::read_json("study.json")
        column <- function(name) lapply(study$events, function(row) unlist(row[[name]]))
        events <- data.frame(time = .POSIXct(unlist(column("time")), "{awkward_log.ZONE}"),
                             sender = unlist(column("sender")))
        events$receivers <- column("receivers")
        nodes <- data.frame(id = unlist(study$ids), team = factor(rep_len(c("x", "y"), 7)),
                            age = 0:6 / 3)
        hem_fit(events, nodes, ~ send + same(team), ~ pm + node(age),
                settings = list(data.lead_in = "1d", sampler.warmup = 50),
                chains = 2, draws = 30, seed = 5, ranks = {ranks}, output = "r.h5")"""
    run(*script(code), LC_ALL=locale, **library)
    assert_same_draws(Path("r.h5"), awkward_log.fit_in_shell(shell))


@pytest.mark.parametrize("ranks", ["NULL", "2"])
def test_ctrl_c_leaves_a_file_that_resumes(shell, library, ranks):
    call = """hem_fit(config = "model.ini", seed = 7, chains = 2, draws = 50000, output = "fit.h5",
                      settings = list(sampler.thin = 50, output.checkpoint = "0s"), {})"""
    process = subprocess.Popen(
        script(call.format(f"ranks = {ranks}") + '\nmessage("went on")'),
        env={**os.environ, **library},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    wait_until(lambda: draws_made(Path("fit.h5")) > 0, process)
    if ranks == "NULL":
        assert any(re.search(r": \d+%", line) for line in process.stderr)
    os.killpg(process.pid, signal.SIGINT)
    messages = process.communicate(timeout=TIMEOUT)[1]
    assert 'fit.h5", resume = TRUE' in messages
    assert "went on" not in messages

    n_draws = draws_made(Path("fit.h5")) + 1
    run(*script(call.format('resume = TRUE, time_limit = "1s"')), **library)
    shell(*FIT, "--set", "sampler.thin=50", "--draws", n_draws, "-o", "whole.h5")
    assert_same_draws(Path("fit.h5"), Path("whole.h5"), n_draws)


def test_auto_and_the_named_configs(shell, library):
    code = """
        events <- read.csv("events.csv")
        nodes <- read.csv("nodes.csv")
        fit <- hem_fit(events, nodes, ~ . + same(team), config = "auto", draws = 30, seed = 7,
                       output = "r.h5")
        stopifnot("b[same(team)]" %in% hem_placebo(fit, "team", permutations = 10)$terms$name)
        own <- hem_check(events, nodes, ~ send, config = "auto")$terms
        stopifnot(own$name[own$part == "selection"] == "send")
        size <- list(gir.samples = 500, gir.replicates = 50, gir.n_events = 5)
        stopifnot(hem_gir(config = "email", settings = size, seed = 1)$samples == 500)
        refusal <- tryCatch(hem_gir(events, config = "auto"), hem_input_error = conditionMessage)
        stopifnot(grepl("`hem config auto --events FILE`", refusal))
        for (config in c("auto", "email")) {
          stopifnot(length(hem_predict(events, config = config, draws = 20, seed = 1)$leaders) > 0)
        }"""
    run(*script(code), **library)
    data = ("--events", "events.csv", "--nodes", "nodes.csv", "--seed", 7, "--draws", 30)
    shell("fit", "auto", *data, "--set", "selection.terms=., same(team)", "-o", "shell.h5")
    assert_same_draws(Path("r.h5"), Path("shell.h5"))


def test_the_guide_runs(shell, library):
    Path("configs").symlink_to(ROOT / "configs")
    assert "b[same(gender)]" in run(*script(awkward_log.code_of("r.md", "r")), **library)
    assert "The chains have converged." in Path("report.html").read_text("utf-8")
    assert Path("job/model.ini").exists()


@pytest.mark.parametrize("own", ["", "/opt/mine/lib:/usr/lib/x86_64-linux-gnu"])
def test_the_program_gets_the_shells_library_path(shell, library, own):
    spy = Path("spy").absolute()
    spy.write_text(f'#!/bin/sh\nprintf %s "$LD_LIBRARY_PATH" > seen\nexec {PROGRAM} "$@"\n')
    spy.chmod(0o755)
    run(*script('hem_check(config = "model.ini")'), HEM=str(spy), LD_LIBRARY_PATH=own, **library)
    assert Path("seen").read_text() == own


def test_a_saved_fit_works_in_another_session(shell, library):
    first = """
        fit <- hem_fit(read.csv("events.csv"), read.csv("nodes.csv"), config = "model.ini",
                       draws = 20)
        saveRDS(list(fit, hem_ppc(fit, replicates = 5)), "fit.rds")"""
    run(*script(first), **library)
    second = """
        saved <- readRDS("fit.rds")
        placebo <- hem_placebo(saved[[1]], "team", permutations = 10)
        hem_report(saved[[1]], saved[[2]], placebo, output = "report.html")"""
    run(*script(second), **library)
    assert "b[same(team)]" in Path("report.html").read_text("utf-8")


def test_posterior_reads_the_programs_csv(shell, library):
    terms = "selection.terms=intercept, send(window=1d, distinct)"
    shell(*FIT, "--set", terms, "--draws", 20, "-o", "fit.h5")
    Path("draws.csv").write_text(shell("draws", "fit.h5", "--posterior").stdout)
    code = """
        b <- posterior::as_draws_rvars(read.csv("draws.csv", check.names = FALSE))$b
        cat("found", posterior::nchains(b), length(b), anyNA(b))"""
    assert "found 2 2 FALSE" in run(*script(code), **library)
