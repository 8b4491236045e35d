#!/bin/sh
# Usage: check_libraries.sh serial|parallel FOLDER
#
# make runs this before it compiles anything, with its compiler and flags in HEM_COMPILE and
# HEM_LINK_FLAGS. It names what is missing, too old, or of the wrong kind.
set -eu
kind=$1
program=$2/libraries-test

if [ "$kind" = serial ]; then
    group=serial
    own_headers="hdf5_hl.h:libhdf5-dev"
else
    group=build
    own_headers="mpi.h:libopenmpi-dev hdf5_hl.h:libhdf5-openmpi-dev"
fi

fail() {
    printf '%s\n' "$@" "Run 'scripts/setup.sh $group', or load your cluster's modules, or set the" \
        "*_CFLAGS and *_LIBS variables that docs/start/install.md lists." >&2
    exit 1
}

# holds HEADER CONDITION: whether the header is found, and the preprocessor finds the condition true.
holds() {
    printf '#include <%s>\n#if !(%s)\n#error\n#endif\n' "$1" "$2" |
        eval "$HEM_COMPILE -E -x c -" >/dev/null 2>&1
}

# needs HEADER CONDITION WHAT
needs() {
    holds "$1" "$2" || fail "hem needs $3, and the compiler found another."
}

check_headers() {
    missing=
    for pair in $own_headers gsl/gsl_version.h:libgsl-dev Random123/philox.h:librandom123-dev \
        utf8proc.h:libutf8proc-dev jansson.h:libjansson-dev xxhash.h:libxxhash-dev zlib.h:zlib1g-dev; do
        holds "${pair%:*}" 1 || missing="$missing ${pair#*:}"
    done
    [ -z "$missing" ] || fail "hem needs libraries that the compiler cannot find. In Debian they are:$missing"
}

check_versions() {
    needs hdf5.h 'H5_VERSION_GE(1, 10, 2)' "HDF5 1.10.2 or later"
    needs gsl/gsl_version.h '100 * GSL_MAJOR_VERSION + GSL_MINOR_VERSION >= 205' "GSL 2.5 or later"
    needs jansson.h 'JANSSON_VERSION_HEX >= 0x020800' "Jansson 2.8 or later"
    needs xxhash.h 'XXH_VERSION_NUMBER >= 800' "xxHash 0.8 or later"
}

# A program with two MPIs links, and crashes when it opens a file.
check_one_mpi() {
    echo '#include <hdf5.h>
          int main(void) { return MPI_Init(0, 0) + H5open(); }' |
        eval "$HEM_COMPILE -o \"\$program\" -x c - -x none -Wl,--no-as-needed $HEM_LINK_FLAGS" ||
        fail "hem cannot link with this MPI and HDF5."
    found=$(ldd "$program" 2>/dev/null | grep -oE 'libmpi(ch)?\.so[.0-9]*' | sort -u | xargs)
    rm -f "$program"
    case $found in
    *' '*) fail "HDF5 was built with another MPI than the one that was found: $found." ;;
    esac
}

check_headers
check_versions
if [ "$kind" = serial ]; then
    needs H5pubconf.h '!defined H5_HAVE_PARALLEL' "a serial HDF5 with MPI=no (libhdf5-dev in Debian)"
else
    needs H5pubconf.h 'defined H5_HAVE_PARALLEL' \
        "a parallel HDF5 (libhdf5-openmpi-dev in Debian) unless it is built with MPI=no"
    needs mpi.h 'MPI_VERSION >= 3' "an MPI of version 3 of the standard or later"
    check_one_mpi
fi
