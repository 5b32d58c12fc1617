#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Every line of /proc/slabinfo_alt has the kernel's format, and active_objs is exact.
# shellcheck source=tests/selftests/lib
. ./lib

# Whether printing each line's fields again gives the same bytes.
has_the_format() {
	cat "$1" >/tmp/found
	awk 'NR <= 2 { print; next }
	     { printf "%-17s %6d %6d %6d %4d %4d", $1, $2, $3, $4, $5, $6
	       printf " : tunables %4d %4d %4d", $9, $10, $11
	       printf " : slabdata %6d %6d %6d\n", $14, $15, $16 }' /tmp/found | cmp - /tmp/found
}

ctl "create a-name-wider-than-its-column 8" "alloc a-name-wider-than-its-column 1100000" \
	"create %s%n 2M" "alloc %s%n 1"
check "this test knows the kernel's format" has_the_format /proc/slabinfo
check "every line has it, with fields that overflow too" has_the_format /proc/slabinfo_alt
is "a name is text" "$(slabinfo %s%n 2)" 1
is "a million objects are counted" "$(slabinfo a-name-wider-than-its-column 2)" 1100000
is "no line contradicts itself" \
	"$(awk 'NR > 2 && ($2 > $3 || $14 > $15 || $3 > $5 * $15 || $4 * $5 > $6 * 4096)' \
		/proc/slabinfo_alt)" ""

# A fixed pseudo-random walk over CPUs, nodes and orders; prints where the count is off.
walk() {
	live=0 seed=$1
	ctl "create walked $1"
	for _ in $(seq 60); do
		seed=$(((seed * 1103515245 + 12345) % 2147483648))
		cpu=$((seed / 256 % 4)) count=$((seed / 4096 % 700 + 1))
		if [ $count -le $live ]; then
			step="free walked $count cpu=$cpu order=random" live=$((live - count))
		else
			step="alloc walked $count cpu=$cpu node=$((seed / 1024 % 2))"
			live=$((live + count))
		fi
		ctl "$step" && [ "$(slabinfo walked 2)" = $live ] || echo "$step"
	done
	ctl "free walked all" "destroy walked"
}
for size in 24 700 5000; do
	is "active_objs is exact after each step, at size $size" "$(walk $size)" ""
done

finish
