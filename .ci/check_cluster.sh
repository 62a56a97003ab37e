#!/usr/bin/env bash
# Usage: check_cluster.sh BINARY STUBS
# Runs deploy/compose.yaml as documented. In mid-job one worker is killed, one is cut off and one is
# added. Then the Python example, with the generated code in STUBS, submits a job of its own.
# Compiling takes 17 CPU minutes, so the image's build stage is handed BINARY, unless FROM_SOURCE=1.
set -euo pipefail
manyworlds=$1
stubs=$2

project=manyworlds-ci-$$
scratch=$(mktemp -d)
export MANYWORLDS_IMAGE=$project MANYWORLDS_TOKEN=$project-$RANDOM RUST_IMAGE=$project-rust
MANYWORLDS_PORT=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
export MANYWORLDS_PORT
coordinator=127.0.0.1:$MANYWORLDS_PORT

if docker compose version >/dev/null 2>&1; then tool=(docker compose); else tool=(docker-compose); fi
compose() { "${tool[@]}" --project-name "$project" --file deploy/compose.yaml "$@"; }

clean_up() {
    [ $? -eq 0 ] || compose logs --no-color
    compose down --volumes --remove-orphans --timeout 5
    docker image rm --force "$project" "$project-prebuilt" >/dev/null
    docker image prune --all --force --filter "label=stand-in=$RUST_IMAGE" >/dev/null
    rm -r "$scratch"
}
trap clean_up EXIT

wait_until() {
    for _ in $(seq 600); do
        if "$@"; then return; fi
        sleep 0.1
    done
    echo "timed out waiting until: $*"
    return 1
}
is_healthy() { [ "$(docker inspect --format '{{.State.Health.Status}}' "$1")" = healthy ]; }
has_logged() { [ "$(docker logs "$1" 2>&1 | grep --count "$2")" -ge "$3" ]; }
is_running() { "$manyworlds" jobs status "$1" --coordinator "$coordinator" --json | grep '"running"' >/dev/null; }

deploy/collect-files.sh "$manyworlds" "$scratch/deploy/prebuilt"
cp deploy/Dockerfile "$scratch"
docker build --quiet --target prebuilt --tag "$project-prebuilt" "$scratch"
[ "$(docker run --rm --network none "$project-prebuilt" --version)" = "$("$manyworlds" --version)" ]
echo "ok: the image around a prebuilt binary runs"

if [ "${FROM_SOURCE:-}" = 1 ]; then
    .ci/make_rust_image.sh "$RUST_IMAGE"
else
    .ci/make_rust_image.sh "$RUST_IMAGE" "$manyworlds"
fi
compose up --detach --scale worker=3
docker image inspect --format 'image: {{.Size}} bytes, user {{.Config.User}}' "$project"
server=$(compose ps -q coordinator)
mapfile -t workers < <(compose ps -q worker)

graph=$scratch/graph.txt
job=(kmedian "$graph" -k 50 --worlds 262144 --quiet)
"$manyworlds" generate random --nodes 10000 -o "$graph"
"$manyworlds" "${job[@]}" -o "$scratch/embedded.tsv"
for container in "$server" "${workers[@]}"; do wait_until is_healthy "$container"; done

id=$("$manyworlds" "${job[@]}" --coordinator "$coordinator" --detach)
for worker in "${workers[@]}"; do wait_until has_logged "$worker" "received a graph" 1; done
# With the third worker stopped, the job cannot end before both losses are noticed. A signal stops it,
# since `docker pause` can fail to freeze a busy container under cgroup v1.
docker kill --signal STOP "${workers[2]}"
docker kill "${workers[0]}"
docker network disconnect "${project}_default" "${workers[1]}"
wait_until has_logged "$server" "is out" 3
is_running "$id"
docker rm --force "${workers[0]}" "${workers[1]}"
newcomer=$(compose run --detach --use-aliases worker)
wait_until has_logged "$newcomer" "received a graph" 1
docker kill --signal CONT "${workers[2]}"

"$manyworlds" jobs result "$id" --coordinator "$coordinator" --quiet -o "$scratch/cluster.tsv"
cmp "$scratch/embedded.tsv" "$scratch/cluster.tsv"
echo "ok: the cluster gave the embedded run's bytes"

job=(kmedian "$graph" -k 12 --worlds 1024 --node-survival 0.99 --quiet)
"$manyworlds" generate random --nodes 100000 -o "$graph"
"$manyworlds" "${job[@]}" -o "$scratch/embedded.tsv"
"$manyworlds" "${job[@]}" --coordinator "$coordinator" | cmp - "$scratch/embedded.tsv"
echo "ok: so did a job with a model, whose worlds stay in shards"

PYTHONPATH=$stubs python3 examples/submit_job.py "$coordinator" examples/communities.txt 40 >"$scratch/python.tsv"
"$manyworlds" kmedian examples/communities.txt -k 40 --quiet | cmp - "$scratch/python.tsv"
echo "ok: so did the Python client"
