#!/bin/bash
# Pools ALL.tasks/*.h5 into ALL.h5 and diagnoses the chains; array.sbatch submits it. The job ends
# with status 3 if they have not converged, or if fewer than N_TASKS tasks left a fit.
#
#     sbatch [SBATCH OPTIONS] pool.sbatch ALL.h5 [N_TASKS]
#
#SBATCH --job-name=hem-pool
#SBATCH --ntasks=1
#SBATCH --time=0:30:00
set -eu
# sbatch runs a copy of this file, so ask where the original is.
# shellcheck source=slurm/common.sh
source "${HEM_SLURM:-$(squeue -h -j "${SLURM_JOB_ID:?use sbatch}" -o %o |
    sed -n '1s,/[^/]*\.sbatch.*,,p')}/common.sh"

(($# >= 1)) || fail "give the array's output: sbatch pool.sbatch ALL.h5"
tasks=$(tasks_folder "$1")
fits=("$tasks"/*.h5)
[[ -e ${fits[0]} ]] || fail "there is no fit in $tasks; see the logs of the array's tasks"

"$HEM" pool -o "$1" --overwrite -- "${fits[@]}"
# The tasks' own files also show which chains are unfinished.
"$HEM" summary --strict -- "${fits[@]}"
if ((${#fits[@]} < ${2:-0})); then
    echo "hem: only ${#fits[@]} of $2 tasks left a fit; see the logs of the others" >&2
    exit 3
fi
