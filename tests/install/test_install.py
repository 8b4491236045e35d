"""make install, uninstall and dist."""

import re
import shlex
import shutil
import sys

import pytest

from building import files_in, make_here, run
from program import ROOT


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed") / "my hem"
    make_here("install", f"PREFIX={folder}")
    return folder


def commands_and_options(hem) -> dict[str, list[str]]:
    commands = re.findall(r"^  ([a-z]+)  ", hem("--help").stdout, re.MULTILINE)
    assert {"fit", "report"} <= set(commands)
    option = re.compile(r"^  (?:-o, )?(--[a-z-]+)", re.MULTILINE)
    return {command: option.findall(hem(command, "--help").stdout) for command in commands}


def test_a_staged_installation_names_its_prefix_and_leaves_only_what_it_found(tmp_path):
    where = ("PREFIX=/opt/hem", f"DESTDIR={tmp_path}")
    make_here("install", *where)
    root = tmp_path / "opt/hem"
    assert {"bin/hem-mail", "share/doc/hem/docs/reference/files.md"} <= files_in(root)
    for name in ("lib/pkgconfig/hem.pc", "share/hem/slurm/array.sbatch"):
        text = (root / name).read_text()
        assert "/opt/hem" in text
        assert str(tmp_path) not in text

    (root / "share/hem/configs/mine.ini").touch()
    make_here("install", *where)
    make_here("uninstall", *where)
    assert files_in(root) == {"share/hem/configs/mine.ini"}
    assert "not installed" in make_here("uninstall", *where, status=2)


def test_a_prefix_that_cannot_be_written_gets_advice(tmp_path):
    (tmp_path / "file").touch()
    assert "PREFIX=~/.local" in make_here("install", f"PREFIX={tmp_path}/file/hem", status=2)


def test_the_example_compiles_with_pkg_config(prefix, folder):
    search = {"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig"}
    flags = shlex.split(run("pkg-config", "--cflags", "--libs", "hem", **search))
    run("cc", prefix / "share/hem/examples/fit.c", *flags, "-o", "fit", cwd=folder)
    assert "b[same(team)]" in run("./fit", "model.ini", "new.csv", cwd=folder, OMP_NUM_THREADS="1")


@pytest.mark.skipif(not shutil.which("groff"), reason="needs groff")
def test_the_man_page_has_every_command_and_option(prefix, hem):
    page = prefix / "share/man/man1/hem.1"
    assert run("groff", "-man", "-Tutf8", "-ww", "-z", page) == ""
    sections = run("groff", "-man", "-Tascii", "-P-cbou", page).split("\nHEM ")[1:]
    sections = {section.split()[0].lower(): section.split() for section in sections}
    for command, options in commands_and_options(hem).items():
        assert set(options) <= set(sections[command])


def test_bash_completes_commands_options_and_choices(prefix, hem):
    def complete(*words):
        script = """source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
                    _hem "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}" """
        completion = prefix / "share/bash-completion/completions/hem"
        return run("bash", "-c", script, completion, prefix / "bin/hem", *words).split()

    for command, options in commands_and_options(hem).items():
        assert command in complete(command[:2])
        assert complete(command, "--") == options
    assert complete("summary", "--format", "") == ["table", "csv", "json"]
    assert complete("fit", "-o", "") == []


def unpack_archive(source):
    """The archive is made again from its own content, where there is no .git."""
    for origin in (ROOT, source):
        run("make", "dist", f"BUILD={source.parent}", cwd=origin)
        (archive,) = source.parent.glob("hem-*.tar.gz")
        shutil.rmtree(source, ignore_errors=True)
        source.mkdir()
        run("tar", "xf", archive, "--strip-components=1", cwd=source)
    if (ROOT / ".git").exists():
        tracked = run("git", "ls-files", "-z", cwd=ROOT).split("\0")[:-1]
        assert set(tracked) - files_in(source) == set()


def clone(source):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    run("git", "clone", "--quiet", ROOT.as_uri(), source)


@pytest.mark.long
@pytest.mark.parametrize("fetch", [unpack_archive, clone])
def test_an_installation_works_without_its_source(fetch, tmp_path):
    source, prefix = tmp_path / "source", tmp_path / "prefix"
    fetch(source)
    run("make", "install", f"PREFIX={prefix}", "CFLAGS=-O1", cwd=source)
    shutil.rmtree(source)

    hem = tmp_path / "hem"
    hem.symlink_to(prefix / "bin/hem")
    config = prefix / "share/hem/configs/example.ini"
    fit = ("fit", config, "-o", "fit.h5", "--seed", 1, "--threads", 1)
    assert "Converged" in run(hem, *fit, cwd=tmp_path)
    run(hem, "report", "fit.h5", "-o", "report.html", cwd=tmp_path, HEM_PYTHON=sys.executable)
    assert "The chains have converged." in (tmp_path / "report.html").read_text(encoding="utf-8")
