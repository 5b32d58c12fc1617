#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Runs the plan in its folder, as root, and prints the raw results for "scripts/bench --report".
# It is the same in a VM and on real hardware. "scripts/bench --bundle" makes the folder.
cd "$(dirname "$0")" || exit
file=/sys/kernel/debug/slub_alt_bench

die() { echo "run.sh: $*" >&2; exit 1; }

unload() {
	[ ! -d /sys/module/slub_alt_bench_redirected ] || rmmod slub_alt_bench_redirected
	[ ! -d /sys/module/slub_alt_bench ] || rmmod slub_alt_bench
	[ ! -d /sys/module/slub_alt ] || rmmod slub_alt
}

[ "$(id -u)" = 0 ] || die "loading modules needs root"
grep -q ' /sys/kernel/debug debugfs ' /proc/mounts || die "debugfs is not mounted"
[ ! -d /sys/module/slub_alt ] || die "slub_alt is loaded; the benchmark must load its own"
! grep -q "clearcpuid=[^ ]*cx16" /proc/cmdline ||
	die "the kernel was told not to use cmpxchg16b, so the comparison would be unfair"
trap unload EXIT
trap 'exit 1' INT TERM

emulated=0
grep -q QEMU /proc/cpuinfo &&
	! grep -qs kvm /sys/devices/system/clocksource/*/available_clocksource && emulated=1
echo "slub_alt-bench 1"
echo "machine $(uname -r) $(nproc) $emulated"

while read -r verb rest; do
	echo "$verb $rest"
	case $verb in
	needs)
		grep -qE "$rest" /proc/cmdline || die "this plan needs a kernel booted with $rest" ;;
	load)
		unload
		# shellcheck disable=SC2086
		{ insmod slub_alt.ko $rest && insmod slub_alt_bench.ko; } ||
			die "the modules did not load: $(dmesg | tail -n 2)" ;;
	redirect)
		insmod "./$rest/slub_alt_bench_redirected.ko" ||
			die "the redirected module did not load: $(dmesg | tail -n 2)" ;;
	row)
		echo "$rest" 2>/dev/null >$file || grep -q ^skipped $file ||
			die "$rest: $(cat $file)"
		cat $file ;;
	esac
done <plan
echo end
