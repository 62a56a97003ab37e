#!/bin/sh
# Usage: collect-files.sh BINARY FOLDER
# Puts all that the image holds into FOLDER: the binary, its shared libraries, /state and /cache.
set -eu

mkdir -p "$2/state" "$2/cache"
cp "$1" "$2/manyworlds"
ldd "$1" | grep -o '/[^ ]*' | while read -r library; do
    mkdir -p "$2$(dirname "$library")"
    cp --dereference "$library" "$2$library"
done
