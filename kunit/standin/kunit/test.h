/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A stand-in for KUnit, for kernels that were built without it, as those of
 * distributions are. It has the part of KUnit's interface that the suites use,
 * and logs the same KTAP. The suites run when their module is loaded.
 */
#ifndef _ALT_KUNIT_STANDIN_H
#define _ALT_KUNIT_STANDIN_H

#include <linux/completion.h>
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/slab.h>

#define KUNIT_PARAM_DESC_SIZE	128

struct kunit;

struct kunit_case {
	void (*run_case)(struct kunit *test);
	const char *name;
	const void *(*generate_params)(const void *previous, char *description);
};

struct kunit_suite {
	const char *name;
	int (*init)(struct kunit *test);
	void (*exit)(struct kunit *test);
	struct kunit_case *test_cases;
};

struct kunit {
	void *priv;
	const char *name;
	const void *param_value;

	/* private: */
	const struct kunit_suite *suite;
	const struct kunit_case *test_case;
	struct list_head actions;
	struct completion done;
	char skip_reason[KUNIT_PARAM_DESC_SIZE];
	bool failed;
};

#define KUNIT_CASE(function)				{ function, #function }
#define KUNIT_CASE_SLOW(function)			KUNIT_CASE(function)
#define KUNIT_CASE_PARAM(function, generator)		{ function, #function, generator }
#define KUNIT_CASE_PARAM_ATTR(function, generator, ...)	KUNIT_CASE_PARAM(function, generator)

#define KUNIT_ARRAY_PARAM(name, array, describe)					\
	static const void *name##_gen_params(const void *previous, char *description)	\
	{										\
		typeof(&(array)[0]) next = previous;					\
											\
		next = next ? next + 1 : (array);					\
		if (next != (array) + ARRAY_SIZE(array))				\
			describe(next, description);					\
		else									\
			next = NULL;							\
		return next;								\
	}

/* The linker joins these arrays into one, between that of first.c and that of runner.c. */
#define __standin_suites	__used __section(".standin_suites") __aligned(sizeof(void *))
#define kunit_test_suites(...) \
	static struct kunit_suite *__UNIQUE_ID(suites)[] __standin_suites = { __VA_ARGS__ }
#define kunit_test_suite(suite)	kunit_test_suites(&(suite))

extern struct kunit_suite *standin_first[];

struct kunit *kunit_get_current_test(void);

/* Actions run when the case has ended, the latest first. */
typedef void (kunit_action_t)(void *context);
int kunit_add_action(struct kunit *test, kunit_action_t *action, void *context);
int kunit_add_action_or_reset(struct kunit *test, kunit_action_t *action, void *context);
void kunit_release_action(struct kunit *test, kunit_action_t *action, void *context);

void *kunit_kcalloc(struct kunit *test, size_t count, size_t size, gfp_t gfp);
#define kunit_kmalloc(test, size, gfp)	kunit_kcalloc(test, 1, size, gfp)
#define kunit_kzalloc(test, size, gfp)	kunit_kcalloc(test, 1, size, gfp)

#define kunit_info(test, fmt, ...)	pr_info("    # %s: " fmt, (test)->name, ##__VA_ARGS__)

__printf(4, 5) void standin_fail(struct kunit *test, const char *file, int line,
				 const char *fmt, ...);

/* As in KUnit, a case ends by ending its thread. A macro, as objtool must see that call. */
#define standin_end(test)	kthread_complete_and_exit(&(test)->done, 0)

#define kunit_skip(test, ...) do {							\
	snprintf((test)->skip_reason, sizeof((test)->skip_reason), __VA_ARGS__);	\
	standin_end(test);								\
} while (0)

#define KUNIT_FAIL(test, ...)	standin_fail(test, __FILE__, __LINE__, __VA_ARGS__)

/* A failed expectation lets the case go on, and a failed assertion ends it. */
#define STANDIN_EXPECT(test, ok, ...) do {						\
	if (!(ok))									\
		KUNIT_FAIL(test, "EXPECTATION FAILED: " __VA_ARGS__);			\
} while (0)

#define STANDIN_ASSERT(test, ok, ...) do {						\
	if (ok)										\
		break;									\
	KUNIT_FAIL(test, "ASSERTION FAILED: " __VA_ARGS__);				\
	standin_end(test);								\
} while (0)

