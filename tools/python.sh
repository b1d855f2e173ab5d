# shellcheck shell=sh
# Sets $python_tools to the programs of a scratch environment that holds the peers and the linters.
python_tools=${CARGO_TARGET_DIR:-target}/python/bin
if ! cmp -s tools/requirements.txt "$python_tools/../requirements.txt"; then
    python3 -m venv "${python_tools%/bin}"
    "$python_tools/pip" install --quiet --disable-pip-version-check --requirement tools/requirements.txt >&2
    cp tools/requirements.txt "$python_tools/.."
fi

# Builds the Python package under the given cargo profile, and puts it in that environment.
install_wheel() {
    wheels=${CARGO_TARGET_DIR:-target}/wheels/$1
    rm -rf "$wheels"
    "$python_tools/maturin" build --quiet --manifest-path python/Cargo.toml --profile "$1" --out "$wheels" >&2
    "$python_tools/pip" install --quiet --disable-pip-version-check --force-reinstall --no-deps "$wheels"/*.whl >&2
}
