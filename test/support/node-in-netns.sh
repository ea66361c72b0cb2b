#!/bin/sh
# Starts Node with no network but loopback. Any user but root needs a user namespace for that, and gives its rights back.
start='ip link set lo up && exec setpriv --inh-caps=-all --ambient-caps=-all "$@"'
[ "$(id -u)" = 0 ] || as_self="--map-current-user --keep-caps"
PATH="$PATH:/usr/sbin:/sbin" exec unshare --net $as_self sh -c "$start" sh "$TEST_NODE" "$@"
