#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Unloading waits for frees that wait for RCU.
# shellcheck source=tests/selftests/lib
. ./lib

dmesg -c >/dev/null
slab=$(meminfo Slab)
ctl "create typesafe 1k flags=typesafe_by_rcu" "alloc typesafe 8k"
check "a client loads" insmod /modules/alt_parting.ko
# Short grace periods get the client out of the way sooner.
read -r expedited </sys/kernel/rcu_expedited
echo 1 >/sys/kernel/rcu_expedited
rmmod alt_parting
waiting=$(($(meminfo Slab) - slab))
check "the module unloads right after it" rmmod slub_alt
echo "$expedited" >/sys/kernel/rcu_expedited
echo "# $waiting kB were still in our slabs"

check "their pages are back at once, and the typesafe slabs" \
	test $(($(meminfo Slab) - slab)) -lt 4096
is "nothing was reported" "$(dmesg | grep -c 'slub_alt: ')" 0
reload

finish
