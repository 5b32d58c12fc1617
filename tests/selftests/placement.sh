#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Which node serves a request that names none. CPUs 0 and 1 are on node 0, 2 and 3 on node 1.
# shellcheck source=tests/selftests/lib
. ./lib

# The slabs of a cache on a node.
slabs_on() { tr ' ' '\n' <"$ALT/caches/$1/slabs" | awk -F= -v node="N$2" '$1 == node { n = $2 }
	END { print n + 0 }'; }

for cpu in 0 1 2 3; do
	ctl "create local$cpu 500" "alloc local$cpu 3000 cpu=$cpu"
	is "CPU $cpu grows a cache on its own node" "$(slabs_on local$cpu $((cpu / 2)))" \
		"$(value local$cpu slabs)"
done

ctl "free local0 2900 cpu=2 order=random"
before=$(slabs_on local0 0)
ctl "alloc local0 2900 cpu=2"
check "remote objects that a CPU freed do not make it leave its node" \
	test "$(slabs_on local0 1)" -ge $((before * 9 / 10))

# The kernels that are built from source have no cpusets.
grep -q cpuset_attach /proc/kallsyms || finish
groups=/tmp/cpusets
mkdir $groups
mount -t cgroup2 cgroup $groups
echo +cpuset >$groups/cgroup.subtree_control
mkdir $groups/far
echo 0 >$groups/far/cpuset.cpus
echo 1 >$groups/far/cpuset.mems
ctl "create confined 500"
(echo 0 >$groups/far/cgroup.procs && ctl "alloc confined 3000")
is "a cpuset overrides the CPU's node" "$(sed 's/[0-9]* //; s/=.*//' "$ALT"/caches/confined/slabs)" N1
# This makes a cache borrow before it grows, as it would from a node that is full.
ctl "create lender 500" "alloc lender 3000 cpu=0" "free lender 2000 cpu=0 order=random" "shrink lender"
echo 100 >"$ALT"/caches/lender/remote_node_defrag_ratio
(echo 0 >$groups/far/cgroup.procs && ctl "alloc lender 500")
is "and is not left to borrow objects" "$(value lender alloc_other_node)" 0
ctl "alloc lender 1000 cpu=2"
check "as other tasks do" test "$(value lender alloc_other_node)" -gt 0
rmdir $groups/far
umount $groups

finish
