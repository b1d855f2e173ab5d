# shellcheck shell=sh
# Sets $peers to a scratch Python environment that holds the peers and the linters.
peers=${CARGO_TARGET_DIR:-target}/peers
if ! cmp -s benches/requirements.txt "$peers/requirements.txt"; then
    python3 -m venv "$peers"
    "$peers/bin/pip" install --quiet --disable-pip-version-check --requirement benches/requirements.txt >&2
    cp benches/requirements.txt "$peers/"
fi
