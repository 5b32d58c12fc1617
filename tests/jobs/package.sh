# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# package:KERNEL:deb|clone: installed into a private root, it builds, loads and redirects
full+=(package:debian-6.12:deb package:debian-6.1:clone)

# dkms_install ROOT KDIR RELEASE: with every folder that it writes to under ROOT.
dkms_install() {
	local dkms action=install

	((!EUID)) || action=build
	dkms=$("$TOP/scripts/kernel" package-dkms)/root/usr/sbin/dkms
	mkdir -p "$1/var/lib/dkms" "$1/lib/modules/$3"
	# No option moves the signing key that it may make.
	sed "s|/var/lib/dkms/mok|$1&|" "$dkms" >"$work/dkms"
	bash "$work/dkms" $action "$(basename "$1"/usr/src/slub_alt-* | tr - /)" -k "$3" --no-depmod \
		--kernelsourcedir "$2" --dkmstree "$1/var/lib/dkms" --sourcetree "$1/usr/src" \
		--installtree "$1/lib/modules"
}

# build_client ROOT KDIR: with only the installed headers and symbol versions.
build_client() {
	mkdir "$1/client"
	cp "$TOP/examples/alt_example.c" "$1/client"
	printf 'obj-m := alt_example.o\nccflags-y := -idirafter %s\n' "$1/usr/include" >"$1/client/Kbuild"
	make -s -C "$2" M="$1/client" modules \
		KBUILD_EXTRA_SYMBOLS="$("$1/usr/bin/slub-alt-redirect" --kdir "$2" --symvers)"
}

job_package() {
	local root=$work/root-$2 kdir release module page

	need git:git kmod:modinfo man-db:man
	kdir=$(realpath "$("$TOP/scripts/kernel" "$1")/build")
	release=$(cut -d'"' -f2 "$kdir/include/generated/utsrelease.h")
	rm -rf "$work/clone" "$root"
	git clone -q "file://$TOP" "$work/clone" || return
	if [[ $2 = deb ]]; then
		try "make deb" make -s -C "$work/clone" deb
		dpkg-deb -x "$work"/clone/dist/*.deb "$root" || return
		try "its scripts call DKMS" prints '^DKMS_NAME=slub_alt' \
			dpkg-deb -I "$work"/clone/dist/*.deb postinst
		try "DKMS builds it" dkms_install "$root" "$kdir" "$release"
	else
		try "make install" make -s -C "$work/clone" -j"$(nproc)" install KDIR="$kdir" \
			DESTDIR="$root" PREFIX=/usr
	fi
	rm -rf "$work/clone"

	module=$(find "$root"/{lib/modules,var} -name slub_alt.ko -print -quit 2>/dev/null) || true
	try "the symbol versions are the installed ones" prints "^$root/" \
		"$root/usr/bin/slub-alt-redirect" --kdir "$kdir" --symvers
	try "a client builds" build_client "$root" "$kdir"
	try "a module is redirected" env -C / "$root/usr/bin/slub-alt-redirect" --kdir "$kdir" \
		--out "$root/modules" "$root/usr/share/slub_alt/examples/buggy"
	try "all load, and its leak is found" prints '^#1 leak' "$TOP/scripts/vm" --kernel "$1" \
		--module "$module" --copy "$root/modules" --copy "$root/client/alt_example.ko" \
		--copy "$TOP/examples/buggy/use" "insmod /alt_example.ko && /use && cat \$ALT/errors"
	for page in slub-alt{,-redirect,-sweep,-source-lines}; do
		try "$page runs" prints '^usage' "$root/usr/bin/$page" --help
		try "$page has a manual page" prints SYNOPSIS man -M "$root/usr/share/man" "$page"
	done
}
