# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# sampling:KERNEL:NAME[:ENGINE]: sampled heaps, and heaps in fragmented memory; see tests/sampling/guest/
quick+=(sampling:debian-6.12:{estimates,fragments})
full+=(sampling:debian-6.12:{ext2,estimates:slab,estimates:slob,fragments:slab}
	sampling:debian-{6.1,7.x}:{estimates,fragments} sampling:debian-6.1:ext2)

job_sampling() {
	local kernel=$1 name=$2 engine=${3:-slub} driver=$TOP/tests/sampling/driver status=0 vm=()

	mkdir "$work"/{plain,fast}
	cp -r "$TOP/tests/redirect/guest" "$work/redirect"
	if [[ $name = ext2 ]]; then
		"$TOP/scripts/redirect" --fast --kernel "$kernel" --out "$work/fast" \
			"$("$TOP/scripts/kernel" "source-${kernel#debian-}")/fs/ext2" CONFIG_EXT2_FS=m
	else
		"$TOP/scripts/build" --collect "$work/plain" "$kernel" "$driver" >/dev/null &&
			rm "$work/plain/slub_alt.ko" &&
			"$TOP/scripts/redirect" --fast --kernel "$kernel" --out "$work/fast" "$driver"
	fi || return
	strip -g "$work"/fast/*.ko
	# That test takes every page of the machine, several times.
	[[ $name != fragments ]] || vm=(--memory 256 --cpus 1)
	"$TOP/scripts/vm" --kernel "$kernel" --params "engine=$engine" "${vm[@]}" --timeout 1800 \
		--copy "$work/plain" --copy "$work/fast" --copy "$work/redirect" \
		--copy "$TOP/tests/sampling/guest" "ENGINE=$engine sh /guest/$name" >"$work/log" || status=1
	grep -v '^ok' "$work/log"
	grep -E '^(not )?ok' "$work/log" >>"$work/results"
	return $status
}
