#!/bin/sh
# Usage: isolate.sh COMMAND...
#
# Runs a command on a network of its own that has only a loopback device. srun and Open MPI listen on
# every address that they can see, and no port there can be taken already.
set -eu
PATH=$PATH:/usr/sbin:/sbin

if [ "${HEM_ISOLATED:-}" ]; then
    ip link set lo up
    # SLURM resolves no address at all on a machine that has only 127.0.0.1.
    ip address add 127.0.0.2/8 dev lo
    hostname localhost
    exec "$@"
fi
if unshare --net --uts true 2>/dev/null; then
    HEM_ISOLATED=1 exec unshare --net --uts "$0" "$@"
fi
exec "$@"
