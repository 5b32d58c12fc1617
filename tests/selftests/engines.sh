#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# The SLAB and SLOB engines as a user meets them: tunables, counters, reaping, shared pages.
# shellcheck source=tests/selftests/lib
. ./lib

tunables() { echo "$(slabinfo "$1" 9) $(slabinfo "$1" 10) $(slabinfo "$1" 11)"; }
tune() { echo "$1" 2>/dev/null >/proc/slabinfo_alt; }
values() { for file in $2; do value "$1" "$file"; done | xargs; }

# refused LINE CAUSE
refused() { ! tune "$1" && grep -q "$2" "$ALT"/last_error; }

# The objects that the map of a cache does not show as free.
live_in_map() {
	awk '$1 == "cpu" || $1 == "node" { n -= NF - 3 }
	     $1 == "slab" { n += substr($6, 7) - split($7, free, ",") }
	     END { print n + 0 }' "$ALT/caches/$1/map"
}

ctl "create a 200 engine=slab" "create big 3000 engine=SLAB" "create u 200"
is "the engine is the cache's own" "$(value a engine) $(value u engine)" "slab slub"
is "descriptors of large objects are off the slab" "$(value a off_slab) $(value big off_slab)" "0 1"
is "slabinfo has SLAB's tunables" "$(tunables a), $(tunables u)" "120 60 8, 0 0 0"
ctl "alloc a 1000 cpu=0" "free a 300 cpu=1" "free a 5 cpu=2"
check "free objects wait at each level" test "$(value a cpu_objects)" -gt 0 \
	-a "$(slabinfo a 16)" -gt 0 -a "$(value a alien_objects)" = 5
is "none of them is active, or live in the map" "$(slabinfo a 2) $(live_in_map a)" "695 695"
is "each call is a hit or a miss" "$(($(value a alloc_hit) + $(value a alloc_miss)))" 1000
check "a line tunes a cache in use" tune "a 32 16 2"
is "which empties the arrays" "$(tunables a) $(values a "cpu_objects shared_objects objects")" \
	"32 16 2 0 0 695"
ctl "free a 500 cpu=0"
is "and bounds them" "$(($(value a cpu_objects) <= 32)) $(slabinfo a 16)" "1 32"
printf '\357\273\277a\t 64 8 0 # note\r\n\nbig 4 4 1' >/tmp/lines
check "several lines, from any editor" eval 'cat /tmp/lines >/proc/slabinfo_alt'
for case in "a 0 1 1:limit must" "a 2049 1 1:limit must" "a 8 9 1:batchcount must" \
	"a 8 0 1:batchcount must" "a 8 4 -1:shared must" "a 8 4 4294967297:shared must" \
	"a 8 4:four words" "a 8 4 1 1:four words" "none 8 4 1:no cache" "u 8 4 1:only the slab"; do
	check "'${case%:*}' is refused, with the cause" refused "${case%:*}" "${case#*:}"
done
is "refusals change nothing" "$(tunables a), $(tunables big)" "64 8 0, 4 4 1"
ctl "check big FZ"
is "nor does a change of checks" "$(tunables big)" "4 4 1"
ctl "free a all"
echo 2 >/proc/sys/vm/drop_caches
is "reclaim empties every array" "$(value a slabs)" 0

for name in idle kept; do
	ctl "create $name 256 engine=slab flags=$([ $name = kept ] && echo no_reap || echo no_merge)"
	tune "$name 2 1 0"
	ctl "alloc $name 2 cpu=0" "free $name all cpu=0"
done
for _ in $(seq 60); do [ "$(value idle slabs)" = 0 ] || sleep 1; done
is "an idle cache is reaped in time" "$(values idle "slabs grown reaped")" "0 1 1"
is "unless it is no_reap" "$(values kept "slabs reaped")" "1 0"

ctl "create x 40 engine=slob" "create y 104 engine=slob" "create z 300 engine=slob" \
	"alloc x 10 cpu=0" "alloc y 10 cpu=0" "alloc z 1 cpu=0"
is "SLOB caches name their host" "$(value x host) $(value y host) $(value z host)" \
	"slob-small slob-small slob-medium"
is "they have objects and no slabs" "$(slabinfo x 2) $(slabinfo x 3) $(slabinfo x 15)" "10 10 0"
is "the host has their page, and counts its units" \
	"$(slabinfo slob-small 15) $(slabinfo slob-small 2) $(live_in_map slob-small)" "1 190 190"
ctl "free x all" "free y all" "destroy x" "destroy y"
is "an empty page is released at once" "$(slabinfo slob-small 15)" 0

for engine in slab slob; do
	ctl "create s-$engine 72 engine=$engine" "create c-$engine 72 engine=$engine checks=FZPU"
	check "stress on $engine" ctl "stress s-$engine threads=6" "stress c-$engine threads=6"
	is "leaves nothing" "$(slabinfo s-$engine 2) $(slabinfo c-$engine 2)" "0 0"
done
is "nothing was reported" "$(cat "$ALT"/error_count)" 0

# The pages of a few objects of each of many sizes, with all that was made for them.
small_heap() {
	reload engine="$1"
	for size in 8 24 40 64 96 128 192 256 400 512 700 1000; do
		echo "kmalloc $size 6"
		echo "create c$size $size"
		echo "alloc c$size 6"
	done >"$ALT"/control
	awk 'NR > 2 && $1 !~ /^kmem_cache(_pool|_node)?$/ { pages += $6 * $15 } END { print pages }' \
		/proc/slabinfo_alt
}
slub=$(small_heap slub) slab=$(small_heap slab) slob=$(small_heap slob)
echo "# a small mixed heap takes $slub pages on slub, $slab on slab and $slob on slob"
check "SLOB needs the least" test "$slob" -lt "$slub" -a "$slob" -lt "$slab"
is "engine= reaches kmalloc" "$(value kmalloc-1k engine) $(slabinfo kmalloc-1k 2)" "slob 6"
dmesg -c >/dev/null
reload
is "unloading leaves nothing" "$(dmesg | grep -cE 'stay allocated|never destroyed')" 0

finish
