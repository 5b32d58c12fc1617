# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# bench:KERNEL|native|redirected|end_to_end: each workload, in a VM and from a bundle; those rows
quick+=(bench:debian-6.12)
full+=(bench:debian-6.1 bench:native bench:redirected bench:end_to_end)

# refuses PATTERN COMMAND...: it fails, and says why.
bench_refuses() { ! "${@:2}" >"$work/out" 2>&1 </dev/null && grep -q "$1" "$work/out"; }

# python STATEMENT: runs it on the JSON report. row has its rows by workload, and programs the
# end-to-end ratios by "VARIANT WORKLOAD".
bench_python() {
	python3 -c 'import json, sys
report = json.load(open(sys.argv[1]))
row = {row["workload"]: row for row in report["rows"]}
programs = {r["variant"] + " " + r["workload"]: r["ratio"] for r in report.get("end_to_end", [])}
exec(sys.argv[2])' "$work/bench.json" "$1"
}

bench_holds() { bench_python "sys.exit(not ($1))"; }

# patched OFFSET TEXT: the trace with some bytes replaced.
bench_patched() {
	cp "$trace" "$work/patched"
	printf %s "$2" | dd of="$work/patched" bs=1 seek="$1" conv=notrunc status=none
	echo "$work/patched"
}

bench_bad_files() {
	local info=("$TOP/scripts/trace" info) size

	size=$(stat -c %s "$trace")
	head -c $((size - 1)) "$trace" >"$work/cut"
	try "a cut trace is refused" bench_refuses 'cut short' "$TOP/scripts/bench" --trace "$work/cut"
	try "a foreign file is refused" bench_refuses 'not a trace' "${info[@]}" "$TOP/Makefile"
	gzip -k "$trace"
	try "a gzipped trace opens" prints ' events, ' "${info[@]}" "$trace.gz"
	head -c -1 "$trace.gz" >"$work/cut"
	try "unless it is cut" bench_refuses 'cut short' "${info[@]}" "$work/cut"
	try "an empty file is refused" bench_refuses 'is empty' "${info[@]}" /dev/null
	try "another version is refused" bench_refuses version "${info[@]}" "$(bench_patched 8 x)"
	try "a wild object is refused" bench_refuses 'object past the last' \
		"${info[@]}" "$(bench_patched $((size - 8)) xxxx)"
	try "a changed byte is refused" bench_refuses checksum \
		"${info[@]}" "$(bench_patched $((size - 10)) x)"
}

# What a user does on real hardware; then the module's own refusal of a cut trace.
bench_from_bundle() {
	"$TOP/scripts/bench" --bundle "$work/bundle" --kernel "$1" \
		--variant slub --workload pair,producer-consumer --size 40 --scale 1 \
		--trace "$trace" --measure count,time >/dev/null &&
	"$TOP/scripts/vm" --kernel "$1" --module "$work/bundle/slub_alt.ko" --cpus 1 --cpu +cx16 \
		--copy "$work/bundle" --out "$work" 'rmmod slub_alt && sh /bundle/run.sh >/out/raw &&
		truncate -s 1000 /bundle/0.trace && sh /bundle/run.sh 2>&1 | grep -q "cut short"' &&
	"$TOP/scripts/bench" --report "$work/raw" --json "$work/bench.json" >/dev/null
}

bench_native() {
	try "native time is taken" prints 'init_on_alloc=1' "$TOP/scripts/bench" --measure native \
		--variant slub --workload pair,producer-consumer --size 40 --json "$work/bench.json"
	try "on one CPU and on two, with and without zeroing" bench_holds '[[row["workload"]
		for row in part["rows"] if row["time_ns"]["alt"] > 0] for part in report["native"]] ==
		[["pair", "producer-consumer"]] * 2'
	try "the chart has it" prints '>Native time' "$TOP/scripts/bench-chart" "$work/bench.json"
}

# guard NAME EXPRESSION BOUND: prints a ratio of the report, and fails if it has regressed.
# Counts of instructions move by up to 2% between boots, so each bound is well above that.
bench_guard() {
	local figure

	figure=$(bench_python "print(round($2, 3))")
	echo "$1: $figure of the kernel's instructions; the bound is $3"
	try "$1 has not regressed" bench_holds "0.1 < $figure <= $3"
}

# guard_program VARIANT WORKLOAD BOUND
bench_guard_program() {
	bench_guard "$2, $1" "programs['$1 $2']" "$3"
}

bench_redirected() {
	try "a redirected module is measured" prints '^ext2-files ' "$TOP/scripts/bench" \
		--variant fast,redirected --size 40,256,2048 --measure count --json "$work/bench.json"
	bench_guard "a sampled heap" 'report["summary"]["fast"]["geometric_mean"]' 0.70
	bench_guard "an exact heap" 'report["summary"]["redirected"]["geometric_mean"]' 2.10
	bench_guard_program fast ext2-files 1.06
	bench_guard_program redirected ext2-files 1.06
}

bench_end_to_end() {
	"$TOP/scripts/bench" --variant accesses-checked,module-adopted,kernel-adopted \
		--json "$work/bench.json" || return
	bench_guard_program accesses-checked ext2-files 2.0
	bench_guard_program module-adopted ext2-files 1.06
	bench_guard_program module-adopted hackbench 1.08
	bench_guard_program kernel-adopted ext2-files 1.06
	bench_guard_program kernel-adopted hackbench 1.12
}

job_bench() {
	[[ ! $1 =~ ^(native|redirected|end_to_end)$ ]] || { "bench_$1"; return; }

	local trace="$work/my files.trace" rows=13 locking=remote-node

	# This one counts instructions on one CPU only.
	[[ $1 != debian-6.1 ]] || rows=11 locking=all-then-free-all

	# shellcheck disable=SC2016
	try "a trace is recorded" "$TOP/scripts/trace" record --kernel "$1" "$trace" \
		'for i in $(seq 500); do : >/tmp/$i; done'
	bench_bad_files

	try "the benchmark runs" prints '^random-churn  *40 ' "$TOP/scripts/bench" --kernel "$1" \
		--variant slub --size 40 --scale 1 --no-time --json "$work/bench.json" --trace "$trace.gz" \
		--workload "$(cd "$TOP/tools" && python3 -Bc \
			'from slub_alt.bench import plan; print(*plan.LOOPS, sep=",")')"
	# One workload has no count of instructions, and the trace has a row too.
	try "each workload has its row" bench_holds "len(row) == $rows"' and
		all(20 < r["instructions"][side] < 2000 for r in row.values() for side in ("kernel", "alt"))'
	try "locked operations are counted" bench_holds \
		"row['pair']['locked_ops'] == 0 < row['$locking']['locks']"
	# 20,480 objects of 40 bytes are 200 pages.
	try "pages are counted exactly" bench_holds \
		'all(200 <= row["all-then-free-all"]["peak_pages"][s] <= 210 for s in ("kernel", "alt"))'
	try "the 500 inodes stay live in the replay" bench_holds '500 * 500 <
		row["my files"]["final_bytes"] < 4096 * row["my files"]["final_pages"]["alt"]'
	try "the chart has the rows" prints '>my files (trace)<' "$TOP/scripts/bench-chart" "$work/bench.json"

	try "a bundle runs on its own" bench_from_bundle "$1"
	try "it gives time, and names what it skips" bench_holds 'row["pair"]["time_ns"]["alt"] > 0 and
		"instructions" not in row["pair"] and "producer-consumer" in report["skipped"][0]'
	sed -i '$d' "$work/raw"
	try "cut results are refused" bench_refuses 'cut short' "$TOP/scripts/bench" --report "$work/raw"
}
