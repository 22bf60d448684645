# shellcheck shell=bash
# For the scripts that use a package as a user would. It enters a folder that is removed at exit.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work" || exit
export PIP_DISABLE_PIP_VERSION_CHECK=1 OMP_WAIT_POLICY=passive

step() {
    printf -- '-- %s (at %d s)\n' "$1" "$SECONDS"
}

quietly() {
    "$@" >log 2>&1 || {
        cat log
        echo "failed: $*"
        exit 1
    }
}

# conda_forge FOLDER PACKAGE...
conda_forge() {
    command -v micromamba >/dev/null || {
        echo "Install micromamba, which brings these from conda-forge: ${*:2}"
        exit 1
    }
    quietly micromamba create --yes --prefix "$work/$1" --channel conda-forge "${@:2}"
}
