#!/usr/bin/env bash
# Builds all that a release publishes into target/dist: the source distribution, this machine's
# wheel from it, and the crates. Needs maturin, which gets the arguments. It uploads nothing.
set -euo pipefail
cd "$(dirname "$0")/.."
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
dist=$CARGO_TARGET_DIR/dist
rm -rf "$dist" "$CARGO_TARGET_DIR"/package/*.crate
[ $# -gt 0 ] || set -- --release

maturin build --sdist --out "$dist" "$@"
# `.ci/check_install.sh` builds them.
cargo package --locked --quiet --no-verify --workspace \
    --exclude manyworlds-python --exclude manyworlds-tests
cp "$CARGO_TARGET_DIR"/package/*.crate "$dist"
ls "$dist"
