#!/bin/bash
# A job array. Each task fits chains of its own into ALL.tasks/, and a job that waits for them all
# pools those into ALL.h5 and diagnoses them.
#
#     sbatch [SBATCH OPTIONS] array.sbatch CONFIG ALL.h5 [HEM OPTIONS]
#
#SBATCH --job-name=hem-array
#SBATCH --array=0-3
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --time=4:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -eu
# sbatch runs a copy of this file, so ask where the original is.
# shellcheck source=slurm/common.sh
source "${HEM_SLURM:-$(squeue -h -j "${SLURM_JOB_ID:?use sbatch}" -o %o |
    sed -n '1s,/[^/]*\.sbatch.*,,p')}/common.sh"

(($# >= 2)) || fail "give a config and an output: sbatch array.sbatch CONFIG ALL.h5"
task=$SLURM_ARRAY_TASK_ID
tasks=$(tasks_folder "$2")
[[ -d $tasks || ! -e $2 ]] || fail "$2 exists, and is not from an array; give another name"
mkdir -p -- "$tasks"

# The first task submits the pooling job, unless it did so before a requeue.
pool=hem-pool-$SLURM_ARRAY_JOB_ID
if ((task == ${SLURM_ARRAY_TASK_MIN:-0})) && [[ -z $(squeue --noheader --name="$pool") ]]; then
    sbatch --job-name="$pool" --dependency="afterany:$SLURM_ARRAY_JOB_ID" \
        --partition="$SLURM_JOB_PARTITION" ${SLURM_JOB_ACCOUNT:+--account="$SLURM_JOB_ACCOUNT"} \
        ${SLURM_JOB_QOS:+--qos="$SLURM_JOB_QOS"} \
        "$HEM_SLURM/pool.sbatch" "$2" "$SLURM_ARRAY_TASK_COUNT" ||
        echo "hem: warning: when the array has ended, run: sbatch $HEM_SLURM/pool.sbatch '$2'" >&2
fi

# A chain's random numbers depend on its number, so tasks may share a seed.
run_to_the_end fit "$1" -o "$tasks/$task.h5" "${@:3}" --set "sampler.first_chain=$((1000 * task))"
