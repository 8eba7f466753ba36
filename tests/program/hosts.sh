#!/bin/bash
# Runs a command on hosts that share no memory and are joined by TCP alone, one rank on each.
#
#     hosts.sh COUNT COMMAND...
#
# The hosts are namespaces on a bridge. That lies in a private namespace too, which has no way out,
# and all of it ends with this script.
set -euo pipefail
self=$(realpath "$0")
PATH=$PATH:/usr/sbin

case $1 in
  --agent) # in place of ssh
    exec ip netns exec "$2" unshare --uts --ipc --mount sh -c \
      "hostname $2 && mount -t tmpfs none /dev/shm && ${*:3}"
    ;;
  --private) shift ;;
  *) exec unshare --map-root-user --net --mount "$self" --private "$@" ;;
esac

mount -t tmpfs none /run
ip link set lo up
ip link add switch type bridge
ip address add 192.0.2.100/24 dev switch
ip link set switch up
hosts=()
for ((k = 1; k <= $1; ++k)); do
  host=192.0.2.$k
  hosts+=("$host")
  ip netns add "$host"
  ip link add "port$k" type veth peer name wire netns "$host"
  ip link set "port$k" master switch up
  ip -n "$host" address add "$host/24" dev wire
  ip -n "$host" link set wire up
  ip -n "$host" link set lo up
done
IFS=,
OMPI_MCA_btl=self,tcp mpiexec --mca plm_rsh_agent "$self --agent" --mca plm_rsh_no_tree_spawn 1 \
  --mca orte_keep_fqdn_hostnames 1 --host "${hosts[*]}" -n "$1" "${@:2}"
# The bytes that the last host has sent.
ip netns exec "$host" cat /sys/class/net/wire/statistics/tx_bytes
