# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# ext4:KERNEL[:jbd2]: redirected ext4 and jbd2, or jbd2 alone, under a file stress; then fsck
full+=(ext4:{debian-6.12,debian-7.x})

job_ext4() {
	local source=source-${1#debian-} modules=${2:-jbd2 ext4} tree module size status=0

	need e2fsprogs:mke2fs
	tree=$("$TOP/scripts/kernel" "${source/7.x/next}")
	rm -rf "$work/modules"
	gcc -O2 -Wall -Werror -o "$work/stress" "$TOP/tests/ext4/stress.c" || return
	for module in $modules; do
		"$TOP/scripts/redirect" --kernel "$1" --out "$work/modules" "$tree/fs/$module" \
			CONFIG_EXT4_KUNIT_TESTS= || return
	done
	strip -g "$work"/modules/*.ko
	for size in 1024 4096; do
		mke2fs -qF -t ext4 -b $size "$work/$size.img" 128M >/dev/null || return
	done
	"$TOP/scripts/vm" --kernel "$1" --disk "$work/1024.img" --disk "$work/4096.img" \
		--copy "$work/modules" --copy "$TOP/tests/redirect/guest" --copy "$TOP/tests/ext4/stress-ext4" \
		--program "$work/stress" --timeout 1800 "sh /stress-ext4 $modules" >"$work/log" || status=1
	grep -v '^ok' "$work/log"
	grep -E '^(not )?ok' "$work/log" >"$work/results"
	for size in 1024 4096; do
		try "fsck finds nothing, with blocks of $size bytes" e2fsck -fn "$work/$size.img"
	done
	return $status
}
