# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# kernels: scripts/kernel fetches quietly; docs/kernels.md says which tests run on which kernel
full+=(kernels)

# fetch_afresh NAME: into an empty cache. The messages go to $work/messages.
fetch_afresh() { SLUB_ALT_CACHE=$work/cache "$TOP/scripts/kernel" "$1" 2>"$work/messages"; }

job_kernels() {
	try "the table of kernels is true" "$TOP/tests/kernels-table" --check
	try "packages are fetched" prints /trixie- fetch_afresh trixie-acpi-call-dkms,vpoll-dkms
	try "with one line of progress" test "$(wc -l <"$work/messages")" = 1
	try "a package that does not exist fails" exits 2 fetch_afresh package-slub-alt-absent
	try "with apt's reason" grep -q 'could not download.*slub-alt-absent' "$work/messages"
	try "a name cannot be an option of apt" refuses 'not the name of a package' \
		"$TOP/scripts/kernel" package--y
}
