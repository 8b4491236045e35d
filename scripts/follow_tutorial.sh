#!/bin/sh
# Usage: scripts/follow_tutorial.sh BUILD FOLDER
#
# Runs the shell blocks of docs/start/tutorial.md in FOLDER, with the hem in BUILD.
set -eu
source=$(cd "$(dirname "$0")/.." && pwd)
PATH=$(cd "$1" && pwd):$PATH
mkdir -p "$2"
cd "$2"
commands=$(awk '/^```/ { inside = $0 == "```sh"; next } inside' "$source/docs/start/tutorial.md")
configs=$source/configs sh -eux -c "$commands"
