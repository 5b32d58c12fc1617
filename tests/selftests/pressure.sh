#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Memory that runs out, in the machine and in a cgroup, and reclaim of many caches.
# shellcheck source=tests/selftests/lib
. ./lib

hog() { cat "/sys/module/alt_hog/parameters/$1"; }
reports() { dmesg | grep -c "slub_alt: $1: out of memory"; }

free=$(meminfo MemFree) slab=$(meminfo Slab)
check "a client uses up the machine's memory" insmod /modules/alt_hog.ko
check "it gets NULL only near the end" test "$(hog held_kb)" -gt $((free * 7 / 10))
is "__GFP_NOWARN fails quietly" "$(reports hog-quiet)" 0
check "other failures are reported" test "$(reports hog-loud)" -ge 1
check "but not all 100" test "$(reports hog-loud)" -le 20
is "__GFP_MEMALLOC and PF_MEMALLOC reach the reserves" "$(hog entitled)" 2
is "whose pages serve nobody else" "$(hog strayed)" 0
is "afterwards the cache works" "$(hog afterwards)" 1000
check "and the memory is back" test $(($(meminfo Slab) - slab)) -lt 4096
rmmod alt_hog

groups=/tmp/cgroup
mkdir $groups
mount -t cgroup2 cgroup $groups
echo +memory >$groups/cgroup.subtree_control
mkdir $groups/capped
echo 16M >$groups/capped/memory.max
capped() (echo 0 >"$groups"/capped/cgroup.procs && ctl "$@" 2>/dev/null)
charged_mb() { echo $(($(cat "$groups"/capped/memory.current) >> 20)); }
ctl "create gratis 1k" "create billed 1k flags=account"
check "a cache without SLAB_ACCOUNT is not charged" capped "alloc gratis 32k"
check "one with it is served within memory.max" capped "alloc billed 8k"
check "and refused past it" eval '! capped "alloc billed 32k"'
check "while other cgroups are served" ctl "alloc billed 32k"
check "the charge stays with the pages" test "$(charged_mb)" -ge 8
ctl "free billed all" "destroy billed" "free gratis all"
check "and ends with them" test "$(charged_mb)" -lt 4
rmdir $groups/capped
umount $groups

# One pass of the shrinker has to reach every cache, CPU and node.
size=8
for flags in hwcache_align reclaim_account typesafe_by_rcu cache_dma account; do
	for _ in 1 2 3 4 5 6; do
		size=$((size * 5 / 4))
		ctl "create idle-$size $size flags=$flags"
		for cpu in 0 1 2 3; do ctl "alloc idle-$size 40 cpu=$cpu"; done
		for cpu in 0 2 1 3; do ctl "free idle-$size 40 cpu=$cpu order=random"; done
	done
done
ctl "kmalloc 100 1000" "kfree all"
idle_with_slabs() { awk 'NR > 2 && !$2 && $15' /proc/slabinfo_alt | wc -l; }
check "many idle caches keep slabs" test "$(idle_with_slabs)" -gt 30
echo 2 >/proc/sys/vm/drop_caches
is "none does after one drop_caches" "$(idle_with_slabs)" 0

finish
