#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Reclaim, CPU hotplug, cgroups and a client module.
# shellcheck source=tests/selftests/lib
. ./lib

before=$(meminfo SUnreclaim) before_reclaimable=$(meminfo SReclaimable)
ctl "create plain 1k" "alloc plain 20k" "create light 1k flags=reclaim_account" "alloc light 40k"
grown() { [ $(($(meminfo "$1") - $2)) -gt $(($3 - 2000)) ]; }
check "slabs show in SUnreclaim" grown SUnreclaim "$before" 20480
check "or in SReclaimable" grown SReclaimable "$before_reclaimable" 40960

ctl "create kept 64 flags=no_reap" "alloc kept 1" "free kept all" "free light all" \
	"free plain 10k cpu=1 order=random" "free plain all cpu=2"
check "an idle cache keeps some slabs" test "$(value plain slabs)" -gt 0
echo 2 >/proc/sys/vm/drop_caches
is "until drop_caches" "$(value plain slabs) $(value light slabs)" "0 0"
is "which spares no_reap" "$(value kept slabs)" 1

cpu3=/sys/devices/system/cpu/cpu3/online
ctl "alloc plain 10 cpu=3" "free plain 5 cpu=3"
check "CPU 3 holds objects" test "$(value plain cpu_objects)" -gt 0
echo 0 >$cpu3
is "and none once offline" "$(value plain cpu_objects) $(value plain objects)" "0 5"
ctl "create late 64"
echo 1 >$cpu3
ctl "alloc late 1 cpu=3"
is "back online, it is at home on its node" "$(cat $ALT/caches/late/slabs)" "1 N1=1"
ctl "stress plain seconds=3" &
for state in 0 1 0 1; do echo $state >$cpu3; done
check "stress survives hotplug" wait $!

mount -t cgroup2 cgroup /sys/fs/cgroup
echo +memory >/sys/fs/cgroup/cgroup.subtree_control
mkdir /sys/fs/cgroup/payer
ctl "create billed 1k flags=account"
(echo 0 >/sys/fs/cgroup/payer/cgroup.procs && ctl "alloc billed 8k")
check "the cgroup that grows a cache pays" \
	test "$(cat /sys/fs/cgroup/payer/memory.current)" -ge $((8 << 20))

insmod /modules/alt_example.ko
is "the example client allocates" "$(value example_request objects)" 100
check "control leaves its cache alone" eval "! ctl 'destroy example_request' 2>/dev/null"
check "but may shrink it" ctl "shrink example_request" "validate example_request"
check "it unloads" rmmod alt_example
check "past its limit it fails" eval "! insmod /modules/alt_example.ko count=1001 2>/dev/null"
check "with a report" eval "dmesg | grep -q 'example_request: at its limit'"
is "and leaves nothing" "$(value kmalloc-16 objects)$(slabinfo example_request 2)" 0

finish
