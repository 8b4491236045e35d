"""Other compilers, flags, MPIs and processors give the usual build's results. `make test-portable`
runs these."""

import os
import sysconfig
from pathlib import Path

import h5py
import numpy as np
import pytest

from building import run
from program import PROGRAM, ROOT, Hem, build_in, settings
from runs import FIT, assert_same_draws, outputs, read_draws, running, write_model
from slurm_cluster import running_cluster

PACKAGES = Path(os.environ.get("HEM_PACKAGES", ""))
SHORT = (*FIT, "--draws", 200, *settings(output={"log_likelihood": "true"}))

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif("HEM_PACKAGES" not in os.environ, reason="run `make test-portable`"),
]


def build(name: str, *variables: str, **env) -> Path:
    """Warnings are errors. The folder is kept, so that the next run builds only what changed."""
    folder = PROGRAM.parent / name
    jobs = f"-j{os.environ.get('JOBS', 1)}"
    # The lists of headers name the objects as make was told them, and `make MPI=no` is told this.
    place = f"BUILD={os.path.relpath(folder, ROOT)}"
    run("make", "-s", jobs, place, "CPPFLAGS=-Werror", *variables, cwd=ROOT, **env)
    return folder / "hem"


@pytest.fixture(scope="module")
def usual(tmp_path_factory) -> Path:
    folder = tmp_path_factory.mktemp("usual")
    write_model(folder)
    Hem(folder)(*SHORT, "-o", "fit.h5")
    return folder / "fit.h5"


def assert_agrees_but_for_rounding(other: Hem, usual: Path, *emulator) -> None:
    other(*emulator, *SHORT, "-o", "fit.h5")
    draws = read_draws(other.folder / "fit.h5")
    for name, expected in read_draws(usual).items():
        np.testing.assert_allclose(draws[name], expected, atol=1e-5, err_msg=name)
    theirs, ours = other.json(*emulator, "compare", usual), Hem(other.folder).json("compare", usual)
    assert theirs["models"][0]["elpd_loo"] == pytest.approx(ours["models"][0]["elpd_loo"], rel=1e-9)


@pytest.mark.parametrize(
    ("name", "compiler", "flags"),
    [
        ("clang", "clang", "-O2"),
        ("clang-unsafe", "clang", "-O2 -funsafe-math-optimizations -ffinite-math-only"),
        ("gcc-unsafe", "gcc", "-Ofast -ffast-math -funsafe-math-optimizations"),
    ],
)
def test_compilers_and_their_fast_math_modes(usual, folder, name, compiler, flags):
    program = build(name, f"CC={compiler}", f"CFLAGS={flags}")
    assert_agrees_but_for_rounding(Hem(folder, program), usual)


@pytest.mark.parametrize(
    ("source", "flag", "said"),
    [
        ("kernels/portable.c", "-funsafe-math-optimizations", "portable kernels exp(0.5) is"),
        ("kernels/arithmetic.c", "-ffinite-math-only", "infinities and NaNs"),
    ],
)
def test_unsafe_arithmetic_that_gets_past_the_makefile_is_refused(folder, source, flag, said):
    variables = (f"REBUILT=src/model/{source}", f"SAFE_ARITHMETIC={flag}")
    spoiled = Hem(folder, build_in(folder, "changed-hem", *variables))
    assert said in spoiled(*SHORT, "-o", "fit.h5", status=1).error
    assert outputs(folder) == {"changed-hem"}


def test_aarch64(usual, folder):
    root = PACKAGES / "arm64"
    libraries = f"{root}/usr/lib/aarch64-linux-gnu:{root}/lib/aarch64-linux-gnu"
    program = build(
        "aarch64",
        "MPI=no",
        "CC=aarch64-linux-gnu-gcc",
        f"LDFLAGS=--sysroot={root} -Wl,-rpath-link,{libraries}",
        PKG_CONFIG_LIBDIR=f"{root}/usr/lib/aarch64-linux-gnu/pkgconfig",
    )
    emulator = ("-L", root, "-E", f"LD_LIBRARY_PATH={libraries}", program)
    assert_agrees_but_for_rounding(Hem(folder, Path("qemu-aarch64")), usual, *emulator)


@pytest.fixture(scope="module")
def mpich() -> tuple[Path, dict[str, str]]:
    """The program, and what loading a module would put in the environment."""
    libraries = PACKAGES / "mpich/usr/lib" / sysconfig.get_config_var("MULTIARCH")
    module = {"PKG_CONFIG_PATH": f"{libraries}/pkgconfig", "LD_LIBRARY_PATH": str(libraries)}
    return build("mpich", **module), module


