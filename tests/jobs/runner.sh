# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# runner: that scripts/test counts truly, and that scripts/mutate takes no other failure for a catch
quick+=(runner)

# A copy of both scripts, whose only jobs are these. "false" is the bug that can be planted.
make_mock_tree() {
	mkdir -p "$mock"/{scripts,tools,tests/jobs}
	cp "$TOP"/scripts/{test,mutate} "$mock/scripts"
	cp "$TOP/tools/lib.sh" "$mock/tools"
	install /dev/stdin "$mock/scripts/kernel" <<<'#!/bin/sh'
	printf '%s\n' 'import pytest' 'def test_runs(): pass' '@pytest.mark.parametrize("n", [1, 2])' \
		'def test_left(n): pytest.skip("no such device")' >"$mock/tests/test_mock.py"
	cat >"$mock/tests/jobs/mock.sh" <<-'END'
		job_two() { try first true; try second true; }
		job_skip() { echo "ok 1 absent # SKIP no such device" >"$work/results"; }
		job_python() { run_pytest "$TOP/tests/test_mock.py"; }
		job_empty() { :; }
	END
	printf '%s tests/jobs/mock.sh two\n\tfails: second\n\t%s\n' intended 's/second true/second false/' \
		other 's/first true/first false/' harmless 's/first true/first :/' >"$mock/tests/mutations"
}

# ends STATUS LINE SCRIPT ARGUMENT...: one of the copied scripts exits so, and prints that last.
ends() {
	local output status=0

	output=$(SLUB_ALT_CACHE=$work/cache "$mock/scripts/$3" "${@:4}" 2>"$work/errors") || status=$?
	[[ $status = "$1" && ${output##*$'\n'} = "$2" ]] || { say "$output"; false; }
}

job_runner() {
	local mock=$work/mock

	make_mock_tree
	try "a skip is not a pass" ends 0 '2 passed, 0 failed, 1 skipped' test two skip
	try "and its reason is shown" grep -q '^Skipped in skip: .*no such device' "$work/errors"
	try "skips of pytest count too" ends 0 '1 passed, 0 failed, 2 skipped' test python
	try "a run of nothing but skips fails" ends 1 '0 passed, 0 failed, 1 skipped' test skip
	try "so does a job without a case" ends 1 '0 passed, 1 failed, 0 skipped' test empty
	try "a bug is caught by its own case" ends 0 '1 caught, 0 missed' mutate intended
	try "but not by another, or by none" ends 1 '0 caught, 2 missed' mutate other harmless
}
