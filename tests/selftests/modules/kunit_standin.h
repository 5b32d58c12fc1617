/* SPDX-License-Identifier: GPL-2.0 */
/* The part of KUnit that the conformance suites use, for kernels that were built without it. */
#ifndef _ALT_KUNIT_STANDIN_H
#define _ALT_KUNIT_STANDIN_H

#include <linux/completion.h>
#include <linux/kthread.h>

struct kunit;

struct kunit_case {
	void (*run_case)(struct kunit *test);
	const char *name;
};

struct kunit_suite {
	const char *name;
	int (*init)(struct kunit *test);
	void (*exit)(struct kunit *test);
	struct kunit_case *test_cases;
};

struct kunit {
	const struct kunit_suite *suite;
	const struct kunit_case *test_case;
	struct completion done;
	const char *skip_reason;
	bool failed;
};

/* Each ends in NULL. */
extern struct kunit_suite *const standin_suites[], *const alt_standin_suites[];

__printf(4, 5) void standin_fail(struct kunit *test, const char *file, int line,
				 const char *fmt, ...);

/* As in KUnit, a case ends by ending its thread. A macro, as objtool must see that call. */
#define standin_end(test)	kthread_complete_and_exit(&(test)->done, 0)

#define KUNIT_CASE(function)	{ function, #function }
#define kunit_test_suites(...)	struct kunit_suite *const A(standin_suites)[] = { __VA_ARGS__, NULL }
#define kunit_skip(test, why)	do { (test)->skip_reason = (why); standin_end(test); } while (0)

#define STANDIN_CHECK(test, fatal, ok, text, fmt, ...) do {				\
	if (ok)										\
		break;									\
	standin_fail(test, __FILE__, __LINE__, "%s: " fmt, text, ##__VA_ARGS__);	\
	if (fatal)									\
		standin_end(test);							\
} while (0)

#define KUNIT_EXPECT_TRUE_MSG(test, ok, ...)	STANDIN_CHECK(test, false, ok, #ok, __VA_ARGS__)
#define KUNIT_ASSERT_TRUE_MSG(test, ok, ...)	STANDIN_CHECK(test, true, ok, #ok, __VA_ARGS__)
#define KUNIT_EXPECT_TRUE(test, ok)		STANDIN_CHECK(test, false, ok, #ok, "false")
#define KUNIT_ASSERT_TRUE(test, ok)		STANDIN_CHECK(test, true, ok, #ok, "false")

#define KUNIT_EXPECT_EQ(test, left, right) do {						\
	long __left = (left), __right = (right);					\
											\
	STANDIN_CHECK(test, false, __left == __right, #left, "%ld, not %ld", __left, __right); \
} while (0)

#endif /* _ALT_KUNIT_STANDIN_H */
