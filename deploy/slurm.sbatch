#!/bin/bash
# Runs one manyworlds command, with a worker on each node of the allocation:
#   sbatch --nodes=8 deploy/slurm.sbatch kmedian graph.mwg -k 1000 -o clusters.tsv
# Any graph file will do, but with one from `manyworlds convert` no node waits for the reading.
#SBATCH --job-name=manyworlds
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
# --exclusive takes a node's cores, but not its memory.
#SBATCH --mem=0
# The job outlives a lost node. Its workers need the same option on srun.
#SBATCH --no-kill
set -euo pipefail

manyworlds=${MANYWORLDS_BINARY:-manyworlds}
port=${MANYWORLDS_PORT:-7301}

# The token travels in the environment, which other users cannot read.
MANYWORLDS_TOKEN=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')
export MANYWORLDS_TOKEN
unset MANYWORLDS_TOKEN_FILE

# This node's memory in MiB, or the job's part of it. --mem=0 leaves SLURM_MEM_PER_NODE unset.
memory=$(awk '/^MemTotal:/ { print int($2 / 1024) }' /proc/meminfo)
allocated=$(scontrol show node "$SLURMD_NODENAME" | sed -n 's/.* AllocMem=\([0-9]*\).*/\1/p')
if ((allocated > 0 && allocated < memory)); then memory=$allocated; fi

# The run takes half of this node's memory, so the worker beside it gets half of its usual limits.
start_worker() {
    local node_of_the_run=$1 memory=$2
    shift 2
    if [ "$SLURMD_NODENAME" = "$node_of_the_run" ]; then
        export MANYWORLDS_WORKER_MEMORY_LIMIT=${MANYWORLDS_WORKER_MEMORY_LIMIT:-$((memory / 4))MiB}
        export MANYWORLDS_CACHE_LIMIT=${MANYWORLDS_CACHE_LIMIT:-$((memory * 3 / 16))MiB}
    fi
    # On each node's own disk, for later jobs. An empty variable turns that off.
    export MANYWORLDS_CACHE_DIR=${MANYWORLDS_CACHE_DIR-${TMPDIR:-/tmp}/manyworlds-cache-$UID}
    if [ -z "$MANYWORLDS_CACHE_DIR" ]; then unset MANYWORLDS_CACHE_DIR; fi
    exec "$@"
}
export -f start_worker

# Without --export, srun would inherit `sbatch --export=NONE` and withhold the token. The next
# three options let the other workers go on when a node or a worker fails.
srun --export=ALL --no-kill --kill-on-bad-exit=0 --wait=0 --cpu-bind=none \
    /bin/bash -c 'start_worker "$@"' worker "$SLURMD_NODENAME" "$memory" \
    "$manyworlds" worker --listen "${MANYWORLDS_LISTEN_HOST:-0.0.0.0}:$port" &
workers_step=$!
trap 'kill "$workers_step" || true' EXIT

workers=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | sed "s/\$/:$port/" | paste -sd,)
"$manyworlds" "$@" --workers "$workers" --worker-grace 2min
