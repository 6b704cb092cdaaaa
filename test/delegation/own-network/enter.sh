#!/bin/sh
# Run under `unshare --map-root-user --net --mount`. Fits out that network, and runs a command there with no privilege.
# The first argument is a folder that holds hosts, nsswitch.conf and certs/.
set -eu
PATH=$PATH:/usr/sbin:/sbin
folder=$1
shift
ip link set lo up
for address in 192.0.2.10 192.0.2.11 10.0.0.5 2001:db8::5; do ip address add "$address" dev lo; done
# For the test's own listeners. A sandbox's network does not inherit it.
echo 0 > /proc/sys/net/ipv4/ip_unprivileged_port_start
mount --bind "$folder/hosts" /etc/hosts
mount --bind "$folder/nsswitch.conf" /etc/nsswitch.conf
mount --bind "$folder/certs" /etc/ssl/certs
exec unshare --map-user=1000 --map-group=1000 "$@"
