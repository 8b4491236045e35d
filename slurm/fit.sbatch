#!/bin/bash
# A fit over MPI ranks, which share out the chains, and OpenMP threads, which share a chain's work.
#
#     sbatch [SBATCH OPTIONS] fit.sbatch CONFIG FIT.h5 [HEM OPTIONS]
#
# With --shards S among the options, S tasks share each chain, and --ntasks is a multiple of S.
#
#SBATCH --job-name=hem-fit
#SBATCH --ntasks=4
#SBATCH --cpus-per-task=2
#SBATCH --time=4:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -eu
# sbatch runs a copy of this file, so ask where the original is.
# shellcheck source=slurm/common.sh
source "${HEM_SLURM:-$(squeue -h -j "${SLURM_JOB_ID:?use sbatch}" -o %o |
    sed -n '1s,/[^/]*\.sbatch.*,,p')}/common.sh"

(($# >= 2)) || fail "give a config and an output: sbatch fit.sbatch CONFIG FIT.h5"
run_to_the_end fit "$1" -o "$2" "${@:3}"
