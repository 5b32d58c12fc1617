#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# The usual tools work on our caches. scripts/test carries them into the guest.
# shellcheck source=tests/selftests/lib
. ./lib

# prints PATTERN COMMAND...
prints() {
	pattern=$1
	shift
	"$@" 2>&1 | grep -q "$pattern"
}

ctl "create viewed 200" "alloc viewed 1000" "free viewed 123"
mount --bind /proc/slabinfo_alt /proc/slabinfo
mount --bind $ALT/caches /sys/kernel/slab
check "slabtop" prints ' 877 .* viewed' slabtop -o
check "tools/mm/slabinfo" prints '^viewed  *877  *200 ' /usr/bin/slabinfo
umount /proc/slabinfo /sys/kernel/slab

mount -t tracefs trace /sys/kernel/tracing
work="echo 'alloc viewed 42' >$ALT/control"
check "perf" prints '^42,.*alt_alloc' perf stat -x, -e slub_alt:alt_alloc sh -c "$work"
trace-cmd record -o /tmp/trace.dat -e slub_alt sh -c "$work" >/dev/null 2>&1
is "trace-cmd" "$(trace-cmd report -i /tmp/trace.dat | grep -c 'alt_alloc: .*cache=viewed ')" 42

ctl "create bound 1k" "create spread 1k"
numactl --physcpubind=0 --membind=1 sh -c "echo 'alloc bound 100' >$ALT/control"
check "numactl --membind" prints '^[0-9]* N1=[0-9]*$' cat $ALT/caches/bound/slabs
numactl --physcpubind=0 --interleave=all sh -c "echo 'alloc spread 100' >$ALT/control"
check "numactl --interleave" prints 'N0=.* N1=' cat $ALT/caches/spread/slabs

finish
