#!/bin/sh
# Usage: scripts/setup.sh [--check] GROUP...
#
# Installs what the groups need and this machine lacks; with --check it only names it. A group is one
# or both of these files in scripts/requirements/:
#   GROUP.packages  a line a Debian package: its name, and how to tell that it or a substitute is here;
#                   or another group's name, and the word group
#   GROUP.txt       Python packages, for pip to put in .venv
set -eu
cd "$(dirname "$0")/.."
lists=scripts/requirements

fail() {
    printf '%s\n' "$@" >&2
    exit 1
}

# hdf5_kind NAME: prints whether the HDF5 of that name in pkg-config is parallel or serial.
hdf5_kind() {
    flags=$("${PKG_CONFIG:-pkg-config}" --cflags "$1") || return
    # shellcheck disable=SC2086 # several flags
    printf '#include <H5pubconf.h>\n#ifdef H5_HAVE_PARALLEL\nparallel\n#else\nserial\n#endif\n' |
        cc $flags -E -P - | tail -n 1
}

# is_here KIND NAME...: true if any of the names is.
is_here() {
    kind=$1
    shift
    for name; do
        case $kind in
        program) command -v "$name" ;;
        library) "${PKG_CONFIG:-pkg-config}" --exists "$name" ;;
        parallel) [ "$(hdf5_kind "$name")" = parallel ] ;;
        serial) [ "$(hdf5_kind "$name")" = serial ] ;;
        header) echo "#include <$name>" | cc -E - ;;
        module) python3 -c "import $name" ;;
        r) Rscript -e "library($name)" ;;
        file) test -e "$name" ;;
        *) false ;;
        esac >/dev/null 2>&1 && return 0
    done
    return 1
}

missing_packages() {
    while read -r package kind names; do
        if [ "$kind" = group ]; then
            missing_packages "$lists/$package.packages"
        else
            # shellcheck disable=SC2086 # several names, or a pattern
            is_here "$kind" $names || printf ' %s' "$package"
        fi
    done <"$1"
}

install_packages() {
    command -v apt-get >/dev/null ||
        fail "These are missing, by their names in Debian:$*" \
            "Install their equivalents, or load your cluster's modules, and try again."
    as_root=
    if [ "$(id -u)" != 0 ]; then
        command -v sudo >/dev/null || fail "Ask an administrator to run: apt-get install$*"
        as_root=sudo
    fi
    echo "Installing with ${as_root:+sudo }apt-get:$*"
    $as_root apt-get update -qq
    # shellcheck disable=SC2048,SC2086 # one word a package
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $*
}

# .venv keeps a copy of each list that it satisfies.
is_in_venv() {
    [ -x .venv/bin/python ] && cmp -s "$lists/$1.txt" ".venv/hem-$1.txt"
}

install_in_venv() {
    echo "Installing in .venv with pip: $(sed 's/[<>=].*//' "$lists/$1.txt" | xargs)"
    [ -x .venv/bin/pip ] || python3 -m venv .venv
    .venv/bin/python -m pip install --quiet --disable-pip-version-check -r "$lists/$1.txt"
    cp "$lists/$1.txt" ".venv/hem-$1.txt"
}

check_only=false
if [ "${1:-}" = --check ]; then
    check_only=true
    shift
fi
[ $# -gt 0 ] || fail "Usage: scripts/setup.sh [--check] GROUP..., such as: build test lint"

packages=
python_groups=
for group; do
    [ -e "$lists/$group.packages" ] || [ -e "$lists/$group.txt" ] ||
        fail "There is no group '$group' in $lists."
    if [ -e "$lists/$group.packages" ]; then
        packages=$packages$(missing_packages "$lists/$group.packages")
    fi
    if [ -e "$lists/$group.txt" ] && ! is_in_venv "$group"; then
        python_groups="$python_groups $group"
    fi
done
if [ -n "$python_groups" ] && [ ! -x .venv/bin/pip ]; then
    packages=$packages$(missing_packages "$lists/python.packages")
fi

if $check_only; then
    [ -z "$packages" ] || fail "These are missing, by their names in Debian:$packages"
    [ -z "$python_groups" ] || fail "The Python packages in .venv are missing for:$python_groups"
    exit 0
fi
[ -z "$packages" ] || install_packages "$packages"
for group in $python_groups; do
    install_in_venv "$group"
done