def test_a_module_of_mpich_wins_over_the_system_and_gives_the_same_draws(usual, folder, mpich):
    program, module = mpich
    assert "MPICH" in Hem(folder, program)("--version", env=module).stdout
    launcher = Hem(folder, PACKAGES / "mpich/usr/bin/mpiexec.hydra")
    launcher("-n", 2, program, *SHORT, "-o", "fit.h5", env=module)
    assert_same_draws(usual, folder / "fit.h5")
    with h5py.File(folder / "fit.h5") as file:
        assert file["run"].attrs["ranks"] == 2


def test_the_job_script_and_the_advice_suit_mpich(usual, folder, mpich):
    if not os.environ.get("HEM_ISOLATED"):
        pytest.skip("SLURM needs a network of its own: run `make test-portable` as root")
    program, module = mpich
    script = (ROOT / "slurm/fit.sbatch", "model.ini")
    with running_cluster() as slurm:
        for name, plugin in (("fit.h5", ""), ("wrong.h5", "pmix")):
            words = ("-n2", "-c1", f"--output={name}.log", *script, name, *SHORT[2:])
            slurm.submit(folder, *words, HEM=str(program), HEM_SRUN_MPI=plugin, **module)
        slurm.drain()
    assert_same_draws(usual, folder / "fit.h5")
    assert "Use `srun --mpi=pmi2`" in (folder / "wrong.h5.log").read_text()


def test_an_hdf5_of_another_mpi_is_named_before_anything_is_compiled(tmp_path, mpich):
    words = ("make", f"BUILD={tmp_path}", "HDF5_PACKAGE=hdf5-openmpi")
    assert "HDF5 was built with another MPI" in run(*words, cwd=ROOT, status=2, **mpich[1])


@pytest.fixture
def serial(folder) -> Hem:
    return Hem(folder, build("serial", "MPI=no"))


def contents(path: Path) -> dict[str, object]:
    """Every variable and attribute, but for those that differ between any two runs."""
    found = {}

    def add(name, item):
        if isinstance(item, h5py.Dataset) and name not in ("run/seconds", "run/checkpoint"):
            found[name] = item[()]
        for key in set(item.attrs) - {"id", "DIMENSION_LIST", "REFERENCE_LIST"}:
            found[f"{name}:{key}"] = item.attrs[key]

    with h5py.File(path) as file:
        add("", file)
        file.visititems(add)
    return found


def test_without_mpi_every_command_writes_the_same_files(serial, hem, folder):
    assert "libmpi" not in run("ldd", serial.program)
    small_gir = settings(gir={"samples": 2000, "replicates": 200})
    for name, command in {
        "fit": SHORT,
        "pool": ("pool", "fit.h5"),
        "ppc": ("ppc", "fit.h5", "--seed", 1, "--replicates", 40),
        "predict": ("predict", "model.ini", "--seed", 1, "--draws", 50),
        "gir": ("gir", ROOT / "configs/gir.ini", "--seed", 1, *small_gir),
    }.items():
        threads = () if name == "pool" else ("--threads", 2)
        hem(*command, *threads, "-o", f"{name}.h5")
        serial(*command, *threads, "-o", f"serial-{name}.h5")
        np.testing.assert_equal(
            contents(folder / f"serial-{name}.h5"), contents(folder / f"{name}.h5")
        )
    assert serial.json("compare", "fit.h5") == hem.json("compare", "fit.h5")
    serial("report", "serial-fit.h5", "serial-ppc.h5", "-o", "page.html")


def test_builds_with_and_without_mpi_continue_each_other(serial, hem, usual, folder):
    resume = (*SHORT, "-o", "fit.h5", "--resume")
    serial(*resume, "--time-limit", "0s", status=75)
    hem(
        *resume, "--time-limit", "0s", ranks=2, env={"OMPI_MCA_oob_tcp_if_include": "lo"}, status=75
    )
    assert "resuming" in serial(*resume).stderr
    assert_same_draws(usual, folder / "fit.h5")


def test_without_mpi_a_running_fit_is_read_and_several_tasks_are_refused(serial, folder):
    tasks = serial(*SHORT, "-o", "fit.h5", env={"PMI_SIZE": "2", "PMI_RANK": "0"}, status=2)
    assert "built with MPI=no" in tasks.error
    assert outputs(folder) == set()
    with running(serial, draws=5):
        assert serial.json("summary", "fit.h5")["draws"] >= 5
