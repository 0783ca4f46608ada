# shellcheck shell=bash
# Sourced by the other scripts. It finds what is missing and installs it, or says what to load; then builds.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
TARGET=${CARGO_TARGET_DIR:-$ROOT/target}
RUST_VERSION=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$ROOT/Cargo.toml")
PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin

say() { printf '%s\n' "$*" >&2; }
has() { command -v "$1" >/dev/null; }

has_libclang() {
    local folder
    for folder in ${LIBCLANG_PATH:-} /usr/lib/llvm-*/lib /usr/lib64 /usr/lib ${LD_LIBRARY_PATH:+${LD_LIBRARY_PATH//:/ }}; do
        if compgen -G "$folder/libclang.so*" >/dev/null; then return 0; fi
    done
    return 1
}

has_hdf5() { [[ -n ${HDF5_DIR:-} ]] || pkg-config --exists hdf5; }

has_rust() {
    local found
    found=$(cd "$ROOT" && cargo --version 2>/dev/null | cut -d' ' -f2) && [[ -n $found ]] &&
        printf '%s\n' "$RUST_VERSION" "$found" | sort --version-sort --check=quiet
}

# Runs a command as root. sudo may ask for a password only on a terminal, and only of an administrator.
as_root() {
    if ((EUID == 0)); then
        "$@"
    elif has sudo && { sudo -n true 2>/dev/null || { [[ -t 0 ]] && id -nG | grep -qwE 'sudo|wheel|admin'; }; }; then
        sudo "$@"
    else
        return 1
    fi
}

# Installs Debian packages, saying which. Fails where that cannot be done.
install_packages() {
    has apt-get && as_root true || return 1
    say "Installing system packages: $*"
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
    # One unreachable source fails the update, though the others may have all that is needed.
    as_root "${apt[@]}" update || true
    as_root "${apt[@]}" install --yes --no-install-recommends "$@" >/dev/null
}

missing_packages=()
missing_things=()

# need WHAT 'DEBIAN PACKAGES' CHECK...: notes WHAT as missing unless the command CHECK succeeds.
need() {
    local what=$1 packages
    read -ra packages <<<"$2"
    shift 2
    "$@" &>/dev/null || { missing_things+=("$what") && missing_packages+=("${packages[@]}"); }
}

# Installs whatever `need` found missing, or lists it and exits.
provide() {
    if ((${#missing_packages[@]})) && ! install_packages "${missing_packages[@]}"; then
        say "error: these are missing, and this script cannot install them here:"
        printf '  - %s\n' "${missing_things[@]}" >&2
        say "On a cluster, find them with 'module spider NAME' or 'module avail', load them, and run this again."
        say "On Debian or Ubuntu, an administrator can run: apt-get install ${missing_packages[*]}"
        exit 1
    fi
    missing_packages=() missing_things=()
}

provide_rust() {
    has_rust && return
    say "Installing Rust $RUST_VERSION for this user, with rustup"
    local choice=(--profile minimal --component 'clippy,rustfmt')
    if has rustup; then
        rustup toolchain install "$RUST_VERSION" "${choice[@]}" || true
    else
        need "curl, or Rust $RUST_VERSION or later (module Rust)" "curl ca-certificates" has curl
        provide
        curl --proto '=https' --fail --silent --show-error https://sh.rustup.rs |
            sh -s -- -y --no-modify-path --default-toolchain "$RUST_VERSION" "${choice[@]}" || true
    fi
    export RUSTUP_TOOLCHAIN=$RUST_VERSION PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH
    has_rust || { say "error: Rust $RUST_VERSION or later is missing; load it (module Rust) or install it" && exit 1; }
}

provide_build_tools() {
    need "a C compiler (module GCC)" "build-essential" has cc
    need "MPI's mpicc (module OpenMPI)" "libopenmpi-dev" has "${MPICC:-mpicc}"
    need "MPI's mpirun (module OpenMPI)" "openmpi-bin" has mpirun
    need "pkg-config (module pkgconf)" "pkg-config" has pkg-config
    need "OpenBLAS, with openblas.pc on PKG_CONFIG_PATH (module OpenBLAS)" "libopenblas-dev" pkg-config --exists openblas
    need "HDF5, with hdf5.pc on PKG_CONFIG_PATH or HDF5_DIR set (module HDF5)" "libhdf5-dev" has_hdf5
    need "libclang, in LIBCLANG_PATH (module Clang or LLVM)" "libclang-dev" has_libclang
    provide
    provide_rust
}

# Builds the program, and names it in PARTWISE.
build() {
    provide_build_tools
    (cd "$ROOT" && cargo build --release --locked)
    export PARTWISE=$TARGET/release/partwise
}

# The same, unless PARTWISE names a program already.
provide_program() { [[ -n ${PARTWISE:-} ]] || build; }

# provide_python [REQUIREMENTS [FOLDER]]: makes a Python environment with those packages, or all that are used, and
# puts it on PATH.
# shellcheck disable=SC2120
provide_python() {
    local folder=${2:-$TARGET/python}
    need "Python 3.11 or later, with venv (module Python)" "python3-venv" python3 -c 'import ensurepip'
    provide
    [[ -x $folder/bin/pip ]] || python3 -m venv "$folder"
    "$folder/bin/pip" install --quiet --disable-pip-version-check \
        --requirement "${1:-$ROOT/benches/requirements.txt}"
    PATH=$folder/bin:$PATH
}

FASHION_MNIST=${FASHION_MNIST:-/usr/share/datasets/fashion-mnist}

# Succeeds if Fashion-MNIST is in FASHION_MNIST, or could be installed.
provide_fashion_mnist() {
    local images=$FASHION_MNIST/train-images-idx3-ubyte.gz
    [[ -r $images ]] || { install_packages dataset-fashion-mnist && [[ -r $images ]]; }
}
