#!/usr/bin/env bash
# Usage: make_rust_image.sh TAG [BINARY]
# Makes a stand-in for the official Rust image, so that deploy/Dockerfile builds with no network.
# It holds this Debian system's shell and C compiler, its Rust, and the crates in Cargo.lock.
# With BINARY, it holds no Rust, and its `cargo` only puts that binary where a build would.
set -euo pipefail
tag=$1
binary=${2:-}

scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
mkdir -p "$scratch/rust/bin"

if [ -n "$binary" ]; then
    cp "$binary" "$scratch/rust/manyworlds"
    cat >"$scratch/rust/bin/cargo" <<'SH'
#!/bin/sh
test -f Cargo.lock && install -D /rust/manyworlds target/release/manyworlds
SH
    chmod +x "$scratch/rust/bin/cargo"
else
    sysroot=$(rustc --print sysroot)
    cp --archive "$sysroot/bin" "$sysroot/lib" "$scratch/rust"
    ln -s /usr/bin/gcc "$scratch/rust/bin/cc"
    cargo vendor --locked --quiet "$scratch/rust/vendor"
    cat >"$scratch/rust/config.toml" <<'TOML'
source.crates-io.replace-with = "vendored"
source.vendored.directory = "/rust/vendor"
TOML
fi

system_files() {
    apt-cache depends --recurse --installed --important \
        base-files bash coreutils dash gcc grep libc-bin libc6-dev |
        grep '^[a-z]' |
        # Not every alternative that a dependency allows is installed.
        { xargs dpkg-query --listfiles 2>/dev/null || true; } |
        grep '^/' | grep -v '^/usr/share/' |
        # These folders are links into /usr.
        sed -E 's#^/(bin|sbin|lib|lib64)/#/usr/\1/#; s#^/##' | sort --unique
}

system_files |
    tar --create --ignore-failed-read --no-recursion --directory=/ --files-from=- \
        --recursion --directory="$scratch" rust |
    docker import --change "ENV PATH=/rust/bin:/usr/bin CARGO_HOME=/rust" \
        --change "LABEL stand-in=$tag" - "$tag"
