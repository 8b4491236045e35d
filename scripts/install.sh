#!/bin/bash
# Usage: make install|uninstall [PREFIX=...] [DESTDIR=...]
#
# An installation lists its files in share/hem/installed, and only those are ever removed.
set -euo pipefail
cd "$(dirname "$0")/.."
umask 022

# Not every shell expands the tilde in PREFIX=~/hem.
prefix=$(realpath --canonicalize-missing --no-symlinks -- "${HEM_PREFIX/#\~/$HOME}")
root=$HEM_DESTDIR$prefix
manifest=$root/share/hem/installed

fail() {
    echo "$*" >&2
    exit 2
}

# put MODE NAME: standard input becomes an installed file.
put() {
    echo "$2" >>"$manifest"
    install -D -m "$1" /dev/stdin "$root/$2"
}

# put_tree FOLDER NAME
put_tree() {
    find "$1" -type f ! -name '*.pyc' ! -name '*.h5' -printf '%P\n' | while read -r file; do
        put 644 "$2/$file" <"$1/$file"
    done
}

pkg_config_file() {
    cat <<END
prefix=${prefix// /\\ }

Name: hem
Description: Sampler for the Hyperedge Event Model
Version: $VERSION
Cflags: -I\${prefix}/include
Libs: -L\${prefix}/lib -lhem $LIBS
END
}

# An installed job script names its folder, so that a user's copy of it works anywhere.
job_script() {
    while IFS= read -r line; do
        case $line in
        '# sbatch runs a copy'* | '    sed -n '* | '# shellcheck'*) ;;
        'source '*) printf 'source %q\n' "$prefix/share/hem/slurm/common.sh" ;;
        *) printf '%s\n' "$line" ;;
        esac
    done <"$1"
}

remove_files() {
    local files
    mapfile -t files <"$manifest"
    for file in "${files[@]}"; do
        rm -f -- "$root/$file"
    done
    rm -- "$manifest"
    for folder in "$root"/{include,share,share/doc}/hem; do
        [[ ! -d $folder ]] || find "$folder" -type d -empty -delete
    done
}

add_files() {
    { mkdir -p -- "$root/share/hem" && : >"$manifest"; } 2>/dev/null ||
        fail "Cannot write in $root. Name a folder of your own: make install PREFIX=~/.local"
    put 755 bin/hem <"$BUILD/hem"
    put 755 bin/hem-mail <bindings/python/hem/_mail.py
    put 644 lib/libhem.a <"$BUILD/libhem.a"
    pkg_config_file | put 644 lib/pkgconfig/hem.pc
    scripts/man_page.sh "$BUILD/hem" | put 644 share/man/man1/hem.1
    put 644 share/bash-completion/completions/hem <scripts/completion.sh
    put_tree include/hem include/hem
    put_tree configs share/hem/configs
    put_tree examples share/hem/examples
    put_tree bindings/python/hem/_report share/hem/hem_report
    put_tree docs share/doc/hem/docs
    [[ ! -e README.md ]] || put 644 share/doc/hem/README.md <README.md
    [[ ! -e NOTICE ]] || put 644 share/doc/hem/NOTICE <NOTICE
    [[ ! -e COPYING ]] || put 644 share/doc/hem/COPYING <COPYING
    put 644 share/hem/slurm/common.sh <slurm/common.sh
    for script in slurm/*.sbatch; do
        job_script "$script" | put 644 "share/hem/$script"
    done
}

if [[ $1 == uninstall ]]; then
    [[ -e $manifest ]] || fail "hem is not installed in $root. Give the PREFIX of make install."
    remove_files
    echo "Removed hem from $root"
else
    [[ ! -w $manifest ]] || remove_files
    add_files
    echo "Installed hem in $root"
    [[ $HEM_DESTDIR || :$PATH: == *":$prefix/bin:"* ]] || echo "Add $prefix/bin to your PATH."
fi
