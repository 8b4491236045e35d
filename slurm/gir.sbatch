#!/bin/bash
# Getting it Right; configs/gir.ini asks for the paper's 10^5 samples. The job ends with status 3 if
# the sampler fails the test.
#
#     sbatch [SBATCH OPTIONS] gir.sbatch CONFIG GIR.h5 [HEM OPTIONS]
#
#SBATCH --job-name=hem-gir
#SBATCH --ntasks=8
#SBATCH --cpus-per-task=1
#SBATCH --time=1:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -eu
# sbatch runs a copy of this file, so ask where the original is.
# shellcheck source=slurm/common.sh
source "${HEM_SLURM:-$(squeue -h -j "${SLURM_JOB_ID:?use sbatch}" -o %o |
    sed -n '1s,/[^/]*\.sbatch.*,,p')}/common.sh"

(($# >= 2)) || fail "give a config and an output: sbatch gir.sbatch CONFIG GIR.h5"
run_to_the_end gir "$1" -o "$2" "${@:3}"
