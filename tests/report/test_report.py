"""hem report: what the page says, that a browser shows it, and bad input."""

import gzip
import html
import json
import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

from program import PROGRAM, ROOT, TIMEOUT, Hem, settings
from runs import FIT, outputs, write_model

IDS = {"ana": "<script>", "bo": "$x_1$", "cy": "a&b</text>", "flo": "中文"}
FIGURES = {"selection", "timing", "trace-1", "rank-1", "geweke-1", "ppc", "predict", "gir"}
SMALL_GIR = ("--seed", 1, "--set", "gir.samples=2000", "--set", "gir.replicates=200")
BROWSER = next(filter(shutil.which, ["chromium", "chromium-browser", "google-chrome"]), None)

# Replaces the page with what the browser made of it. Labels are boxes of text within one figure.
INSPECTOR = """<script>
const clashes = [];
for (const figure of document.querySelectorAll("figure svg")) {
    const frame = figure.getBoundingClientRect();
    const labels = [...figure.querySelectorAll("text")]
        .map(text => [text.textContent, text.getBoundingClientRect()]);
    labels.forEach(([name, a], i) => {
        if (a.left < frame.left - 2 || a.right > frame.right + 2) clashes.push([name, "the edge"]);
        for (const [other, b] of labels.slice(i + 1))
            if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2 &&
                Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2)
                clashes.push([name, other]);
    });
}
document.body.textContent = JSON.stringify({
    clashes,
    scripts: document.scripts.length,
    labels: [...document.querySelectorAll("#ppc text")].map(text => text.textContent),
    heights: [...document.querySelectorAll("figure svg")].map(svg => svg.clientHeight),
    overflows: document.documentElement.scrollWidth > innerWidth,
});
</script>"""


@pytest.fixture(scope="module")
def study(tmp_path_factory) -> Path:
    """A folder with files of every kind, about nodes with awkward ids."""
    folder = tmp_path_factory.mktemp("study")
    write_model(folder)
    for name in ("events.csv", "nodes.csv"):
        text = (folder / name).read_text(encoding="utf-8")
        text = re.sub(rf"\b({'|'.join(IDS)})\b", lambda found: IDS[found[0]], text)
        (folder / name).write_text(text, encoding="utf-8")
    hem = Hem(folder)
    hem(*FIT, "-o", "good.h5")
    hem(*FIT, "--draws", 20, "--set", "timing.link=inverse", "-o", "_<b>short.h5")
    hem("ppc", "good.h5", "--seed", 1, "--replicates", 100, "--threads", 1, "-o", "ppc.h5")
    hem("predict", *FIT[1:4], "--threads", 1, "--set", "predict.draws=50", "-o", "predict.h5")
    hem("gir", ROOT / "configs/gir.ini", *SMALL_GIR, "--threads", 1, "-o", "gir.h5")
    return folder


def cells(page: str, first: str) -> list[list[str]]:
    """The rows of all tables that start with a given cell."""
    rows = (re.findall(r"<td[^>]*>(.*?)</td>", row) for row in page.split("<tr>"))
    return [[html.unescape(cell) for cell in row] for row in rows if row[:1] == [first]]


def verdicts(page: str) -> dict[str, tuple[str, str]]:
    pattern = r'<li class="(\w+)">.*?"subject">(.*?)</span><p>(.*?)</p>'
    return {html.unescape(name): (kind, text) for kind, name, text in re.findall(pattern, page)}


def report(hem, *arguments) -> str:
    hem("report", *arguments, "-o", "page.html")
    return (hem.folder / "page.html").read_text(encoding="utf-8")


def inspect(page: str, folder: Path):
    (folder / "inspected.html").write_text(page + INSPECTOR, encoding="utf-8")
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    options = [
        "--headless",
        "--no-sandbox",
        "--window-size=1000,800",
        f"--user-data-dir={folder}/b",
    ]
    shown = subprocess.run(
        [BROWSER, *options, *offline, "--dump-dom", (folder / "inspected.html").as_uri()],
        capture_output=True,
        encoding="utf-8",
        check=True,
        timeout=TIMEOUT,
    )
    return json.loads(html.unescape(re.search(r"<body>(\{.*\})", shown.stdout)[1]))


