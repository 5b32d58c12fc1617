// SPDX-License-Identifier: GPL-2.0
/* Runs the suites of a module when it is loaded, and logs the results as KTAP. */
#include <kunit/test.h>
#include <linux/parser.h>

enum verdict { SKIPPED, PASSED, FAILED };	/* A group has the highest of its members'. */

struct action {
	struct list_head link;
	kunit_action_t *function;
	void *context;
};

static char *filter_glob = "*";
module_param(filter_glob, charp, 0400);
MODULE_PARM_DESC(filter_glob, "Run only what matches SUITE or SUITE.CASE, with * and ?");

static struct kunit_suite *standin_last[1] __standin_suites = { NULL };
static struct kunit *running;

struct kunit *kunit_get_current_test(void)
{
	return running;
}

void standin_fail(struct kunit *test, const char *file, int line, const char *fmt, ...)
{
	va_list args;
	struct va_format message = { fmt, &args };

	va_start(args, fmt);
	kunit_info(test, "%s:%d: %pV\n", kbasename(file), line, &message);
	va_end(args);
	test->failed = true;
}

int kunit_add_action(struct kunit *test, kunit_action_t *function, void *context)
{
	struct action *action = kmalloc(sizeof(*action), GFP_KERNEL);

	if (!action)
		return -ENOMEM;
	action->function = function;
	action->context = context;
	list_add(&action->link, &test->actions);
	return 0;
}

int kunit_add_action_or_reset(struct kunit *test, kunit_action_t *function, void *context)
{
	int err = kunit_add_action(test, function, context);

	if (err)
		function(context);
	return err;
}

static void run_action(struct action *action)
{
	struct action copy = *action;

	list_del(&action->link);
	kfree(action);
	copy.function(copy.context);
}

void kunit_release_action(struct kunit *test, kunit_action_t *function, void *context)
{
	struct action *action;

	list_for_each_entry(action, &test->actions, link) {
		if (action->function == function && action->context == context) {
			run_action(action);
			return;
		}
	}
}

static void free_memory(void *memory)
{
	kfree(memory);
}

void *kunit_kcalloc(struct kunit *test, size_t count, size_t size, gfp_t gfp)
{
	void *memory = kcalloc(count, size, gfp);

	return memory && !kunit_add_action_or_reset(test, free_memory, memory) ? memory : NULL;
}

static int case_thread(void *arg)
{
	struct kunit *test = arg;

	if (test->suite->init && test->suite->init(test))
		KUNIT_FAIL(test, "the suite's init function failed");
	else
		test->test_case->run_case(test);
	standin_end(test);
}

static int cleanup_thread(void *arg)
{
	struct kunit *test = arg;

	if (test->suite->exit)
		test->suite->exit(test);
	while (!list_empty(&test->actions))
		run_action(list_first_entry(&test->actions, struct action, link));
	standin_end(test);
}

static void run_thread(struct kunit *test, int (*function)(void *))
{
	init_completion(&test->done);
	if (IS_ERR(kthread_run(function, test, "kunit_standin"))) {
		KUNIT_FAIL(test, "cannot start a thread");
		return;
	}
	/* An idle sleep, or a slow case would look like a hung task. */
	wait_for_completion_state(&test->done, TASK_IDLE);
}

static void log_result(int depth, enum verdict verdict, int number, const char *name,
		       const char *reason)
{
	pr_info("%*s%s %d %s%s%s\n", 4 * depth, "", verdict == FAILED ? "not ok" : "ok", number,
		name, verdict == SKIPPED ? " # SKIP " : "", verdict == SKIPPED ? reason : "");
}

static void log_header(int depth, const char *name)
{
	pr_info("%*sKTAP version 1\n", 4 * depth, "");
	pr_info("%*s# Subtest: %s\n", 4 * depth, "", name);
}

static enum verdict run_once(struct kunit *test)
{
	test->priv = NULL;
	test->failed = false;
	test->skip_reason[0] = '\0';
	INIT_LIST_HEAD(&test->actions);
	running = test;
	run_thread(test, case_thread);
	run_thread(test, cleanup_thread);
	running = NULL;
	if (test->failed)
		return FAILED;
	return test->skip_reason[0] ? SKIPPED : PASSED;
}

static enum verdict run_with_params(struct kunit *test)
{
	char description[KUNIT_PARAM_DESC_SIZE];
	enum verdict verdict, all = SKIPPED;
	const void *param = NULL;
	int number = 0;

	log_header(2, test->name);
	while ((param = test->test_case->generate_params(param, description))) {
		test->param_value = param;
		verdict = run_once(test);
		log_result(2, verdict, ++number, description, test->skip_reason);
		all = max(all, verdict);
	}
	return all;
}

static bool is_chosen(const struct kunit_suite *suite, const struct kunit_case *test_case)
{
	char name[256];

	snprintf(name, sizeof(name), "%s.%s", suite->name, test_case->name);
	return match_wildcard(filter_glob, strchr(filter_glob, '.') ? name : suite->name);
}

static int chosen_cases(const struct kunit_suite *suite)
{
	const struct kunit_case *test_case;
	int count = 0;

	for (test_case = suite->test_cases; test_case->run_case; test_case++)
		count += is_chosen(suite, test_case);
	return count;
}

static enum verdict run_suite(const struct kunit_suite *suite)
{
	const struct kunit_case *test_case;
	enum verdict verdict, all = SKIPPED;
	int number = 0;

	log_header(1, suite->name);
	pr_info("    1..%d\n", chosen_cases(suite));
	for (test_case = suite->test_cases; test_case->run_case; test_case++) {
		struct kunit test = { .name = test_case->name, .suite = suite, .test_case = test_case };

		if (!is_chosen(suite, test_case))
			continue;
		verdict = test_case->generate_params ? run_with_params(&test) : run_once(&test);
		log_result(1, verdict, ++number, test.name, test.skip_reason);
		all = max(all, verdict);
	}
	return all;
}

static int __init standin_init(void)
{
	struct kunit_suite **first = standin_first, **last = standin_last, **suite;
	int count = 0;

	/* To the compiler, these are arrays of one element that have nothing between them. */
	OPTIMIZER_HIDE_VAR(first);
	OPTIMIZER_HIDE_VAR(last);
	for (suite = first; suite != last; suite++)
		count += *suite && chosen_cases(*suite);
	pr_info("KTAP version 1\n");
	pr_info("1..%d\n", count);
	for (suite = first, count = 0; suite != last; suite++)
		if (*suite && chosen_cases(*suite))
			log_result(0, run_suite(*suite), ++count, (*suite)->name, "");
	return 0;
}
module_init(standin_init);

static void __exit standin_exit(void)
{
}
module_exit(standin_exit);

MODULE_DESCRIPTION("KUnit suites of slub_alt, on a stand-in for KUnit");
MODULE_LICENSE("GPL");
