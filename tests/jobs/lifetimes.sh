# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# lifetimes:failed-init|scale: loads that fail; 10,000 caches and 10 million objects
full+=(lifetimes:{failed-init,scale})

job_lifetimes() {
	local vm=(--kernel debug-6.12 --var ALT_TEST=1 --cpus 2 --append initcall_debug) status=0

	[[ $1 != scale ]] || vm=(--icount --cpus 1 --memory 3072 --append init_on_alloc=0)
	"$TOP/scripts/vm" "${vm[@]}" --timeout 3600 --copy "$TOP/tests/selftests" \
		"cd /selftests && sh $1" | tee "$work/log" || status=1
	grep -E '^(not )?ok ' "$work/log" >"$work/results"
	return $status
}