def test_a_page_of_every_kind_agrees_with_hem_and_shows_in_a_browser(hem, study, tmp_path):
    page = report(hem, *sorted(study.glob("*.h5"), key=lambda path: path.name != "good.h5"))
    assert set(re.findall(r'<figure id="(.*?)"', page)) >= FIGURES
    assert not re.search(r'(src|href)="(?!#|data:)', page)
    said = verdicts(page)
    assert [said[name][0] for name in ("good", "_<b>short", "gir")] == ["good", "poor", "good"]

    estimates = {p["name"]: p for p in hem.json("summary", study / "good.h5")["parameters"]}
    for term, name in (("same(team)", "b[same(team)]"), ("pm", "eta[pm]")):
        _, _, mean, _, _, robust_sd, _, ratio, interval = cells(page, term)[0]
        assert float(robust_sd) == pytest.approx(estimates[name]["robust_sd"], rel=0.005)
        assert float(mean.replace("−", "-")) == pytest.approx(estimates[name]["mean"], rel=0.005)
        exact = [
            math.exp(estimates[name][level]) for level in ("q50", "robust_q2.5", "robust_q97.5")
        ]
        assert list(map(float, [ratio, *interval.split(" to ")])) == pytest.approx(exact, rel=0.005)
    inverse_link = [row for row in cells(page, "") if row[1] == "_<b>short"][-1]
    assert inverse_link[-2:] == ["", ""]

    if not BROWSER:
        pytest.skip("the rest needs Chromium: scripts/setup.sh browser")
    seen = inspect(page, tmp_path)
    assert seen["scripts"] == 1
    assert set(IDS.values()) <= set(seen["labels"])
    assert len(seen["heights"]) >= len(FIGURES)
    assert min(seen["heights"]) > 50
    assert (seen["clashes"], seen["overflows"]) == ([], False)


@pytest.mark.skipif(not BROWSER, reason="needs Chromium: scripts/setup.sh browser")
@pytest.mark.parametrize("n_nodes", [50, 156])
def test_the_checks_of_many_nodes_are_legible(hem, tmp_path, n_nodes):
    (tmp_path / "model.ini").write_text(
        "[data]\nlead_in = 0d\n[selection]\nterms = intercept\n[timing]\nterms = intercept\n"
        f"[simulate]\nn_nodes = {n_nodes}\nn_events = 400\nb = -4\neta = 5\nsigma2 = 1\n"
    )
    hem("simulate", "model.ini", "--seed", 1, "-o", "events.csv")
    hem(*FIT, "--events", "events.csv", "--draws", 1000, "-o", "fit.h5")
    hem("ppc", "fit.h5", "--seed", 1, "--replicates", 20, "--threads", 1, "-o", "ppc.h5")
    page = report(hem, "ppc.h5")
    assert verdicts(page)["ppc"][0] == "note"
    assert inspect(page, tmp_path)["clashes"] == []


def value(cell: str) -> float:
    return float(cell.replace("−", "-").removesuffix("%"))


def labels(page: str, figure: str) -> list[str]:
    drawing = page.partition(f'<figure id="{figure}">')[2].partition("</figure>")[0]
    return [html.unescape(text) for text in re.findall(r"<text[^>]*>(.*?)</text>", drawing)]


def test_sds_effects_and_sizes_are_shown(hem, study, tmp_path):
    model = settings(
        selection={"sets": "size_first", "terms": "same(team), random(receiver), random(pair)"},
        timing={"terms": "intercept, random(node)"},
    )
    hem("fit", study / "model.ini", *FIT[2:], *model, "--draws", 50, "-o", "fit.h5")
    page = report(hem, "fit.h5")
    assert set(re.findall(r'<figure id="(.*?)"', page)) >= {"size", "sd", "effects-selection_pair"}
    assert page.count("too narrow") == 1
    assert "With only 6 nodes the robust sds are rough" in page
    assert "sigma2 has mean" in page
    rows = {p["name"]: p for p in hem.json("summary", "fit.h5", "--effects")["parameters"]}
    for symbol, term in (("zeta", "log_size"), ("sd", "timing: random(node)")):
        mean = rows[f"{symbol}[{term}]"]["mean"]
        assert value(cells(page, term)[0][1]) == pytest.approx(mean, rel=0.005)
    nodes = sorted([*IDS.values(), "dée", "ed"], key=lambda n: -rows[f"timing_node[{n}]"]["q50"])
    assert [text for text in labels(page, "effects-timing_node") if text in nodes] == nodes


