#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Memoryless nodes, and memory that comes and goes. Needs scripts/vm --memoryless.
# shellcheck source=selftests/lib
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

finish
