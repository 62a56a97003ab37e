#!/usr/bin/env bash
# Installs the wheel that deploy/package.sh has built into the present environment, and tests it.
set -euo pipefail

pip install --quiet --force-reinstall --no-deps target/dist/*.whl
(cd python && mypy --config-file ../.mypy.ini manyworlds)
python3 -m mypy.stubtest manyworlds._native
pytest --quiet --doctest-modules --pyargs manyworlds
pytest --quiet
jupyter execute examples/protein_complexes.ipynb