@pytest.mark.long
@pytest.mark.skipif(not BROWSER, reason="needs Chromium: scripts/setup.sh browser")
@pytest.mark.parametrize(
    ("n_nodes", "term", "variable"),
    [(1000, "sender", "selection_sender"), (80, "dyad", "selection_dyad")],
)
def test_many_effects_are_legible(hem, tmp_path, n_nodes, term, variable):
    ids = (f"person.{i}@a-long-name.example.org\n" for i in range(n_nodes))
    (tmp_path / "nodes.csv").write_text("id\n" + "".join(ids))
    (tmp_path / "model.ini").write_text(
        "[data]\nlead_in = 0d\nnodes = nodes.csv\n[timing]\nterms = intercept\n"
        f"[selection]\nterms = intercept, random({term})\n[sampler]\nwarmup = 10\nmax_depth = 3\n"
        "[simulate]\nn_events = 200\nb = -5\neta = 5\nsigma2 = 1\nsd = 1\n"
    )
    hem("simulate", "model.ini", "--seed", 1, "-o", "events.csv")
    hem(*FIT, "--events", "events.csv", "--draws", 20, "-o", "fit.h5")
    page = report(hem, "fit.h5")
    with h5py.File(tmp_path / "fit.h5") as file:
        medians = np.median(file["posterior"][variable], axis=(0, 1))
        highest = file[f"posterior/{variable}_level"].asstr()[medians.argmax()]
    shown = labels(page, f"effects-{variable}")
    named = [text for text in shown if text.startswith("person.")]
    assert (len(named), named[0].split("@")[0]) == (20, highest.split("@")[0])
    assert f"all {len(medians):,}" in shown
    assert len(page) < 1e6
    assert inspect(page, tmp_path)["clashes"] == []


def test_the_caution_and_the_placebo_test_are_shown(hem, study, tmp_path):
    options = ("--attribute", "team", "--permutations", 40, "--seed", 1, "--threads", 1)
    result = hem.json("placebo", study / "model.ini", *options, "-o", "placebo.h5")
    signs = {"passed": "good", "undecided": "note", "failed": "poor"}
    for outcome in signs:
        shutil.copy(tmp_path / "placebo.h5", tmp_path / f"{outcome}.h5")
        with h5py.File(tmp_path / f"{outcome}.h5", "r+") as file:
            file.attrs["robust_outcome"] = outcome
    page = report(hem, study / "good.h5", *(f"{outcome}.h5" for outcome in signs))
    summary = hem.json("summary", study / "good.h5")
    assert page.count(summary["cautions"][0]) == 2
    assert summary["intervals"] in html.unescape(page)
    said = verdicts(page)
    assert {outcome: said[outcome][0] for outcome in signs} == signs
    assert html.unescape(said["passed"][1]) == result["verdict"]
    (term,) = result["terms"]
    for kind, row in (("", cells(page, term["name"])[-1]), ("robust_", cells(page, "")[-1])):
        expected = [term[kind + k] for k in ("z", "false_alarm_rate", "inflation", "mean_z", "p")]
        expected[1] *= 100
        assert list(map(value, row[2:])) == pytest.approx(expected, abs=0.006)
    assert {term["name"], term["name"] + ", robust"} <= set(labels(page, "placebo-1"))


def test_the_week_the_gaps_and_silence_are_shown_beside_an_older_file(hem, study, tmp_path):
    clock = settings(timing={"clock": "continuous", "family": "exponential"})
    hem("fit", study / "model.ini", *FIT[2:], *clock, "-o", "fit.h5")
    hem("ppc", "fit.h5", "--seed", 1, "--replicates", 50, "--threads", 1, "-o", "new.h5")
    with h5py.File(tmp_path / "new.h5", "r+") as file:
        file.attrs["n_fell_silent"] = 3
        distance = file["rescaled_gaps"].attrs["distance"]
        reciprocity = dict(zip(file["checks/check"], file["checks/observed"], strict=True))[
            b"reciprocity"
        ]
    stored = (ROOT / "tests/fixtures/format-1/ppc.h5.gz").read_bytes()
    (tmp_path / "old.h5").write_bytes(gzip.decompress(stored))
    page = report(hem, "old.h5", "new.h5")
    assert ["Sunday" in labels(page, name) for name in ("ppc-1", "ppc-2")] == [False, True]
    assert re.findall(r'<figure id="(gaps.*?)"', page) == ["gaps-2"]
    assert f"distance is {distance:#.3g} for new" in page
    assert "3 of 50 replicates fell silent" in page
    assert value(cells(page, "reciprocity")[0][2]) == pytest.approx(reciprocity, rel=0.005)


