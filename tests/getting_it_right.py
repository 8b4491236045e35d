"""Short runs of Getting it Right, and broken samplers for it to catch."""

from pathlib import Path

from program import ROOT, Hem, build_in, settings

CONFIG = ROOT / "configs/gir.ini"
FAMILIES = ["lognormal", "exponential", "weibull", "gamma"]
SHORT = {"samples": 3000, "replicates": 200, "n_events": 20}


def gir(hem, *arguments, status=0, seed=1, ranks=None, env=None, output="gir.h5", **sections):
    sections["gir"] = {**SHORT, **sections.get("gir", {})}
    words = ("--seed", seed, "--threads", 1, "--format", "json", *settings(**sections), *arguments)
    return hem("gir", CONFIG, "-o", output, *words, status=status, ranks=ranks, env=env)


# With steps that are never divided, one that is far too long diverges.
UNDIVIDED = ("mcmc/integrator.c", "MOST_SUBSTEPS = 32", "MOST_SUBSTEPS = 1")


def changed_hem(folder: Path, edits: list[tuple[str, str, str]]) -> Hem:
    """A program built from edited copies of the source. An edit is (file, text, replacement)."""
    for name, text, replacement in edits:
        copy = folder / "src" / name
        source = (copy if copy.exists() else ROOT / "src" / name).read_text()
        assert source.count(text) == 1
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(source.replace(text, replacement))
    rebuilt = " ".join(map(str, folder.glob("src/**/*.c")))
    return Hem(folder, build_in(folder, "changed-hem", f"REBUILT={rebuilt}"))
