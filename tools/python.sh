# shellcheck shell=sh
# Sets $python_tools to the programs of a scratch environment that holds the peers and the linters.
python_tools=${CARGO_TARGET_DIR:-target}/python/bin
if ! cmp -s tools/requirements.txt "$python_tools/../requirements.txt"; then
    python3 -m venv "${python_tools%/bin}"
    "$python_tools/pip" install --quiet --disable-pip-version-check --requirement tools/requirements.txt >&2
    cp tools/requirements.txt "$python_tools/.."
fi
