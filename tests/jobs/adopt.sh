# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# adopt:KERNEL:same[:quick]|build|leak|drivers[:NAME,...]|kernel[:ENGINE[:CHECKS[:NAME,...]]]: adopted code
quick+=(adopt:debian-6.12:{leak,same:quick})
full+=(adopt:debian-{6.1,7.x}:leak adopt:{debian-{6.12,7.x,6.1},kasan-6.12,kcsan-6.12}:same
	adopt:debian-6.1:build adopt:debian-{6.12,7.x,6.1}:{drivers,kernel:{slub,slab,slob,slub:FZPUQ}})

# adopt_program NAME: prints the path of one of Debian's programs.
adopt_program() {
	find "$("$TOP/scripts/kernel" programs-rt-tests,stress-ng,xfsprogs,btrfs-progs,dmsetup)" \
		-path "*bin/$1" | grep .
}

# adopt_disk TYPE: a new image, with that filesystem unless TYPE is none of these.
adopt_disk() {
	local image=$work/$1.img

	rm -f "$image"
	truncate -s 320M "$image"
	vm+=(--disk "$image")
	case $1 in
	ext4) mke2fs -qF -t ext4 -b 1024 -E lazy_itable_init=0 "$image" ;;
	xfs | btrfs) "$(adopt_program "mkfs.$1")" -q "$image" ;;
	esac >/dev/null
}

# adopt_fsck TYPE
adopt_fsck() {
	case $1 in
	ext4) e2fsck -fn "$work/$1.img" ;;
	xfs) "$(adopt_program xfs_repair)" -nf "$work/$1.img" ;;
	btrfs) "$(adopt_program btrfs)" check --check-data-csum "$work/$1.img" ;;
	esac >"$work/out" 2>&1 || { cat "$work/out"; false; }
}

# adopt_build_fails PATTERN MAKE_ARGUMENT...: the build has one error, and that matches.
adopt_build_fails() {
	! make -s "${@:2}" modules >"$work/out" 2>&1 && grep -q "$1" "$work/out" &&
		(($(grep -cE 'error:|Stop[.]$' "$work/out") == 1))
}

# adopt_builds KERNEL
adopt_builds() {
	local kdir folder=$work/copy

	kdir=$("$TOP/scripts/kernel" "$1")/build
	cp -r "$TOP/module" "$folder"
	try "an old kernel gets one line" adopt_build_fails 'needs Linux 6.1 or later.* 5.15' \
		-C "$kdir" M="$folder" VERSION=5 PATCHLEVEL=15
	printf '%s\n' 'obj-m := hooks/adopt/kmalloc.o' "$(grep '^ccflags-y' "$folder/Kbuild")" \
		>"$folder/Kbuild.new"
	mv "$folder/Kbuild"{.new,}
	sed -i '/HOOKED_kmalloc_large(/,+1s/P(size_t, size) P(gfp_t, gfp)/P(gfp_t, gfp) P(size_t, size)/' \
		"$folder/alloc/base/hooked.h"
	try "a prototype that differs does not compile" \
		adopt_build_fails 'differs from ALT_HOOKED_kmalloc_large' -C "$kdir" M="$folder"
}

job_adopt() {
	local vm=() disks=() programs=() large=() arguments=() name status=0

	case ${2-} in
	build) adopt_builds "$1" && return ;;
	same)
		# RAM must not end with a section of struct pages, for the card's sake.
		arguments=("${@:3}")
		gcc -O2 -Wall -Werror -o "$work/fexit" "$TOP/tests/adopt/fexit.c" || return
		vm=(--with tests/adopt/modules --cpus 2 --memory 400 --device 'e1000,romfile='
			--program "$work/fexit") ;;
	leak)
		vm=(--with tests/adopt/modules --program
			"$("$TOP/scripts/kernel" package-rt-tests)/root/usr/bin/hackbench") ;;
	drivers)
		IFS=, read -ra arguments <<<"${3:-ext4,xfs,btrfs,dm_crypt,e1000,usb_storage}"
		disks=(ext4 xfs btrfs vault usb) programs=(dmsetup) large=(ext4 xfs btrfs)
		vm=(--device 'usb-storage,drive=disk4')
		for name in a b; do
			vm+=(--qemu "-netdev hubport,id=$name,hubid=0" --device "e1000,netdev=$name,romfile=")
		done ;;
	kernel)
		IFS=, read -ra arguments \
			<<<"${3:-slub},${4:--},${5:-hackbench,stress_ng,files,tcp,nvme,hotplug,memory,rounds}"
		disks=(ext4 xfs) programs=(hackbench stress-ng) large=(ext4 xfs)
		vm=(--with tests/adopt/modules --params "engine=${3:-slub}" --memory 512) ;;
	*) die "no adopt test '${2-}'; see --help" ;;
	esac
	if ((${#disks[@]})); then
		need e2fsprogs:mke2fs
		gcc -O2 -Wall -Werror -o "$work/stress" "$TOP/tests/ext4/stress.c" || return
		# The guest would be slow to decompress these.
		rm -rf "$work/modules" && mkdir "$work/modules" && stock_modules "$1" "${large[@]}" || return
		vm+=(--program "$work/stress" --copy "$work/modules")
	fi
	for name in "${disks[@]}"; do adopt_disk "$name" || return; done
	for name in "${programs[@]}"; do vm+=(--program "$(adopt_program "$name")"); done

	"$TOP/scripts/vm" --kernel "$1" "${vm[@]}" --copy "$TOP/tests/redirect/guest" \
		--copy "$TOP/tests/adopt/guest" --timeout 2400 sh "/guest/$2" "${arguments[@]}" |
		tee "$work/log" || status=1
	grep -E '^(not )?ok' "$work/log" >"$work/results"
	for name in "${disks[@]}"; do
		[[ $name = vault || $name = usb ]] || try "fsck finds nothing on $name" adopt_fsck "$name"
	done
	return $status
}
