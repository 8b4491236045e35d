#!/bin/sh
# Usage: scripts/unpack_packages.sh FOLDER ARCHITECTURE PACKAGE...
#
# Unpacks Debian packages under FOLDER, with what they depend on and this machine lacks. Nothing is
# installed, so a second MPI does not become the default, and dpkg learns of no second architecture.
set -eu
[ $# -ge 3 ] || { echo "Usage: $0 FOLDER ARCHITECTURE PACKAGE..." >&2 && exit 2; }
mkdir -p "$1"
folder=$(realpath "$1")
architecture=$2
shift 2

state=$(mktemp -d)
trap 'rm -rf "$state"' EXIT
chmod 755 "$state"
mkdir -p "$state/lists/partial" "$state/archives/partial"
if [ "$architecture" = "$(dpkg --print-architecture)" ]; then
    cp /var/lib/dpkg/status "$state/status"
else
    touch "$state/status"
fi

private_apt() {
    apt-get -qq -o Dir::State="$state" -o Dir::State::status="$state/status" \
        -o Dir::Cache="$state" -o APT::Architecture="$architecture" \
        -o APT::Architectures="$architecture" -o Debug::NoLocking=true "$@"
}

echo "Unpacking for $architecture in $folder: $*"
private_apt update
private_apt install --yes --download-only --reinstall --no-install-recommends "$@"
for package in "$state"/archives/*.deb; do
    dpkg-deb --extract "$package" "$folder"
done

# Links and pkg-config files name places under /, which are now under the folder.
find "$folder" -type l -lname '/*' | while read -r link; do
    target=$folder$(readlink "$link")
    [ ! -e "$target" ] || ln -sfn "$target" "$link"
done
# A link whose library was not unpacked means the one that this machine has.
find "$folder" -xtype l | while read -r link; do
    target=$(realpath --canonicalize-missing "$link")
    [ ! -e "${target#"$folder"}" ] || ln -sfn "${target#"$folder"}" "$link"
done
find "$folder" -type f -name '*.pc' -exec sed -i -E "s,(=| |-I|-L)/usr,\\1$folder/usr,g" {} +
