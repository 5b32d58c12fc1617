/* SPDX-License-Identifier: GPL-2.0 */
/* krealloc. */

/* Takes one allocation through @sizes, which end in 0, and fills it at each step. */
static void resize_through(struct kunit *test, void *(*resize)(const void *, size_t, gfp_t),
			   const size_t *sizes, gfp_t gfp)
{
	size_t old = 0, kept;
	void *memory = NULL;
	u8 byte = 0x10;

	for (; *sizes; old = *sizes++) {
		soil(test, *sizes);
		memory = resize(memory, *sizes, gfp);
		kept = min(old, *sizes);
		KUNIT_ASSERT_TRUE(test, memory);
		KUNIT_ASSERT_TRUE_MSG(test, holds(memory, byte, kept), "%zu to %zu", old, *sizes);
		if (gfp & __GFP_ZERO)
			KUNIT_ASSERT_TRUE_MSG(test, holds(memory + kept, 0, *sizes - kept),
					      "%zu to %zu", old, *sizes);
		memset(memory, ++byte, *sizes);
	}
	KUNIT_EXPECT_TRUE(test, ZERO_OR_NULL_PTR(resize(memory, 0, gfp)));
}

static void *call_krealloc(const void *memory, size_t size, gfp_t gfp)
{
	return A(krealloc)(memory, size, gfp);
}

static void krealloc_keeps_contents_and_zeroes_the_rest(struct kunit *test)
{
	size_t sizes[3] = {};

	for_some_sizes(sizes[0]) {
		for_some_sizes(sizes[1]) {
			resize_through(test, call_krealloc, sizes, GFP_KERNEL);
			resize_through(test, call_krealloc, sizes, ZEROED);
		}
	}
}

/* What a shrink cut off must not come back, in place or after a move. */
static void krealloc_zeroes_after_a_shrink(struct kunit *test)
{
	static const size_t sizes[] = {
		128, 100, 128, 20, 120, 3, 129, 4096, 2049, 4000, 1, 8192, 8000, 8193, 16384, 9000,
		16000, 10, 70000, 66000, 131072, 0
	};

	resize_through(test, call_krealloc, sizes, ZEROED);
}

static void krealloc_grows_byte_by_byte(struct kunit *test)
{
	u8 *bytes = ZERO_SIZE_PTR;
	size_t size;

	for (size = 1; size <= 9000; size++) {
		bytes = call_krealloc(bytes, size, ZEROED);
		KUNIT_ASSERT_TRUE_MSG(test, bytes && !bytes[size - 1], "size %zu", size);
		bytes[size - 1] = 0x77;
	}
	KUNIT_EXPECT_TRUE(test, holds(bytes, 0x77, 9000));
	KUNIT_EXPECT_TRUE(test, call_krealloc(bytes, 0, GFP_KERNEL) == ZERO_SIZE_PTR);
}

static void failed_krealloc_leaves_the_original(struct kunit *test)
{
	void *memory = A(krealloc_array)(NULL, 25, 4, GFP_KERNEL);

	KUNIT_ASSERT_TRUE(test, memory);
	memset(memory, 0x66, 100);
	KUNIT_ASSERT_TRUE(test, !call_krealloc(memory, variable(KMALLOC_MAX_SIZE + 1), QUIET));
	KUNIT_ASSERT_TRUE(test, !A(krealloc_array)(memory, variable(SIZE_MAX / 16 + 2), 16, QUIET));
	soil(test, 100);
	memory = A(krealloc_array)(memory, 250, 4, GFP_KERNEL);
	KUNIT_EXPECT_TRUE(test, memory && holds(memory, 0x66, 100) && A(ksize)(memory) >= 1000);
	A(kfree)(memory);
}

static struct kunit_case resize_cases[] = {
	KUNIT_CASE(krealloc_keeps_contents_and_zeroes_the_rest),
	KUNIT_CASE(krealloc_zeroes_after_a_shrink),
	KUNIT_CASE(krealloc_grows_byte_by_byte),
	KUNIT_CASE(failed_krealloc_leaves_the_original),
	{}
};

SUITE(resize);
