# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# kunit:KERNEL[:GLOB[:OPTION...]], make_kunit: KUnit with boot options, engine= or debug=; make kunit
quick+=(kunit:debug-6.12 'kunit:debug-6.12:conform-*:init_on_free=1')
full+=('kunit:debug-6.12:conform-*:init_on_alloc=1' kunit:next kunit:kcsan-6.12:alt-ordering)
full+=(kunit:debian-{6.1,6.12,7.x} kunit:arm64-64k make_kunit)

job_kunit() {
	local status=0 option params='' boot='' memory=1024

	# Cases that go past kmalloc()'s limit need 512 MiB each there.
	[[ $1 != arm64-64k ]] || memory=4096
	for option in "${@:3}"; do
		case $option in engine=* | debug=*) params+=" $option" ;; *) boot+=" $option" ;; esac
	done
	"$TOP/scripts/kunit" --kernel "$1" --log "$work/log" --append "$boot" --params "$params" \
		--memory $memory "${2-}" || status=1
	sed -En 's/\r//; /slub_alt: loading/,$s/^    ((not )?ok )/\1/p' "$work/log" >"$work/results"
	# KUnit names a case only when it ends. But if there is just one, a panic was in that one.
	if [[ ${2-} =~ ^([^*?]+)\.([^*?]+)$ && ! -s $work/results ]] &&
	   sed -n "/# Subtest: ${BASH_REMATCH[1]}/,\$p" "$work/log" | grep -a 'Kernel panic'; then
		echo "not ok ${2#*.}, during which the kernel panicked" >"$work/results"
	fi
	return $status
}

# make_kunit TREE VAR=value...: prints the last line.
make_kunit() { make -s -C "$1" kunit KERNEL=debian-6.12 "${@:2}" | tail -n 1; }

job_make_kunit() {
	local copy=$work/kunit-copy

	try "make kunit ends with the summary" prints 'Testing complete. Ran [1-9].* passed: ' \
		make_kunit "$TOP" FILTER=defrag
	try "a filter that matches nothing fails" refuses 'no suite or case matches' \
		make_kunit "$TOP" FILTER=absent
	mkdir "$copy"
	cp -r "$TOP"/{Makefile,Kbuild,dkms.conf,module,kunit,scripts,tools} "$copy"
	cat >"$copy/kunit/planted.c" <<-'END'
		#include <kunit/test.h>
		static void expects(struct kunit *test) { KUNIT_EXPECT_LT(test, 2, 1); }
		static void asserts(struct kunit *test) { KUNIT_ASSERT_NULL(test, test); BUG(); }
		static void passes(struct kunit *test) { KUNIT_EXPECT_GE(test, 2, 1); }
		static struct kunit_case cases[] = {
			KUNIT_CASE(expects), KUNIT_CASE(asserts), KUNIT_CASE(passes), {}
		};
		static struct kunit_suite suite = { .name = "planted", .test_cases = cases };
		kunit_test_suite(suite);
	END
	try "the stand-in fails what should fail" refuses 'Ran 3 tests: passed: 1, failed: 2' \
		make_kunit "$copy" FILTER=planted
	need bison:bison flex:flex
	try "kunit.py accepts .kunitconfig" python3 -B "$linux/tools/testing/kunit/kunit.py" config \
		--arch x86_64 --build_dir "$work/kunit-build" --kunitconfig "$TOP/kunit"
}
