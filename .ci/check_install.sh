#!/usr/bin/env bash
# Installs the committed tree from a git URL and from its packaged crates, and runs each copy
# outside the checkout. Unoptimised builds in the shared target folder keep this quick.
set -euo pipefail
repository=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR=$repository/target CARGO_PROFILE_DEV_DEBUG=false

# Installing builds the crates, so packaging need not.
cargo package --workspace --locked --quiet --no-verify
for crate in target/package/*.crate; do tar -xzf "$crate" -C "$scratch"; done
cd "$scratch"

# The crates name each other by version, which a registry would resolve.
patches=()
for part in proto common worker; do
    patches+=(--config "patch.crates-io.manyworlds-$part.path='$(echo "$scratch/manyworlds-$part"-*)'")
done
cargo install --debug --quiet --root from-crates --path manyworlds-[0-9]* "${patches[@]}"
cargo install --debug --quiet --root from-git --locked --git "file://$repository"

for copy in from-crates from-git; do
    "$copy/bin/manyworlds" generate --nodes 50 | "$copy/bin/manyworlds" kmedian - -k 5 --quiet >"$copy.tsv"
    [ "$(wc -l <"$copy.tsv")" -eq 51 ]
    echo "ok: installed $copy"
done
cmp from-crates.tsv from-git.tsv
