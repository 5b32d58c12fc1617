# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# vm:KERNEL, vm_options, emulator: modprobe, disks and devices; what QEMU is told; a race in it
quick+=(vm:debian-6.12 vm_options)
full+=(vm:{debian-6.1,arm64} emulator)

# vm_files KERNEL: disks, files from Windows, and an unsigned, compressed copy of a stock module.
vm_files() {
	local stock

	mkdir -p "$files"/{windows,modules}
	cp -r "$TOP"/tests/vm/{base,user,common} "$files"
	printf first >"$files/a,b.img"
	printf second >"$files/usb.img"
	truncate -s 4M "$files"/*.img
	# shellcheck disable=SC2016
	printf '\357\273\277#!/bin/sh\r\nfor i in 1 2; do\r\nset -- "$@" $i\r\ndone\r\necho "$*"\r\n' \
		>"$files/windows/marked"
	chmod +x "$files/windows/marked"
	printf 'echo wide\r\n' | iconv -t UTF-16 >"$files/windows/wide"
	printf 'data\r\n' >"$files/windows/data"
	stock=$(find "$("$TOP/scripts/kernel" "modules-${1#debian-}")" -name 'crc-itu-t.ko*')
	xz -dcf "$stock" | head -c -28 | gzip >"$files/modules/crc-itu-t.ko.gz"
}

# try_small_system KERNEL: what scripts take for granted, and a program that busybox has too.
try_small_system() {
	printf '#!/usr/bin/env sh\recho mine\r' | install /dev/stdin "$files/ip.sh"
	install /dev/stdin "$files/ip" <<<$'#!/bin/sh\nexec /ip.sh'
	try "a program wins over busybox's" prints '^mine$' "$TOP/scripts/vm" --kernel "$1" --cpus 1 \
		--program "$files/ip" --copy "$files/ip.sh" 'ip; ionice -c 2 ipcalc -n 10.0.0.1/8
		ls -d /run /dev/shm /dev/pts/ptmx /dev/fd/0 /dev/stdin && ping -c1 127.0.0.1'
	try "whose other commands still work" grep -q '^NETWORK=10.0.0.0' "$work/out"
	try "the usual files are there, and the loopback is up" grep -q '1 packets received' "$work/out"
}

job_vm() {
	local files="$work/vm files" cpu=+la57 sign='57 bits virtual' status=0 before

	need xz-utils:xz
	[[ $1 != arm64 ]] || cpu=neoverse-n1 sign='CPU part.*0xd0c'
	rm -rf "$files"
	vm_files "$1"
	before=$(fingerprint "$files/user")
	make -s -C "$TOP" run KERNEL="$1" CPUS=1 CPU=$cpu APPEND='one=1 two=2' \
		WITH="'$files/base' '$files/user'" DISK="'$files/a,b.img' '$files/usb.img'" \
		COPY="'$TOP/tests/vm/guest' '$files/windows' '$files/modules'" \
		DEVICE='usb-storage,drive=disk1 e1000,netdev=n,romfile=' QEMU='-netdev user,id=n' \
		CMD="/guest '$sign'"$'\r\n' | tee "$work/log" || status=1
	grep -E '^(not )?ok ' "$work/log" >"$work/results"
	try "the guest's writes reach the disk" grep -qa 'written in the guest' "$files/a,b.img"
	[[ $1 = arm64 ]] || try_small_system "$1"
	try "an outside folder is not changed" test "$(fingerprint "$files/user")" = "$before"
	return $status
}

job_emulator() {
	try "CPUs keep their interrupts while another one maps a device" prints '^6000 changes$' \
		env SLUB_ALT_KVM=0 "$TOP/scripts/vm" --timeout 300 --copy "$TOP/tests/vm/remap" '/remap 6000'
}

# mock_vm ARGUMENT...: with a QEMU that prints its arguments, and logs the text in $LOGGED.
mock_vm() {
	SLUB_ALT_QEMU=$TOP/tests/vm/mock-qemu "$TOP/scripts/vm" --modules none \
		--module "$built/module/slub_alt.ko" "$@" true 2>&1
}

# finds_kvm DEVICE FLAGS: on a host whose CPU has these flags.
finds_kvm() (
	# shellcheck source=/dev/null
	. "$TOP/tools/vm/machine.sh"
	SLUB_ALT_KVM='' has_kvm "$1" <(printf 'flags\t\t: %s\n' "$2")
)

try_accelerators() {
	try "KVM is used on Intel" finds_kvm /dev/null 'fpu vmx sse'
	try "and on AMD" finds_kvm /dev/null 'fpu svm'
	try "but not without its device" exits 1 finds_kvm /absent 'fpu vmx sse'
	try "or without hardware virtualization" exits 1 finds_kvm /dev/null 'fpu svm_lock hypervisor'
	SLUB_ALT_KVM=1 try "KVM can be asked for" prints '^-accel kvm ' mock_vm
	SLUB_ALT_KVM=1 try "but counts no instructions" prints '^-accel tcg ' mock_vm --icount
	SLUB_ALT_KVM=0 try "KVM can be turned off" prints '^-accel tcg ' mock_vm
	SLUB_ALT_KVM=no try "another value is refused" refuses 'SLUB_ALT_KVM takes 0 or 1' mock_vm
}

job_vm_options() {
	local built option line

	built=$("$TOP/scripts/build" debian-6.12) || return
	try_accelerators
	try "a plain guest has no network card" prints ' -nic none ' mock_vm
	try "the user backend is kept inside" prints ' -netdev user,id=n,restrict=on$' \
		mock_vm --qemu -netdev --qemu user,id=n
	try "also where it is implied" prints ' -nic user,model=e1000,restrict=on$' \
		mock_vm --qemu '-nic model=e1000'
	for option in '-netdev tap,id=n' '--nic bridge' '-net user,restrict=off' \
		'-nic user,hostfwd=::2222-:22' '-netdev id=n,type=socket' '-readconfig file'; do
		try "$option is refused" refuses 'add --network' mock_vm --qemu "$option"
	done
	try "--network allows it" prints ' -nic user$' mock_vm --network --qemu '-nic user'
	try "a missing disk is refused" refuses 'cannot read /absent' mock_vm --disk /absent
	try "so is a folder without a makefile" refuses 'not a folder with a Kbuild' \
		"$TOP/scripts/build" debian-6.12 "$TOP/docs"
	try "and a cache that make cannot use" refuses 'set SLUB_ALT_CACHE' \
		env SLUB_ALT_CACHE="$work/a b" "$TOP/scripts/build" debian-6.12
	try "QEMU's refusal is no hang" refuses 'QEMU did not start' "$TOP/scripts/vm" \
		--module "$built/module/slub_alt.ko" --device no-such-device true
	INSTEAD='kill -KILL $$' try "nor is its death" refuses 'QEMU itself was ended by SIGKILL' mock_vm
	INSTEAD='exit 3' try "or its failure" refuses 'QEMU itself failed, with status 3' mock_vm
	INSTEAD='exit 0' try "or a guest that stops early" refuses 'stopped before its command' mock_vm
	INSTEAD='exec sleep 60' try "a hang is one" refuses 'not finish in time' mock_vm --timeout 1
	while read -r line; do
		LOGGED=$line try "trouble: $line" exits 125 mock_vm
	done <<-'END'
		[    1.500000] BUG: kernel NULL pointer dereference, address: 0
		[    1.500000][   T12] WARNING: possible circular locking dependency detected
		WARNING: CPU: 0 PID: 1 at mm/slub.c:1 f+0x1/0x2
		[   30.000000] watchdog: BUG: soft lockup - CPU#0 stuck for 26s!
		[    1.500000] invalid opcode: 0000 [#1] PREEMPT SMP
		[   30.000000] rcu: INFO: rcu_preempt self-detected stall on CPU
		[  130.000000] INFO: task sh:9 blocked for more than 120 seconds.
		[    1.500000] sh invoked oom-killer: gfp_mask=0xcc0(GFP_KERNEL), order=0
	END
	LOGGED='[    0.100000] Spectre V2 : WARNING: Unprivileged eBPF is enabled' \
		try "a note about the CPU is no trouble" exits 0 mock_vm
	try "a long build shows progress" prints '^  2 build steps done in 1. s' \
		eval '{ printf "  CC a.o\n  LD b\n"; sleep 11; } | progress 2>&1'
}
