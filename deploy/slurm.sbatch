#!/bin/bash
# Runs one manyworlds command, with a worker on each node of the allocation:
#   sbatch --nodes=8 deploy/slurm.sbatch kmedian graph.txt -k 1000 -o clusters.tsv
#SBATCH --job-name=manyworlds
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
set -euo pipefail

manyworlds=${MANYWORLDS_BINARY:-manyworlds}
port=${MANYWORLDS_PORT:-7301}

# srun hands the environment to the workers, so the token needs no file.
MANYWORLDS_TOKEN=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')
export MANYWORLDS_TOKEN

# These options let the other workers go on when one fails.
srun --kill-on-bad-exit=0 --wait=0 --cpu-bind=none \
    "$manyworlds" worker --listen "${MANYWORLDS_LISTEN_HOST:-0.0.0.0}:$port" &
workers_step=$!
trap 'kill "$workers_step"' EXIT

workers=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | sed "s/\$/:$port/" | paste -sd,)
"$manyworlds" "$@" --workers "$workers" --worker-grace 2min
