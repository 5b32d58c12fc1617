# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# bugs:KERNEL:NAME[:ENGINE]: a driver full of bugs and legal patterns; NAME is in tests/bugs/guest/
quick+=(bugs:debian-6.12:{redirected,adopted})
full+=(bugs:debian-{6.1,7.x}:{redirected,adopted} bugs:debian-6.12:{redirected,adopted}:{slab,slob}
	bugs:arm64:adopted bugs:debian-6.12-rt:adopted bugs:debian-6.12:{million,growth}
	bugs:debug-6.12:no_ftrace)

job_bugs() {
	local files=$TOP/tests/bugs vm=() status=0

	case $2 in
	redirected)
		rm -rf "$work/modules"
		"$TOP/scripts/redirect" --kernel "$1" --check-accesses --out "$work/modules" \
			"$files/driver" KCFLAGS=-Werror >/dev/null || return
		strip -g "$work"/modules/*.ko
		vm=(--copy "$work/modules") ;;
	no_ftrace) vm=(--var ALT_TEST=1) ;;
	growth) vm=(--with "$files/driver" --with "$files/holder" --icount --cpus 1 --memory 2560) ;;
	*) vm=(--with "$files/driver" --with "$files/holder") ;;
	esac
	"$TOP/scripts/vm" --kernel "$1" --cpus 2 --params "engine=${3:-slub}" --copy "$files/guest" \
		"${vm[@]}" --timeout 1200 "/guest/$2" >"$work/log" || status=1
	grep -v '^ok [^#]*$' "$work/log"
	grep -E '^(not )?ok ' "$work/log" >"$work/results"
	return $status
}
