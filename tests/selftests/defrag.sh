#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# The defrag command, and memory pressure, on the caches that control makes.
# shellcheck source=tests/selftests/lib
. ./lib

# sparse NAME COUNT SIZE [OPTION...]: leaves a tenth of the objects, at random.
sparse() {
	name=$1 count=$2
	shift 2
	ctl "create $name $*" "alloc $name $count cpu=0" \
		"free $name $((count * 9 / 10)) cpu=0 order=random" "shrink $name"
}

# Whether the cache has at most 1.1 times the pages that full slabs would take.
is_dense() {
	per_slab=$(value "$1" objs_per_slab)
	need=$((($(value "$1" objects) + per_slab - 1) / per_slab << $(value "$1" order)))
	echo "# $1: $(pages_under "$1") pages for $need"
	[ $((10 * $(pages_under "$1"))) -le $((11 * need)) ]
}

drop() { ctl "free $1 all" "destroy $1"; }

for engine in slub slab slob; do
	sparse $engine 50000 200 engine=$engine
	check "shrink leaves $engine sparse" eval "! is_dense $engine"
	ctl "defrag $engine"
	check "defrag makes it dense" is_dense $engine
	is "and keeps every object" "$(value $engine objects) $(value $engine defrag_unknown)" "5000 0"
	drop $engine

	sparse $engine 30000 200 engine=$engine
	echo 2 >/proc/sys/vm/drop_caches
	check "so does memory pressure" is_dense $engine
	drop $engine

	sparse $engine 10000 200 engine=$engine checks=FZPUQ
	ctl "defrag $engine" "validate $engine"
	check "with checks too" is_dense $engine
	check "which keep the allocation's stack" grep -q "^objects=1000 " "$ALT"/caches/$engine/live
	drop $engine
done

sparse holes 10000 1100 engine=slob
ctl "create wide 3500 engine=slob" "alloc wide 50 cpu=0" "free wide all" "destroy wide" "defrag holes"
check "searches in vain for larger blocks hide no page from it" is_dense holes
drop holes

ctl "create odd 200 engine=slob" "create even 200 engine=slob"
for _ in $(seq 2000); do printf 'alloc odd 5\nalloc even 5\n'; done >/tmp/turns
taskset 1 cp /tmp/turns "$ALT"/control
ctl "free odd 9000 order=random" "free even 9000 order=random" "defrag odd" "defrag even"
echo "# two tenants: $(pages_under odd) pages for 100"
check "two caches that share pages free them between them" test "$(pages_under odd)" -le 110
drop odd
drop even

sparse tiny 100000 1 checks=Z
ctl "defrag tiny"
check "an object of one byte is found" is_dense tiny
ctl "alloc tiny 200000" "free tiny 100000 order=random"
moved=$(value tiny defrag_moved)
ctl "defrag tiny"
is "but not searched for among too many" "$(value tiny defrag_moved)" "$moved"
ctl "free tiny 90000 order=fifo" "defrag tiny"
check "however many there once were" test "$(value tiny defrag_moved)" -gt "$moved"
drop tiny

ctl "create many 200 engine=slob flags=no_reap" "create few 200 engine=slob"
ctl "alloc many 10000 cpu=0" "alloc few 400 cpu=0" "free many 7000 order=random" \
	"free few 360 order=random"
echo 2 >/proc/sys/vm/drop_caches
is "pressure does not walk a whole host for a small tenant" "$(value few defrag_moved)" 0
ctl "defrag few"
check "though the command does" test "$(value few defrag_moved)" -gt 0
drop many
drop few

sparse spared 10000 200 flags=no_reap
echo 2 >/proc/sys/vm/drop_caches
is "pressure leaves a no_reap cache alone" "$(value spared defrag_moved)" 0
check "a cache without a callback is refused" eval "! ctl 'defrag kmalloc-64' 2>/dev/null"
check "with the cause" grep -q "no move callback" "$ALT"/last_error

finish
