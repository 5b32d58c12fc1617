#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Memoryless nodes, and memory that comes and goes. Needs scripts/vm --memoryless.
# shellcheck source=tests/selftests/lib
. ./lib

# set_memory NODE STATE
set_memory() {
	for block in /sys/devices/system/node/node"$1"/memory[0-9]*; do
		echo "$2" >"$block/state" || return
	done
}
slabs() { cat $ALT/caches/a/slabs; }

ctl "create a 64" "alloc a 9 cpu=3" "alloc a 9 cpu=3 node=1" "free a 5 cpu=3"
is "a memoryless node's CPUs use the nearest memory" "$(slabs)" "1 N0=1"
is "as their own" "$(value a free_direct)" 0

check "a node is hot-added" set_memory 2 online_kernel
is "which disturbs no CPU" "$(value a cpuslab_flush)" 0
ctl "create b 64" "alloc b 1 cpu=3"
is "but is further away" "$(cat "$ALT"/caches/b/slabs)" "1 N0=1"
ctl "alloc a 9 node=2"
is "an older cache can use it" "$(slabs)" "2 N0=1 N2=1"
check "a live object pins its memory" eval "! set_memory 2 offline 2>/dev/null"
ctl "free a 9" "shrink a"
check "without one it can be removed" set_memory 2 offline
ctl "alloc a 9 node=2"
is "and requests for it fall back" "$(slabs)" "1 N0=1"

check "the memoryless node gets memory" set_memory 1 online_kernel
ctl "alloc a 9 cpu=3"
is "and its CPUs move there" "$(slabs)" "2 N0=1 N1=1"

nodes_of() { sed 's/^[0-9]* //; s/=[0-9]*//g' "$ALT/caches/$1/slabs"; }
check "a removed node comes back" set_memory 2 online_kernel
ctl "create big 4k" "alloc big 40k cpu=3"
is "a full node overflows to the nearest, not to the next in number" "$(nodes_of big)" "N0 N1"
ctl "free big all" "destroy big" "alloc a 9 node=2" "free a all"

# unplug NODE: as the firmware's eject button does.
unplug() {
	for device in /sys/bus/acpi/devices/PNP0C80:*; do
		if [ -e "$device/physical_node/node$1" ]; then echo 1 >"$device/eject"; fi
	done
	# The kernel does it in the background.
	for _ in $(seq 60); do
		[ -e "/sys/devices/system/node/node$1" ] || return 0
		sleep 0.5
	done
	return 1
}
echo 2 >/proc/sys/vm/drop_caches
check "after drop_caches a node that we used can be unplugged" unplug 2
ctl "create after 64" "alloc after 9 cpu=3" "alloc a 9 cpu=0"
is "old caches and new work on" "$(nodes_of a) $(nodes_of after)" "N0 N1"
ctl "free a all"
echo 2 >/proc/sys/vm/drop_caches
is "and reclaim still reaches them" "$(slabs)" 0

# Last, since a bound task leaves the kernel's own memory on the node.
ctl "create big 4k"
bound() { numactl --membind=1 sh -c "echo 'alloc big $1' >$ALT/control" 2>/dev/null; }
check "a full node does not overflow out of a binding policy" eval '! bound 40k && bound 1k'
is "which gets its own node" "$(nodes_of big)" N1

finish
