"""How make finds the libraries, and which versions of them will do."""

import re

import pytest

from building import make_here, run
from program import ROOT


def module(folder, *names) -> str:
    folder.mkdir()
    for name in names:
        fields = f"Name: {name}\nDescription: none\nVersion: 1\nLibs: -l{folder.name}-{name}\n"
        (folder / f"{name}.pc").write_text(fields)
    return str(folder)


def test_loaded_modules_win_over_the_system_and_the_last_loaded_wins(tmp_path):
    search = [module(tmp_path / "last", "mpich", "hdf5"), module(tmp_path / "first", "ompi-c")]
    show = ("make", "-s", "--eval", "show: ; @echo $(LIBS)", "show")
    flags = run(*show, cwd=ROOT, PKG_CONFIG_PATH=":".join(search)).split()
    assert {"-llast-mpich", "-llast-hdf5"} <= set(flags)
    assert not {"-lmpi", "-lhdf5", "-lfirst-ompi-c"} & set(flags)


def pose_as_older(folder, header, changes, lacking="nothing"):
    """A header that includes the real one, with other macros and without one function."""
    lines = [f"#define {lacking} not_yet", f"#include_next <{header}>", f"#undef {lacking}"]
    for name, value in changes.items():
        lines += [f"#undef {name}", f"#define {name} {value}"]
    (folder / header).write_text("\n".join(["#pragma once", *lines, ""]))


def test_the_code_does_without_what_hdf5_1_10_5_and_jansson_2_11_lack(tmp_path):
    pose_as_older(tmp_path, "hdf5.h", {"H5_VERS_RELEASE": 5}, "H5Pset_file_locking")
    pose_as_older(
        tmp_path, "jansson.h", {"JANSSON_VERSION_HEX": 0x020B00}, "json_object_update_new"
    )
    rule = "parse: ; @$(COMPILE) -fsyntax-only $(filter src/store/% src/cli/%,$(SOURCES))"
    assert make_here("--eval", rule, "parse", f"CPPFLAGS=-I{tmp_path}") == ""


@pytest.mark.parametrize(
    ("header", "changes", "said"),
    [
        ("hdf5.h", {"H5_VERS_MINOR": 8}, "HDF5 1.10.2 or later"),
        ("xxhash.h", {"XXH_VERSION_NUMBER": 703}, "xxHash 0.8 or later"),
    ],
)
def test_a_library_that_is_too_old_is_named_first(tmp_path, header, changes, said):
    pose_as_older(tmp_path, header, changes)
    output = run("make", f"BUILD={tmp_path}", f"CPPFLAGS=-I{tmp_path}", cwd=ROOT, status=2)
    assert said in output
    assert "CC " not in output


def test_what_only_linux_has_is_in_one_file():
    linux = re.compile(r'"/(proc|sys)/|"/dev/shm|\b(sched_\w+|fdatasync|pipe2|madvise|memfd_\w+)\(')
    sources = (ROOT / "src").rglob("*.[ch]")
    assert {path.name for path in sources if linux.search(path.read_text())} == {"linux.c"}
