# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# safety:KERNEL[:la57|pan]: wild addresses, usercopy, futexes, list_lru and RCU floods, on both allocators
quick+=(safety:debian-6.12:la57)
full+=(safety:{debian-6.1,debian-7.x,arm64:pan})

job_safety() {
	local vm=()

	case ${2-} in
	la57) vm=(--cpu +la57) ;;
	pan) vm=(--cpu neoverse-n1) ;;
	esac
	if [[ $1 != arm64 ]]; then
		gcc -O2 -Wall -Werror -o "$work/process" "$TOP/tests/safety/process.c" || return
		vm+=(--program "$work/process")
	fi
	"$TOP/scripts/build" "$1" tests/safety >/dev/null || return
	# The oopses that the guest provokes, and judges, make the status 125.
	"$TOP/scripts/vm" --kernel "$1" --with tests/safety --copy "$TOP/tests/safety/guest" --lockstep \
		--timeout 1800 "${vm[@]}" "sh /guest ${2-}" >"$work/log" 2>"$work/errors" || true
	grep -v '^ok [^#]*$' "$work/log"
	grep -E '^(not )?ok' "$work/log" >"$work/results"
	grep -qx finished "$work/log" || { cat "$work/errors" >&2; false; }
}
