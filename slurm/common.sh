# shellcheck shell=bash
# What the job scripts share. They read these variables, and none has to be set:
#   HEM           the program; by default the one built or installed with this file, else on PATH
#   HEM_SLURM     this file's folder, for a job script that was copied elsewhere
#   HEM_SRUN_MPI  the value of srun's --mpi; by default the one that `hem --version` names
#   HEM_MARGIN    seconds before the time limit at which a run saves and stops

HEM_SLURM=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
export HEM_SLURM

fail() {
    echo "hem: error: $*" >&2
    exit 2
}

[[ ${SLURM_JOB_ID:-} ]] || fail "this is a job script; submit it with sbatch"

# The last task of an array shares its id with the whole array, which a requeue must not touch.
job=$SLURM_JOB_ID
[[ -z ${SLURM_ARRAY_TASK_ID:-} ]] || job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID

for candidate in "$HEM_SLURM/../build/hem" "$HEM_SLURM/../../../bin/hem"; do
    [[ ${HEM:-} || ! -x $candidate ]] || HEM=$candidate
done
HEM=${HEM:-hem}
command -v "$HEM" >/dev/null || fail "cannot find the program '$HEM'; run make, or set HEM to it"
[[ ${HEM_MARGIN:-0} =~ ^[0-9]+$ ]] || fail "HEM_MARGIN is '$HEM_MARGIN'; give whole seconds"

# A job that was submitted from an interactive step inherits that step's place, cores and MPI.
unset HEM_MPI "${!SLURM_PTY_@}" "${!SLURM_STEP_@}" "${!SLURM_CPU_BIND@}" "${!PMIX_SERVER_URI@}" \
    PMI_{FD,JOBID,RANK,SIZE} PMIX_{NAMESPACE,RANK}

# Prints the seconds for which a run may go on, or nothing if the job has no time limit. Unlike a
# fixed --signal, this leaves a short job most of its time.
seconds_to_run() {
    local left margin
    left=$(squeue --noheader --jobs="$job" --format=%L)
    [[ $left =~ ^(([0-9]+)-)?(([0-9]+):)?([0-9]+):([0-9]+)$ ]] || return 0
    local part=("${BASH_REMATCH[@]}")
    left=$((((10#${part[2]:-0} * 24 + 10#${part[4]:-0}) * 60 + 10#${part[5]}) * 60 + 10#${part[6]}))
    margin=$((10#${HEM_MARGIN:-$((left < 1200 ? left / 4 : 300))}))
    echo $((left > margin ? left - margin : 1))
}

# output_state ARGUMENT...: prints something that changes whenever the file after -o is written.
output_state() {
    while (($# > 1)) && [[ $1 != -o ]]; do shift; done
    # Opening the file is what makes NFS look again.
    { stat --format='%i %s %y' - <"${2:-}"; } 2>/dev/null || true
}

# run_to_the_end COMMAND ARGUMENT...: runs hem on every task, and requeues the job if it stops at a
# new checkpoint.
run_to_the_end() {
    local cores=${SLURM_CPUS_PER_TASK:-1} seconds plugin before status=0
    plugin=${HEM_SRUN_MPI:-$("$HEM" --version | sed -n 's/.*srun --mpi=//p')}
    [[ $plugin ]] || fail "'$HEM --version' names no MPI plugin; load hem's modules, or set HEM_SRUN_MPI"
    before=$(output_state "$@")
    seconds=$(seconds_to_run)
    # Were this shell to end on scancel's SIGTERM, SLURM would kill the ranks while they save.
    trap : TERM USR1
    # srun binds each rank to its cores, which it does not learn from sbatch in every version.
    OMP_NUM_THREADS=$cores srun --mpi="$plugin" --kill-on-bad-exit --export=ALL \
        --cpus-per-task="$cores" --cpu-bind=cores \
        "$HEM" "$1" --resume ${seconds:+--time-limit "${seconds}s"} "${@:2}" || status=$?
    # A cancelled job also stops with 75, and a requeue would bring it back.
    if ((status == 75)) && [[ $(squeue --noheader --jobs="$job" --format=%T) == RUNNING ]]; then
        if [[ $(output_state "$@") == "$before" ]]; then
            echo "hem: error: the run saved nothing new, so the job is not requeued; see above" >&2
            return 1
        fi
        echo "hem: requeueing job $job" >&2
        scontrol requeue "$job" || echo "hem: submit the same command again to continue" >&2
    fi
    return "$status"
}

# tasks_folder OUTPUT: where an array keeps the fit of each task.
tasks_folder() {
    echo "${1%.h5}.tasks"
}
