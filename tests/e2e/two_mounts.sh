#!/bin/sh
# Usage: unshare --mount --pid --fork --mount-proc two_mounts.sh COMMAND...
# Runs COMMAND as two ranks, each in its own mount of the folder shared. Like NFS clients, the mounts
# remember for 30 s that a name was not found. They end with the namespace.
set -eu
for client in first second; do
    mkdir -p "$client"
    bindfs -o negative_timeout=30 shared "$client"
done
mpirun --oversubscribe --bind-to none -n 1 --wdir "$PWD/first" "$@" : -n 1 --wdir "$PWD/second" "$@"
