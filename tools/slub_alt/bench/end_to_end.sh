#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# usage: end_to_end.sh RUNS VARIANT:WORKLOAD[,WORKLOAD]...
#
# Runs in a guest that counts instructions, and prints "VARIANT WORKLOAD COUNT" for each run.
# See end_to_end.py for the variants.
set -e
cd /end-to-end

die() { echo "$variant: $*"; exit 1; }

# The nanoseconds that all tasks have run, which are instructions here. Waiting is left out.
busy() { awk '/^cpu/ { printf "%s", $8 }' /proc/schedstat; }

count() {
	before=$(busy)
	"$@" >/dev/null
	echo "$variant $workload $(($(busy) - before))"
}

# As batch tasks, woken readers do not preempt the writers. Otherwise the number of context
# switches differs by thousands between runs, and they cost more than the hooks do.
pass_messages() { chrt --batch 0 hackbench --groups 2 --loops 100; }

# A plain sync races with the flusher thread. If it wins, each inode is written by itself.
use_files() {
	tar xf tree.tar -C /mnt
	sync -f /mnt
	echo 3 >/proc/sys/vm/drop_caches
	mv /mnt/uapi /mnt/moved
	find /mnt -type f -print0 | xargs -0 cat
	rm -r /mnt/moved
	sync -f /mnt
}

# A RAM disk gets a page when that is first written, and ext2 places folders at random.
make_disk() {
	modprobe brd rd_size=65536
	modprobe mbcache
	dd if=/dev/zero of=/dev/ram0 bs=1M count=64 conv=fsync status=none
}

count_files() {
	[ -b /dev/ram0 ] || make_disk
	mke2fs -b 4096 /dev/ram0 >/dev/null
	if [ -f "$variant.ko" ]; then insmod "$variant.ko"; else insmod stock.ko; fi
	mount -t ext2 /dev/ram0 /mnt
	count use_files
	umount /mnt
	rmmod ext2
}

# No hook or heap of one variant may be left for the next to pay for.
reload() {
	for _ in $(seq 30); do rmmod slub_alt 2>/dev/null && break; sleep 1; done
	# shellcheck disable=SC2046
	insmod /modules/slub_alt.ko $(cat /params) || die "slub_alt could not be reloaded"
}

enter() {
	reload
	case $variant in
	accesses-checked) grep -q __asan_load accesses-checked.ko || die "ext2 has no checks" ;;
	module-adopted) echo "adopt @loop" >"$ALT/control" && modprobe loop ;;
	kernel-adopted) echo "adopt @kernel" >"$ALT/control" ;;
	esac || die "$(cat "$ALT/last_error")"
}

# served HEAP OBJECTS
served() { [ "$(cat "$ALT/heaps/$1/peak_objects")" -gt "$2" ] || die "the heap of $1 was not used"; }

# The kernel stays adopted, since some of its objects never go. So that variant comes last.
leave() {
	case $variant in
	redirected | accesses-checked) served ext2 500 ;;
	fast) [ "$(cat "$ALT/heaps/ext2/sample_bytes")" != 0 ] || die "the heap was not sampled" ;;
	module-adopted) served loop 0 && rmmod loop && echo "release @loop" >"$ALT/control" ;;
	kernel-adopted) served kernel 0 ;;
	esac
	[ "$(cat "$ALT/error_count")" = 0 ] || die "$(head -n 1 "$ALT/errors")"
}

runs=$1
shift
mkdir -p /mnt
for item; do
	variant=${item%:*}
	enter
	for workload in $(echo "${item#*:}" | tr , ' '); do
		for _ in $(seq "$runs"); do
			case $workload in
			ext2-files) count_files ;;
			hackbench) count pass_messages ;;
			esac
			sleep 5
		done
	done
	leave
done
