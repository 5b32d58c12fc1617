#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Fifty rounds of load, use and unload lose no page.
# shellcheck source=tests/selftests/lib
. ./lib

# The allocator counts each page that it takes and returns, and warns at unload if they differ.
rounds() {
	for _ in $(seq "$1"); do
		insmod /modules/slub_alt.ko &&
			ctl "create a 200" "alloc a 3000 cpu=0" "free a 900 cpu=3 order=random" \
			    "create r 64 flags=typesafe_by_rcu reserve=9" "alloc r 500" \
			    "kmalloc 20k 9" &&
			rmmod slub_alt || return
	done
}

# The kernel's own view, in pages: free, on a CPU's page list, or in its slabs.
pages_not_ours() {
	for _ in 1 2; do
		sleep 1
		echo 3 >/proc/sys/vm/drop_caches
	done
	echo 1 >/proc/sys/vm/stat_refresh
	awk '/^  pages free/ { n += $3 } $1 == "count:" { n += $2 }
	     / : slabdata / && $1 != "#" { n += $6 * $15 } END { print n }' /proc/zoneinfo /proc/slabinfo
}

rmmod slub_alt
rounds 3
# The kernel's own use drifts by some tens of pages. A leak is a page a round, in every batch.
for batch in 1 2; do
	before=$(pages_not_ours)
	check "50 rounds, batch $batch" rounds 50
	lost=$((before - $(pages_not_ours)))
	echo "# the kernel has $lost pages fewer"
	[ $lost -ge 50 ] || break
done
is "each unload returned every page" "$(dmesg | grep -c 'slub_alt: .* stay allocated')" 0
check "the kernel has them back" test "$lost" -lt 50
reload

finish
