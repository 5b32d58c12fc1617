#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Runs in a guest that counts instructions. It does the same work on two builds of ext2 in
# turn, and prints "kernel COUNT" or "alt COUNT" for each run.
set -e
cd /files

# The nanoseconds that all tasks have run, which are instructions here. Waiting is left out.
busy() { awk '/^cpu/ { printf "%s", $8 }' /proc/schedstat; }

work() {
	tar xf tree.tar -C /mnt
	sync
	echo 3 >/proc/sys/vm/drop_caches
	mv /mnt/uapi /mnt/moved
	find /mnt -type f -print0 | xargs -0 cat >/dev/null
	rm -r /mnt/moved
	sync
}

modprobe brd rd_size=65536
modprobe mbcache
mkdir -p /mnt
for side in kernel alt kernel alt kernel alt; do
	mke2fs -b 4096 /dev/ram0 >/dev/null
	insmod $side.ko
	mount -t ext2 /dev/ram0 /mnt
	before=$(busy)
	work
	echo "$side $(($(busy) - before))"
	umount /mnt
	rmmod ext2
	sleep 5
done
[ "$(cat "$ALT/heaps/ext2/peak_objects")" -gt 500 ] && [ "$(cat "$ALT/error_count")" = 0 ]
