// SPDX-License-Identifier: GPL-2.0
/* Runs the conformance suites at load, and logs a line for each case. */
#define pr_fmt(fmt) "conformance: " fmt

#include <linux/module.h>

#include "kunit_standin.h"

static char *only = "";
module_param(only, charp, 0400);
MODULE_PARM_DESC(only, "Run only the suites that have this in their name");

void standin_fail(struct kunit *test, const char *file, int line, const char *fmt, ...)
{
	va_list args;
	struct va_format message = { fmt, &args };

	va_start(args, fmt);
	pr_info("# %s:%d: %pV\n", kbasename(file), line, &message);
	va_end(args);
	test->failed = true;
}

static int case_thread(void *arg)
{
	struct kunit *test = arg;

	if (test->suite->init(test))
		test->failed = true;
	else
		test->test_case->run_case(test);
	standin_end(test);
}

static void run_case(const struct kunit_suite *suite, const struct kunit_case *test_case)
{
	struct kunit test = { .suite = suite, .test_case = test_case };

	init_completion(&test.done);
	if (IS_ERR(kthread_run(case_thread, &test, "conformance"))) {
		test.failed = true;
	} else {
		wait_for_completion(&test.done);
		suite->exit(&test);
	}
	pr_info("%s %s.%s%s%s\n", test.failed ? "fail" : "pass", suite->name, test_case->name,
		test.skip_reason ? " # SKIP " : "", test.skip_reason ?: "");
}

static void run_suites(struct kunit_suite *const *suites)
{
	const struct kunit_case *test_case;

	for (; *suites; suites++)
		if (strstr((*suites)->name, only))
			for (test_case = (*suites)->test_cases; test_case->run_case; test_case++)
				run_case(*suites, test_case);
}

static int __init standin_init(void)
{
	run_suites(standin_suites);
	run_suites(alt_standin_suites);
	return 0;
}
module_init(standin_init);

static void __exit standin_exit(void)
{
}
module_exit(standin_exit);

MODULE_DESCRIPTION("The conformance suites of slub_alt, without KUnit");
MODULE_LICENSE("GPL");
