# Builds and tries what a release would publish, and keeps it as artifacts. It uploads nothing.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheels:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
          - { runner: macos-15, target: aarch64-apple-darwin }
          - { runner: windows-2025, target: x86_64-pc-windows-msvc }
          - { runner: windows-11-arm, target: aarch64-pc-windows-msvc }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: { python-version: "3.12" }
      - uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: "2_28"
          rust-toolchain: stable
          args: --release --out dist
      - name: Cluster a graph with the command and with the module
        shell: bash
        run: |
          python -m pip install dist/*.whl
          manyworlds kmedian examples/communities.txt -k 40 -o command.tsv
          python -c 'import manyworlds as mw; mw.kmedian("examples/communities.txt", 40).write("module.tsv")'
          cmp command.tsv module.tsv
      - uses: actions/upload-artifact@v4
        with: { name: "wheel-${{ matrix.target }}", path: dist }

  sources:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable && pipx install maturin && deploy/package.sh
      - uses: actions/upload-artifact@v4
        with:
          name: sources
          path: |
            target/dist/*.tar.gz
            target/dist/*.crate