/* The optional message is a format and its arguments. */
#define STANDIN_TRUTH(check, test, ok, ...)	STANDIN_TRUTH_(check, test, ok, "" __VA_ARGS__)
#define STANDIN_TRUTH_(check, test, ok, fmt, ...) \
	STANDIN_##check(test, ok, "%s. " fmt, #ok, ##__VA_ARGS__)

#define STANDIN_COMPARE(check, test, left, op, right, ...) \
	STANDIN_COMPARE_(check, test, left, op, right, "" __VA_ARGS__)
#define STANDIN_COMPARE_(check, test, left, op, right, fmt, ...) do {			\
	const typeof(left) __left = (left);						\
	const typeof(right) __right = (right);						\
											\
	STANDIN_##check(test, __left op __right, "%s, but they are %#lx and %#lx. " fmt,\
			#left " " #op " " #right, (long)__left, (long)__right,		\
			##__VA_ARGS__);							\
} while (0)

#define KUNIT_EXPECT_TRUE(t, ok)		STANDIN_TRUTH(EXPECT, t, ok)
#define KUNIT_EXPECT_TRUE_MSG(t, ok, ...)	STANDIN_TRUTH(EXPECT, t, ok, __VA_ARGS__)
#define KUNIT_EXPECT_FALSE(t, ok)		STANDIN_TRUTH(EXPECT, t, !(ok))
#define KUNIT_EXPECT_FALSE_MSG(t, ok, ...)	STANDIN_TRUTH(EXPECT, t, !(ok), __VA_ARGS__)
#define KUNIT_EXPECT_NULL(t, p)			STANDIN_TRUTH(EXPECT, t, !(p))
#define KUNIT_EXPECT_NULL_MSG(t, p, ...)	STANDIN_TRUTH(EXPECT, t, !(p), __VA_ARGS__)
#define KUNIT_EXPECT_NOT_NULL(t, p)		STANDIN_TRUTH(EXPECT, t, !!(p))
#define KUNIT_EXPECT_NOT_NULL_MSG(t, p, ...)	STANDIN_TRUTH(EXPECT, t, !!(p), __VA_ARGS__)
#define KUNIT_EXPECT_NOT_ERR_OR_NULL(t, p)	STANDIN_TRUTH(EXPECT, t, !IS_ERR_OR_NULL(p))
#define KUNIT_EXPECT_STREQ(t, a, b)		STANDIN_TRUTH(EXPECT, t, !strcmp(a, b))
#define KUNIT_EXPECT_MEMEQ(t, a, b, n)		STANDIN_TRUTH(EXPECT, t, !memcmp(a, b, n))
#define KUNIT_EXPECT_EQ(t, a, b)		STANDIN_COMPARE(EXPECT, t, a, ==, b)
#define KUNIT_EXPECT_EQ_MSG(t, a, b, ...)	STANDIN_COMPARE(EXPECT, t, a, ==, b, __VA_ARGS__)
#define KUNIT_EXPECT_NE(t, a, b)		STANDIN_COMPARE(EXPECT, t, a, !=, b)
#define KUNIT_EXPECT_NE_MSG(t, a, b, ...)	STANDIN_COMPARE(EXPECT, t, a, !=, b, __VA_ARGS__)
#define KUNIT_EXPECT_LT(t, a, b)		STANDIN_COMPARE(EXPECT, t, a, <, b)
#define KUNIT_EXPECT_LT_MSG(t, a, b, ...)	STANDIN_COMPARE(EXPECT, t, a, <, b, __VA_ARGS__)
#define KUNIT_EXPECT_LE(t, a, b)		STANDIN_COMPARE(EXPECT, t, a, <=, b)
#define KUNIT_EXPECT_LE_MSG(t, a, b, ...)	STANDIN_COMPARE(EXPECT, t, a, <=, b, __VA_ARGS__)
#define KUNIT_EXPECT_GT(t, a, b)		STANDIN_COMPARE(EXPECT, t, a, >, b)
#define KUNIT_EXPECT_GT_MSG(t, a, b, ...)	STANDIN_COMPARE(EXPECT, t, a, >, b, __VA_ARGS__)
#define KUNIT_EXPECT_GE(t, a, b)		STANDIN_COMPARE(EXPECT, t, a, >=, b)
#define KUNIT_EXPECT_GE_MSG(t, a, b, ...)	STANDIN_COMPARE(EXPECT, t, a, >=, b, __VA_ARGS__)
#define KUNIT_EXPECT_PTR_EQ(t, a, b) \
	KUNIT_EXPECT_EQ(t, (const void *)(a), (const void *)(b))
