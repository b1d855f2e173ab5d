#!/bin/sh
# Runs the Rust tests, and then the Python package's on a wheel that is built from this source.
set -eu
cd "$(dirname "$0")"

./cargo.sh test --workspace

. tools/python.sh
install_wheel dev
"$python_tools/pytest" --quiet -p no:cacheprovider python/tests
