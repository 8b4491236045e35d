#!/bin/sh
# Usage: unshare --net --uts --mount two_hosts.sh COMMAND...
# Runs COMMAND as two ranks here and two on a second host. All that it sets up ends with it.
set -eu

# mpirun calls this script in place of ssh.
if [ "$1" = 192.0.2.2 ]; then
    shift
    exec ip netns exec second unshare --uts sh -c "hostname second; $*"
fi

mount -t tmpfs tmpfs /run
hostname first
ip netns add second
ip link add wire type veth peer name wire netns second
ip address add 192.0.2.1/24 dev wire
ip -n second address add 192.0.2.2/24 dev wire
for device in lo wire; do
    ip link set "$device" up
    ip -n second link set "$device" up
done

exec mpirun --host localhost:2,192.0.2.2:2 --bind-to none --mca btl self,vader,tcp \
    --mca mpi_yield_when_idle 1 --mca plm_rsh_agent "$0" "$@"
