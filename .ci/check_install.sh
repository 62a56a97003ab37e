#!/usr/bin/env bash
# Installs the committed tree in every way that users do, and runs each copy outside the checkout.
# It needs what deploy/package.sh has built. Unoptimised builds in one target folder keep this quick.
set -euo pipefail
repository=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR=$repository/target CARGO_PROFILE_DEV_DEBUG=false

for crate in target/dist/*.crate; do tar -xzf "$crate" -C "$scratch"; done
cd "$scratch"

# The crates name each other by version, which a registry would resolve.
{
    echo "[patch.crates-io]"
    for part in proto common formats engine worker; do
        echo "manyworlds-$part.path = '$(echo "$scratch/manyworlds-$part"-*)'"
    done
} >patches.toml
unoptimised=(--config profile.dev.opt-level=0 --config profile.dev.package.manyworlds-common.opt-level=0)
cargo install --debug --quiet --root from-crates --path manyworlds-[0-9]* --config patches.toml
cargo install --debug --quiet --root from-git --locked --git "file://$repository" "${unoptimised[@]}"

python3 -m venv from-wheel
from-wheel/bin/pip install --quiet "$repository"/target/dist/*.whl
python3 -m venv from-pip
MATURIN_PEP517_ARGS="--profile dev ${unoptimised[*]}" from-pip/bin/pip install --quiet "git+file://$repository"

from-git/bin/manyworlds generate --nodes 50 -o graph.txt
for copy in from-crates from-git from-wheel from-pip; do
    "$copy/bin/manyworlds" kmedian - -k 5 --quiet <graph.txt >"$copy.tsv"
    [ "$(wc -l <"$copy.tsv")" -eq 51 ]
    cmp from-crates.tsv "$copy.tsv"
    echo "ok: the command $copy"
done
for copy in from-wheel from-pip; do
    "$copy/bin/python" -c 'import manyworlds as mw; mw.kmedian("graph.txt", 5).write("module.tsv")'
    cmp from-crates.tsv module.tsv
    rm module.tsv
    echo "ok: the module $copy"
done

cargo new --quiet --vcs none caller
cd caller
echo "manyworlds = { path = '$(echo "$scratch"/manyworlds-[0-9]*)', default-features = false }" >>Cargo.toml
cp "$repository/coordinator/examples/cluster.rs" src/main.rs
cargo run --quiet --config ../patches.toml -- ../graph.txt 5 | cmp - ../from-crates.tsv
if cargo tree --quiet --config ../patches.toml | grep -E 'clap|rusqlite|tokio|tonic'; then exit 1; fi
echo "ok: a crate that uses the library alone"
