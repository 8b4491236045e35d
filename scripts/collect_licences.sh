#!/bin/sh
# Usage: scripts/collect_licences.sh PROGRAM FOLDER [ARCHIVE...]
#
# Copies into FOLDER the licence of each library that a wheel of PROGRAM holds: those that it loads,
# the archives that were linked into it, and Random123's headers. The texts are those of Debian's
# packages, unchanged, and INDEX.txt names each one's source.
set -eu
program=$1
folder=$2
shift 2
rm -rf "$folder"
mkdir -p "$folder"

# Every Linux has these, so auditwheel leaves them out.
everywhere='/(ld-linux[^/]*|lib(c|m|dl|rt|pthread|gcc_s|z))\.so'
libraries=$(ldd "$program" | awk '$3 ~ /^\// { print $3 }' | grep -Ev "$everywhere")

# dpkg knows a file by the path that its package gave it, with or without /usr.
package_of() {
    file=$(readlink -f "$1")
    { dpkg-query -S "$file" || dpkg-query -S "${file#/usr}"; } 2>/dev/null | sed -n '1s/: .*//p'
}

for library in $libraries "$@" /usr/include/Random123/philox.h; do
    package=$(package_of "$library")
    text=/usr/share/doc/${package%%:*}/copyright
    if [ -z "$package" ] || [ ! -e "$text" ]; then
        echo "There is no Debian licence file for $library;" \
            "add its licence before you give the wheel to anyone." >&2
        continue
    fi
    cp "$text" "$folder/${package%%:*}.txt"
    # shellcheck disable=SC2016 # dpkg's own variables
    source=$(dpkg-query -W -f '${source:Package} ${source:Version}' "$package")
    echo "${library##*/}: ${package%%:*}.txt, from the source package $source" >>"$folder/INDEX.txt"
    grep -Eo '/usr/share/common-licenses/[A-Za-z0-9.-]*[A-Za-z0-9]' "$text" | sort -u |
        while read -r common; do
            [ ! -e "$common" ] || cp "$common" "$folder/"
        done
done
