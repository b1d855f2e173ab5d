#!/bin/sh
# Runs cargo with the given arguments, once the tools that GMP's build needs are in place.
# Its own messages go to standard error, so standard output is the program's alone.
set -eu

have() { command -v "$1" >/dev/null 2>&1; }
say() { printf '%s\n' "$@" >&2; }
fail() {
    say "$@"
    exit 2
}

# Prints the command that installs the given packages here; fails if no package manager is known.
install_command() {
    if have apt-get; then
        echo "apt-get update; apt-get install -y $*"
    elif have dnf; then
        echo "dnf install -y $*"
    elif have pacman; then
        echo "pacman -S --needed --noconfirm $*"
    elif have apk; then
        echo "apk add $*"
    elif have zypper; then
        echo "zypper --non-interactive install $*"
    elif have brew; then
        echo "brew install $*"
    else
        return 1
    fi
}

# Runs an install command with the rights that it needs. Homebrew refuses to run as root.
run_install() {
    if [ "${1%% *}" = brew ] || [ "$(id -u)" = 0 ]; then
        say "cargo.sh: running: $1"
        sh -c "$1" >&2 </dev/null
    elif have sudo; then
        say "cargo.sh: running: sudo sh -c '$1'"
        sudo sh -c "$1" >&2 </dev/null
    else
        say "cargo.sh: this user is not root, and there is no sudo."
        return 1
    fi
}

missing_tools() {
    tools=
    for tool in m4 make; do
        have "$tool" || tools="${tools:+$tools }$tool"
    done
    echo "$tools"
}

have cargo || fail "cargo.sh: cargo is not on the PATH." \
    "Install Rust from https://rustup.rs, open a new shell, and run this again."

# CC may carry flags after the compiler's name.
compiler=${CC:-cc}
have "${compiler%% *}" || fail "cargo.sh: the C compiler '${compiler%% *}' is not on the PATH. Install one:" \
    "    Debian, Ubuntu:  sudo apt-get install build-essential" \
    "    Fedora:          sudo dnf install gcc" \
    "    Arch:            sudo pacman -S base-devel" \
    "    Alpine:          sudo apk add build-base" \
    "    openSUSE:        sudo zypper install gcc" \
    "    macOS:           xcode-select --install"

missing=$(missing_tools)
if [ -n "$missing" ]; then
    say "cargo.sh: building GMP needs tools that are missing: $missing"
    install=$(install_command "$missing") || fail \
        "cargo.sh: found none of apt-get, dnf, pacman, apk, zypper and brew." \
        "Install with your system's package manager, or from https://ftp.gnu.org/gnu/: $missing" \
        "Then run this again."
    if ! run_install "$install" || [ -n "$(missing_tools)" ]; then
        [ "${install%% *}" = brew ] && who="yourself" || who="as root"
        fail "cargo.sh: could not install them. Run this $who, see that they are on the PATH, and try again:" \
            "    $install"
    fi
fi

exec cargo "$@"
