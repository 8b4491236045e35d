"""What hem makes of a launcher's variables. tests/slurm has the same cases on a real SLURM."""

import pytest

from program import PROGRAM, Hem
from runs import FIT, outputs

STEP = {
    "SLURM_JOB_ID": "8",
    "SLURM_STEP_ID": "0",
    "SLURM_STEP_NUM_TASKS": "2",
    "SLURM_PROCID": "0",
    "SLURM_GTIDS": "0,1",
}
OLD_PMI = {"PMI_JOBID": "7.0", "PMI_RANK": "0", "PMI_SIZE": "2"}
OLD_PMIX = {"PMIX_NAMESPACE": "slurm.pmix.7.0", "PMIX_RANK": "0"}
SHORT = (*FIT, "--draws", 10, "-o", "fit.h5")


@pytest.mark.parametrize(
    "inherited", [{"SLURM_PTY_PORT": "1"}, {**OLD_PMI, "PMI_SIZE": "1"}, OLD_PMI, OLD_PMIX]
)
def test_a_step_is_not_misled_by_what_it_inherits(hem, folder, inherited):
    result = hem(*SHORT, env={**STEP, **inherited}, start_new_session=True, status=2)
    assert "2 tasks were started, but MPI does not connect them" in result.error
    assert outputs(folder) == set()


@pytest.mark.parametrize("inherited", [{}, OLD_PMI, OLD_PMIX])
def test_a_script_submitted_from_an_interactive_step_runs_alone(hem, folder, inherited):
    script = {**STEP, "SLURM_PTY_PORT": "1", "ENVIRONMENT": "BATCH", "SLURM_GTIDS": "0"}
    assert hem.json(*SHORT, env={**script, **inherited}, start_new_session=True)["draws"] == 10


@pytest.mark.parametrize("words", [["--version"], ["fit", "--help"], ["check", "model.ini"]])
def test_a_command_without_ranks_starts_no_mpi_and_speaks_once(hem, folder, words):
    tasks = [{"PMI_SIZE": "2", "PMI_RANK": str(rank)} for rank in range(2)]
    first, second = (hem(*words, env=task) for task in tasks)
    assert first.stdout != ""
    assert second.stdout + second.stderr == ""


def test_one_launch_checks_and_then_fits(folder):
    both = '"$0" check model.ini && "$0" "$@"'
    result = Hem(folder, "sh")("-c", both, PROGRAM, *SHORT, ranks=2)
    assert result.stdout.count("memory") == 1
    assert outputs(folder) == {"fit.h5"}
