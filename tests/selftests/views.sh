#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# /proc/slabinfo_alt, tracepoints, and merged caches.
# shellcheck source=tests/selftests/lib
. ./lib

ctl "create viewed 200" "alloc viewed 1000 cpu=0" "free viewed 123 cpu=1 order=random"
is "only root may read" "$(stat -c %a /proc/slabinfo_alt $ALT | xargs)" "400 700"
is "the header is the kernel's" "$(head -n 2 /proc/slabinfo_alt)" "$(head -n 2 /proc/slabinfo)"
shape() { grep '^kmalloc-96 ' "$1" | sed 's/ *[0-9][0-9]*/#/g'; grep '^kmalloc-96 ' "$1" | wc -c; }
is "so are the columns" "$(shape /proc/slabinfo_alt)" "$(shape /proc/slabinfo)"
check "a CPU holds free objects" test "$(value viewed cpu_objects)" -gt 0
is "which are not active" "$(slabinfo viewed 2)" 877
is "the totals agree" "$(slabinfo viewed 3)" $(($(slabinfo viewed 5) * $(slabinfo viewed 15)))
set -- "$ALT"/caches/*
is "each cache is an object, with one for each node" \
	"$(slabinfo kmem_cache 2) $(slabinfo kmem_cache_node 2)" "$# $((2 * $#))"

mount -t tracefs trace /sys/kernel/tracing
echo 1 >/sys/kernel/tracing/events/slub_alt/enable
ctl "create traced 64" "alloc traced 3" "free traced all" "shrink traced"
echo 0 >/sys/kernel/tracing/events/slub_alt/enable
for event in alloc:3 free:3 slab_alloc:1 slab_free:1; do
	is "tracepoint alt_${event%:*}" \
		"$(grep -c "alt_${event%:*}: cache=traced " /sys/kernel/tracing/trace)" "${event#*:}"
done
umount /sys/kernel/tracing

reload merge=1
ctl "create first 100" "create second 104" "create apart 100 flags=no_merge" "alloc second 7"
is "merge=1 makes an alias" "$(readlink $ALT/caches/second) $(value first aliases)" "first 1"
is "but honours no_merge" "$(value first objects) $(value apart objects)" "7 0"
ctl "destroy first"
is "an alias outlives the first name" "$(slabinfo second 2) $(value second aliases)" "7 0"

finish