#define KUNIT_EXPECT_PTR_NE(t, a, b) \
	KUNIT_EXPECT_NE(t, (const void *)(a), (const void *)(b))

#define KUNIT_ASSERT_TRUE(t, ok)		STANDIN_TRUTH(ASSERT, t, ok)
#define KUNIT_ASSERT_TRUE_MSG(t, ok, ...)	STANDIN_TRUTH(ASSERT, t, ok, __VA_ARGS__)
#define KUNIT_ASSERT_FALSE(t, ok)		STANDIN_TRUTH(ASSERT, t, !(ok))
#define KUNIT_ASSERT_FALSE_MSG(t, ok, ...)	STANDIN_TRUTH(ASSERT, t, !(ok), __VA_ARGS__)
#define KUNIT_ASSERT_NULL(t, p)			STANDIN_TRUTH(ASSERT, t, !(p))
#define KUNIT_ASSERT_NULL_MSG(t, p, ...)	STANDIN_TRUTH(ASSERT, t, !(p), __VA_ARGS__)
#define KUNIT_ASSERT_NOT_NULL(t, p)		STANDIN_TRUTH(ASSERT, t, !!(p))
#define KUNIT_ASSERT_NOT_NULL_MSG(t, p, ...)	STANDIN_TRUTH(ASSERT, t, !!(p), __VA_ARGS__)
#define KUNIT_ASSERT_NOT_ERR_OR_NULL(t, p)	STANDIN_TRUTH(ASSERT, t, !IS_ERR_OR_NULL(p))
#define KUNIT_ASSERT_STREQ(t, a, b)		STANDIN_TRUTH(ASSERT, t, !strcmp(a, b))
#define KUNIT_ASSERT_MEMEQ(t, a, b, n)		STANDIN_TRUTH(ASSERT, t, !memcmp(a, b, n))
#define KUNIT_ASSERT_EQ(t, a, b)		STANDIN_COMPARE(ASSERT, t, a, ==, b)
#define KUNIT_ASSERT_EQ_MSG(t, a, b, ...)	STANDIN_COMPARE(ASSERT, t, a, ==, b, __VA_ARGS__)
#define KUNIT_ASSERT_NE(t, a, b)		STANDIN_COMPARE(ASSERT, t, a, !=, b)
#define KUNIT_ASSERT_NE_MSG(t, a, b, ...)	STANDIN_COMPARE(ASSERT, t, a, !=, b, __VA_ARGS__)
#define KUNIT_ASSERT_LT(t, a, b)		STANDIN_COMPARE(ASSERT, t, a, <, b)
#define KUNIT_ASSERT_LT_MSG(t, a, b, ...)	STANDIN_COMPARE(ASSERT, t, a, <, b, __VA_ARGS__)
#define KUNIT_ASSERT_LE(t, a, b)		STANDIN_COMPARE(ASSERT, t, a, <=, b)
#define KUNIT_ASSERT_LE_MSG(t, a, b, ...)	STANDIN_COMPARE(ASSERT, t, a, <=, b, __VA_ARGS__)
#define KUNIT_ASSERT_GT(t, a, b)		STANDIN_COMPARE(ASSERT, t, a, >, b)
#define KUNIT_ASSERT_GT_MSG(t, a, b, ...)	STANDIN_COMPARE(ASSERT, t, a, >, b, __VA_ARGS__)
#define KUNIT_ASSERT_GE(t, a, b)		STANDIN_COMPARE(ASSERT, t, a, >=, b)
#define KUNIT_ASSERT_GE_MSG(t, a, b, ...)	STANDIN_COMPARE(ASSERT, t, a, >=, b, __VA_ARGS__)
#define KUNIT_ASSERT_PTR_EQ(t, a, b) \
	KUNIT_ASSERT_EQ(t, (const void *)(a), (const void *)(b))
#define KUNIT_ASSERT_PTR_NE(t, a, b) \
	KUNIT_ASSERT_NE(t, (const void *)(a), (const void *)(b))

#endif /* _ALT_KUNIT_STANDIN_H */
