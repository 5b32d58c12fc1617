#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# What the control file accepts.
# shellcheck source=tests/selftests/lib
. ./lib

check "create and alloc" ctl "create a 200" "alloc a 1000"
is "all are live" "$(value a objects)" 1000
for order in lifo fifo random; do
	check "free in $order order on another CPU" ctl "free a 100 cpu=3 order=$order"
done
is "the rest are live" "$(value a objects)" 700
check "validate, free all and shrink" ctl "validate a" "free a all" "shrink a"
is "no slab is left" "$(value a slabs)" 0
ctl "alloc a 5 cpu=0 node=1"
is "node= places the slab" "$(cat $ALT/caches/a/slabs)" "1 N1=1"
check "stress" ctl "stress a threads=6 seconds=2 seed=7"
is "stress frees what it allocated" "$(value a objects)" 5
check "stress left the fast path" test "$(value a free_flush)" -gt 0
ctl "create short 3 checks=Z" "stress short"
is "stress keeps inside an object of less than a word" "$(cat "$ALT"/error_count)" 0
check "destroy" ctl "free a 5" "destroy a"
check "its folder is gone" test ! -e $ALT/caches/a

ctl "kmalloc 90 10" "kmalloc 100k 2" "alloc kmalloc-96 3"
is "kmalloc picks the class" "$(value kmalloc-96 objects) $(value kmalloc-large objects)" "13 2"
ctl "kfree all"
is "kfree frees what kmalloc made" "$(value kmalloc-96 objects)" 3

printf '\357\273\277# note\r\n\r\n\tCREATE  Mixed\t0x40 ALIGN=1K Flags=No_Merge # note\r\n' >/tmp/in
printf '# old Mac\ralloc Mixed 1k\ralloc Mixed 010' >>/tmp/in
check "a file from any editor" cp /tmp/in $ALT/control
is "gives what it says" "$(value Mixed align) $(value Mixed objects)" "1024 1034"
yes "alloc Mixed 1" | head -n 1000 | dd bs=4096 iflag=fullblock of=$ALT/control 2>/dev/null
is "lines may span writes" "$(value Mixed objects)" 2034
for block in 1 13 512; do
	{ echo "alloc Mixed 1000" && printf '#%479s\nalloc Mixed 1000\nfree Mixed 1999' .; } >/tmp/in
	before=$(value Mixed objects)
	check "dd may cut numbers, with bs=$block" dd if=/tmp/in of=$ALT/control bs=$block status=none
	is "and each runs whole" "$(value Mixed objects)" $((before + 1))
done
exec 3>$ALT/control
printf 'free Mixed 3' >&3
is "a write without a newline is done when it returns" "$(value Mixed objects)" 2034
exec 3>&-

check "units and flags as in C" ctl "create unit 1KiB flags=SLAB_HWCACHE_ALIGN|slab_reclaim_account"
is "give what they say" "$(value unit object_size) $(value unit hwcache_align)" "1024 1"
check "quotes are no part of a name" ctl 'create "quoted" 64B' "alloc 'quoted' 1" 'free “quoted” 1'
is "so the cache has none" "$(value quoted object_size)" 64
for name in @my-drv.ko '"@my-drv"' "@'my_drv'" @out/my-drv.ko.xz; do
	ctl "limit @my_drv off" "limit $name 1MB"
	is "$name is @my_drv" "$(ls $ALT/heaps) $(cat $ALT/heaps/my_drv/limit_bytes)" "my_drv 1048576"
done
for off in off None -; do
	ctl "check quoted FZ" "check quoted $off" "create plain 8 checks=$off"
	is "checks go $off" "$(value quoted checks) $(value plain checks)" "- -"
	check "and so do failures" ctl "fail plain every=1" "fail plain $off" "alloc plain 1"
	ctl "free plain 1" "destroy plain"
done
# shellcheck disable=SC2016
check "a name is only text" ctl 'create %s$(x)<b> 8' 'destroy %s$(x)<b>'
check "reading gives help" grep -q "stress NAME" $ALT/control

ctl "create t 256" "alloc t 100 cpu=0" "free t all cpu=0"
is "fast paths are not counted at first" "$(value t free_fastpath)" 0
echo 1 >/sys/module/slub_alt/parameters/counting
ctl "alloc t 10 cpu=0" "free t all cpu=0"
is "until switched on" "$(value t alloc_fastpath) $(value t free_fastpath)" "10 10"
echo 0 >$ALT/caches/t/cpu_limit
ctl "alloc t 10" "free t all"
is "cpu_limit=0 keeps nothing on CPUs" "$(value t cpu_objects)" 0
check "a tunable past its range is refused" eval "! echo 9 2>/dev/null >$ALT/caches/t/cpu_partial"

reload "debug=off;Z,'kmalloc-6*';none,kmalloc-8"
is "debug= takes off, none and quotes" \
	"$(value kmalloc-32 checks) $(value kmalloc-64 checks) $(value kmalloc-8 checks)" "- Z -"

finish
