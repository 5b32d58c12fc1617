# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# Part of scripts/kernel: the recipes that the table names. Each fills the current folder, which is
# empty, and prints nothing on standard output.

# stock FLAVOUR: the part of a meta-package's name after "linux-image-".
stock() {
	local arch=${1##*-} headers release parts

	apt_update bookworm "$(printf '%s\n' amd64 "$arch" | uniq | paste -sd,)"
	headers=$(depends "linux-headers-$1:$arch" linux-headers-)
	release=${headers#linux-headers-}
	# Common headers and build tools: the host's, also for another architecture.
	mapfile -t parts < <(depends "$headers:$arch" 'linux-\(headers\|kbuild\)-' | sort -u)
	[[ $arch = amd64 ]] || parts+=("busybox-static:$arch")
	unpack "linux-image-$release:$arch" "$headers:$arch" "${parts[@]}"
	link_stock "$release"
}

# link_stock RELEASE: makes "build" and "image" of the packages in ./root.
link_stock() {
	local headers=root/usr/src/linux-headers-$1

	# The headers expect to be under /usr/src, and pahole for BTF that we do not need.
	sed -i "s|/usr/src/|$PWD/root/usr/src/|g" "$headers/Makefile"
	sed -i '/CONFIG_DEBUG_INFO_BTF_MODULES=/d' "$headers/include/config/auto.conf"
	rm -rf root/lib/modules root/usr/lib/modules
	ln -s "$headers" build
	ln -s "root/boot/vmlinuz-$1" image
}

# The kernel of a newer Debian. Its compiler and build tools need that release's C library,
# so that is unpacked too, and each program is pointed at it.
stock_backport() {
	local headers release compiler parts file libraries=$PWD/root/usr/lib/x86_64-linux-gnu

	need patchelf:patchelf
	apt_update trixie-backports
	headers=$(depends linux-headers-amd64/trixie-backports linux-headers-)
	release=${headers#linux-headers-}
	compiler=$(depends "$headers" gcc-)
	mapfile -t parts < <(depends "$headers" 'linux-\(headers\|kbuild\|base\)-'
		would_install "${compiler%-for-host}-x86-64-linux-gnu" libelf1t64 libssl3t64)
	unpack "linux-binary-$release" "$headers" "${parts[@]}"
	find root/usr/{bin,libexec,lib/linux-kbuild-*} -type f -executable | while read -r file; do
		patchelf --print-interpreter "$file" &>/dev/null || continue
		patchelf --force-rpath --set-rpath "$libraries" "$file"
		patchelf --set-interpreter "$libraries/ld-linux-x86-64.so.2" "$file"
	done
	install -D "root/usr/lib/modules/$release/vmlinuz" "root/boot/vmlinuz-$release"
	link_stock "$release"
	echo "override CROSS_COMPILE = $PWD/root/usr/bin/x86_64-linux-gnu-" >>build/.kernelvariables
}

# stock_modules KERNEL: those of the very release that is in the cache.
stock_modules() {
	local image

	need xz-utils:xz
	image=$(readlink "$("$TOP/scripts/kernel" "$1")/image")
	if [[ $1 = debian-7.x ]]; then
		apt_update trixie-backports
		unpack "linux-modules-${image##*/vmlinuz-}"
	else
		package "linux-image-${image##*/vmlinuz-}"
	fi
	mv "$(find root -type d -path '*/modules/*/kernel' -prune)" kernel
	find root -name modules.builtin -exec mv -t . {} +
	rm -r root
}

# package NAME: a kernel for arm64 is known by the end of its name.
package() {
	if [[ $1 = linux-image-*-arm64 ]]; then
		apt_update bookworm amd64,arm64
		unpack "$1:arm64"
	else
		apt_update bookworm
		unpack "$1"
	fi
}

trixie() {
	apt_update trixie
	unpack "$@"
}

# Installing some of these would rebuild the host's initramfs.
programs() {
	local file libraries=$PWD/root/lib/x86_64-linux-gnu:$PWD/root/usr/lib/x86_64-linux-gnu

	need patchelf:patchelf
	apt_update bookworm
	unpack_with_needs -o Dir::State::Status=/var/lib/dpkg/status --reinstall "$@"
	find root -path '*bin/*' -type f -executable | while read -r file; do
		patchelf --print-interpreter "$file" &>/dev/null || continue
		patchelf --force-rpath --set-rpath "$libraries" "$file"
	done
}

# QEMU with all the libraries of its release, and a script that runs it from here.
emulator() {
	apt_update trixie-backports
	unpack_with_needs -t trixie-backports qemu-system-x86
	cat >qemu-system-x86_64 <<-'END'
		#!/bin/sh
		usr=${0%/*}/root/usr libraries=${0%/*}/root/usr/lib/x86_64-linux-gnu
		export QEMU_MODULE_DIR=$libraries/qemu
		exec "$libraries/ld-linux-x86-64.so.2" --library-path "$libraries" \
			"$usr/bin/qemu-system-x86_64" "$@" -L "$usr/share/qemu" -L "$usr/share/seabios"
	END
	chmod +x qemu-system-x86_64
	./qemu-system-x86_64 --version >/dev/null
}

# source_tree SUITE PREFIX [REGEX]: the newest source package that matches.
source_tree() {
	need xz-utils:xz
	apt_update "$1"
	unpack "$(apt apt-cache pkgnames "$2" | grep "${3-}" | sort -V | tail -n 1)"
	xz -dcT0 root/usr/src/linux-source-*.tar.xz | tar x --strip-components=1
	rm -r root
}

# replace FILE OLD NEW: with sed's patterns. It fails if the file has no such text.
replace() {
	grep -q "$2" "$1" || die "this kernel's $1 has changed: it has no '$2'"
	sed -i "s/$2/$3/" "$1"
}

# User-Mode Linux would spare slub_alt its lock prefixes, and deny the kernel's allocator
# its cmpxchg16b. These edits give both the costs that they have on x86-64. The files are
# hard links into the unchanged source, and sed replaces those that it edits.
uml_source() {
	cp -al "$("$TOP/scripts/kernel" source-next)/." .
	rm 'done'
	replace arch/x86/include/asm/alternative.h '^#define LOCK_PREFIX ""' \
		'#define LOCK_PREFIX "lock "'
	replace arch/x86/include/asm/cmpxchg_64.h '\(define system_has_cmpxchg128()\).*' '\1 true'
	replace arch/um/Kconfig 'select HAVE_UID16$' '&\n\tselect HAVE_ALIGNED_STRUCT_PAGE'
}

# from_source SOURCE FRAGMENT...: builds a kernel with the options in those files.
from_source() {
	local tree lost image=arch/x86/boot/bzImage

	need_compiler
	need bc:bc bison:bison flex:flex
	tree=$("$TOP/scripts/kernel" "$1")
	shift
	grep -h ^CONFIG_ "$@" >wanted
	if grep -qx CONFIG_UML=y wanted; then
		need libc6-dev:/usr/include/stdio.h
		export ARCH=um
		image=linux
	elif grep -qx CONFIG_ARM64=y wanted; then
		need gcc-aarch64-linux-gnu:aarch64-linux-gnu-gcc
		export ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu-
		image=arch/arm64/boot/Image
		sed -i '/ACPI\|UNWINDER_ORC/d' wanted
	fi
	make -s -C "$tree" O="$PWD/build" KCONFIG_ALLCONFIG="$PWD/wanted" allnoconfig >&2
	lost=$(grep -v '=n$' wanted | grep -vxFf build/.config) && die "options not taken: $lost"
	say "Building the kernel, once; this takes several minutes"
	make --no-print-directory -C build -j"$(nproc)" "${image##*/}" modules 2>&1 | tee build.log |
		progress || die "the build failed: $(tail -n 20 build.log)"
	ln -s "build/$image" image
}
