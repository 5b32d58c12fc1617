# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# million[:KERNEL]: defragments a million objects on each engine, beside the kernel's shrink
full+=(kunit:debug-6.12:alt-checks:engine={slab,slob})
full+=(million 'kunit:debug-6.12:conform-alt-*:engine='{slab,slob}{,:init_on_free=1}
	selftests:debug-6.12:engines:defrag redirect:debian-6.12:fat:{slab,slob})

job_million() {
	"$TOP/scripts/vm" --kernel "${1:-debian-6.12}" --with tests/selftests/modules \
		--copy "$TOP/tests/selftests" --timeout 1800 'cd /selftests && sh million' |
		tee "$work/log" || return
	grep -E '^(not )?ok ' "$work/log" >"$work/results"
}