def test_failed_checks_are_flagged_and_named(hem, study, tmp_path):
    for name in ("gir.h5", "ppc.h5"):
        shutil.copy(study / name, tmp_path)
    with h5py.File(tmp_path / "gir.h5", "r+") as file:
        file["comparison/verdict"][0] = 2
        file["comparison/adjusted_p"][list(file["comparison/test"]).index(b"b[2]")] = 1e-9
    with h5py.File(tmp_path / "ppc.h5", "r+") as file:
        file["checks/p"][:] = np.where(file["checks/check"][:] == b"largest_set", 0.01, 0.5)
    said = verdicts(report(hem, "gir.h5", "ppc.h5"))
    assert said["gir"] == ("poor", "The two samples differ in b[2].")
    assert said["ppc"][0] == "poor"
    assert said["ppc"][1].startswith("The model misses the largest set.")


def test_unfinished_runs_are_reported_as_such(hem, folder):
    cut = ("--time-limit", "0.001s", "--threads", 1)
    hem(*FIT, "--set", "sampler.warmup=10000000", *cut, "-o", "fit.h5", status=75)
    hem("gir", ROOT / "configs/gir.ini", *cut, "-o", "gir.h5", status=75)
    page = report(hem, "fit.h5", "gir.h5")
    said = verdicts(page)
    assert "unfinished" in said["fit"][1]
    assert "--resume" in said["gir"][1]
    assert "<figure" not in page


def test_figures_are_written_and_replaced_only_on_request(hem, study, tmp_path):
    command = ("report", study / "predict.h5", "--figures", "a/b", "-o")
    hem(*command, "page.html")
    figures = tmp_path / "a/b"
    assert outputs(figures) == {"predict.pdf", "predict.png"}
    assert (figures / "predict.pdf").read_bytes().startswith(b"%PDF")
    (figures / "predict.png").write_text("mine")
    assert "page.html exists" in hem(*command, "page.html", status=2).error
    assert "predict.pdf exists" in hem(*command, "other.html", status=2).error
    assert (figures / "predict.png").read_text() == "mine"
    assert outputs(tmp_path) == {"a", "page.html"}
    hem(*command, "page.html", "--overwrite")
    assert (figures / "predict.png").read_bytes().startswith(b"\x89PNG")


def test_bad_files_are_named_and_the_old_page_stays(hem, study, folder):
    for name in ("odd.h5", "damaged.h5"):
        shutil.copy(study / "ppc.h5", folder / name)
    with h5py.File(folder / "odd.h5", "r+") as odd, h5py.File(folder / "damaged.h5", "r+") as file:
        odd.attrs["kind"] = "recipe"
        del file["checks/p"]
    (folder / "page.html").write_text("old")
    for arguments, named in [
        (["events.csv"], "events.csv is not an HDF5 file"),
        (["odd.h5"], "odd.h5 is a recipe file"),
        (["damaged.h5"], "damaged.h5 lacks checks/p"),
        ([study / "ppc.h5"] * 2, "given twice"),
        ([study / "ppc.h5", "--figures", "model.ini"], "the name of a folder"),
    ]:
        assert named in hem("report", *arguments, "-o", "page.html", "--overwrite", status=2).error
    assert (folder / "page.html").read_text() == "old"
    assert outputs(folder) == {"odd.h5", "damaged.h5", "page.html"}


def test_what_is_missing_comes_with_the_command_that_installs_it(study, tmp_path):
    """A copy of the program has no .venv beside it, and a new venv has no packages."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)
    (tmp_path / "bin").mkdir()
    program = shutil.copy(PROGRAM, tmp_path / "bin")

    def message(**env) -> str:
        done = subprocess.run(
            [program, "report", study / "ppc.h5", "-o", tmp_path / "page.html"],
            env={**os.environ, "HOME": str(tmp_path), "HEM_PYTHON": "", "PYTHONPATH": "", **env},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 2
        return done.stderr

    assert "make install" in message()
    shutil.copytree(ROOT / "bindings/python/hem/_report", tmp_path / "share/hem/hem_report")
    assert "apt-get install python3-matplotlib" in message(PATH=str(tmp_path / "bin"))
    assert "pip install matplotlib h5py" in message(PATH=str(tmp_path / "bare/bin"))
    assert "-m pip install matplotlib h5py" in message(HEM_PYTHON=str(tmp_path / "bare/bin/python"))
    assert "cannot run HEM_PYTHON, 'absent'" in message(HEM_PYTHON="absent")
    assert not (tmp_path / "page.html").exists()
