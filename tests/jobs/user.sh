# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# user:KERNEL: make and make run, as a user calls them
quick+=(user:debian-6.12)

job_user() {
	local kdir

	kdir=$("$TOP/scripts/kernel" "$1")/build
	mkdir "$work/copy"
	cp -r "$TOP"/{Makefile,Kbuild,module,examples} "$work/copy"
	try "make builds the module" make -s -C "$work/copy" -j"$(nproc)" KDIR="$kdir"
	try "a client builds against it" make -s -C "$work/copy/examples" KDIR="$kdir"
	try "and that build loads" prints '^example_request  *100 ' "$TOP/scripts/vm" --kernel "$1" \
		--copy "$work/copy/examples/alt_example.ko" 'insmod /alt_example.ko && cat /proc/slabinfo_alt'
	try "make run gives the tour" prints '^demo  *600 ' make -s -C "$TOP" run KERNEL="$1"
	try "CMD is text, on the user's own kernel" prints "^it's 4$" make -s -C "$TOP" run \
		KDIR="$kdir" IMAGE="${kdir%/*}/image" CMD="echo \"it's \$(nproc)\""
	try "the guest's status comes back" exits 7 "$TOP/scripts/vm" --kernel "$1" 'exit 7'
	try "a kernel warning fails the VM" exits 125 "$TOP/scripts/vm" --kernel "$1" \
		'echo "WARNING: made by a test" >/dev/kmsg'
}
