/* SPDX-License-Identifier: GPL-2.0 */
/* Copies of strings and of memory. */

/* Frees @copy. */
static void expect_text(struct kunit *test, char *copy, const char *text)
{
	KUNIT_EXPECT_TRUE_MSG(test, copy && !strcmp(copy, text), "'%s', not '%s'", copy, text);
	A(kfree)(copy);
}

static void strings_are_copied_and_ended(struct kunit *test)
{
	static const char unended[4] __nonstring = { 's', 'l', 'a', 'b' };

	expect_text(test, A(kstrdup)("", GFP_KERNEL), "");
	expect_text(test, A(kstrdup)("8 letter", GFP_ATOMIC), "8 letter");
	expect_text(test, A(kstrndup)("slab", 0, GFP_KERNEL), "");
	expect_text(test, A(kstrndup)("slab", 3, GFP_KERNEL), "sla");
	expect_text(test, A(kstrndup)("slab", SIZE_MAX, GFP_KERNEL), "slab");
	expect_text(test, A(kstrndup)(unended, 4, GFP_KERNEL), "slab");
	expect_text(test, A(kmemdup_nul)(unended, 4, GFP_KERNEL), "slab");
	expect_text(test, A(kmemdup_nul)(unended, 0, GFP_KERNEL), "");
}

static void null_strings_give_null(struct kunit *test)
{
	KUNIT_EXPECT_TRUE(test, !A(kstrdup)(NULL, GFP_KERNEL));
	KUNIT_EXPECT_TRUE(test, !A(kstrndup)(NULL, 5, GFP_KERNEL));
	KUNIT_EXPECT_TRUE(test, !A(kmemdup_nul)(NULL, 5, GFP_KERNEL));
}

static __printf(1, 2) char *call_kvasprintf(const char *fmt, ...)
{
	va_list args;
	char *text;

	va_start(args, fmt);
	text = A(kvasprintf)(GFP_KERNEL, fmt, args);
	va_end(args);
	return text;
}

static void kasprintf_formats(struct kunit *test)
{
	expect_text(test, A(kasprintf)(GFP_KERNEL, "%s", ""), "");
	expect_text(test, A(kasprintf)(GFP_NOWAIT, "%s-%03d%%", "%s", 7), "%s-007%");
	expect_text(test, call_kvasprintf("%d %s %*ph", -1, "and", 2, "ab"), "-1 and 61 62");
}

static void copies_of_any_length_are_whole(struct kunit *test)
{
	unsigned int size;
	char *source;
	int i;

	for_some_sizes(size) {
		source = vzalloc(size + 1);
		KUNIT_ASSERT_TRUE(test, source);
		memset(source, 'x', size);
		soil(test, size + 1);
		objects[0] = A(kstrdup)(source, GFP_KERNEL);
		objects[1] = A(kstrndup)(source, size, GFP_KERNEL);
		objects[2] = A(kasprintf)(GFP_KERNEL, "%s", source);
		objects[3] = A(kmemdup)(source, size + 1, GFP_KERNEL);
		for (i = 0; i < 4; i++)
			KUNIT_EXPECT_TRUE_MSG(test, objects[i] && !memcmp(objects[i], source, size + 1),
					      "call %d, size %u", i, size);
		kfree_all(4);

		source[0] = '\0';
		objects[0] = A(kmemdup)(source, size, GFP_KERNEL);
		objects[1] = A(kmemdup_nul)(source, size, GFP_KERNEL);
		KUNIT_EXPECT_TRUE(test, objects[0] && !memcmp(objects[0], source, size));
		KUNIT_EXPECT_TRUE(test, objects[1] && !memcmp(objects[1], source, size + 1));
		kfree_all(2);
		vfree(source);
	}
}

static void const_strings_may_be_shared_or_copied(struct kunit *test)
{
	char source[] = "changes";
	const char *copy = A(kstrdup_const)(source, GFP_KERNEL);

	source[0] = 'x';
	KUNIT_EXPECT_TRUE(test, copy && !strcmp(copy, "changes"));
	A(kfree_const)(copy);
	KUNIT_EXPECT_TRUE(test, !A(kstrdup_const)(NULL, GFP_KERNEL));
	A(kfree_const)(NULL);
}

static void bad_user_addresses_fault(struct kunit *test)
{
	const char __user *bad = (const char __user *)variable(8);

	KUNIT_EXPECT_EQ(test, PTR_ERR(A(memdup_user)(bad, 10)), -EFAULT);
	KUNIT_EXPECT_EQ(test, PTR_ERR(A(memdup_user_nul)(bad, 10)), -EFAULT);
	KUNIT_EXPECT_EQ(test, PTR_ERR(A(vmemdup_user)(bad, SZ_8M)), -EFAULT);
	KUNIT_EXPECT_EQ(test, PTR_ERR(A(strndup_user)(bad, 10)), -EFAULT);
	KUNIT_EXPECT_EQ(test, PTR_ERR(A(memdup_user)(bad, variable(SZ_1G))), -ENOMEM);
}

static void wrappers_and_lru_users_get_ordinary_memory(struct kunit *test)
{
	cache_t *cache = make_cache(test, 100, 0, 0, NULL);

	objects[0] = A(kmalloc_track_caller)(100, GFP_KERNEL);
	objects[1] = A(kmalloc_node_track_caller)(100, GFP_KERNEL, numa_mem_id());
	objects[2] = A(kmem_cache_alloc_lru)(cache, NULL, GFP_KERNEL);
	expect_usable(test, 3, 100, ARCH_SLAB_MINALIGN);
	A(kmem_cache_free)(cache, objects[2]);
	kfree_all(2);
	retire(test, cache);
}

static struct kunit_case copies_cases[] = {
	KUNIT_CASE(strings_are_copied_and_ended),
	KUNIT_CASE(null_strings_give_null),
	KUNIT_CASE(kasprintf_formats),
	KUNIT_CASE(copies_of_any_length_are_whole),
	KUNIT_CASE(const_strings_may_be_shared_or_copied),
	KUNIT_CASE(bad_user_addresses_fault),
	KUNIT_CASE(wrappers_and_lru_users_get_ordinary_memory),
	{}
};

SUITE(copies);
