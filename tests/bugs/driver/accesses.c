// SPDX-License-Identifier: GPL-2.0
/* Bad loads and stores, and good ones that could be taken for bad. */
#include <linux/mman.h>
#include <linux/uaccess.h>

#include "bugs.h"

static char sink[2 * SMALL];

static noinline int read_after_free(void)
{
	return use(READ_ONCE(freed(SMALL)[8]));
}

static noinline int write_after_free(void)
{
	WRITE_ONCE(freed(SMALL)[8], 1);
	return 0;
}

/* One bug, with three lines that show it, and a write that spoils the poison. */
static noinline int much_after_free(void)
{
	char *text = freed(SMALL);

	use(READ_ONCE(text[0]));
	use(READ_ONCE(text[1]));
	WRITE_ONCE(text[2], 1);
	return 0;
}

static noinline int read_past_end(void)
{
	char *text = letters(SMALL - 3);

	use(READ_ONCE(text[SMALL - 3]));
	kfree(text);
	return 0;
}

static noinline int read_across_end(void)
{
	char *text = letters(SMALL - 1);

	use(READ_ONCE(*(u64 *)(text + SMALL - 8)));
	kfree(text);
	return 0;
}

static noinline int write_past_end(void)
{
	char *text = letters(SMALL);

	for (int i = 0; i < opaque(SMALL + 12); i++)
		WRITE_ONCE(text[i], 1);
	kfree(text);
	return 0;
}

static noinline int read_before_start(void)
{
	char *text = letters(SMALL);

	use(READ_ONCE(text[-1]));
	kfree(text);
	return 0;
}

static noinline int write_before_start(void)
{
	char *text = letters(SMALL);

	WRITE_ONCE(text[-8], 1);
	kfree(text);
	return 0;
}

static noinline int large_read_past_end(void)
{
	char *text = letters(LARGE);

	use(READ_ONCE(text[LARGE]));
	kfree(text);
	return 0;
}

static noinline int large_read_after_free(void)
{
	return use(READ_ONCE(freed(LARGE)[LARGE - 1]));
}

static noinline int kvmalloc_write_past_end(void)
{
	char *text = opaque(kvmalloc(100000, GFP_KERNEL));

	WRITE_ONCE(text[100000], 1);
	kvfree(text);
	return 0;
}

static noinline int memcpy_from_past_end(void)
{
	char *text = letters(SMALL);

	use(memcpy(sink, text, opaque(SMALL + 1)));
	kfree(text);
	return 0;
}

static noinline int memset_past_end(void)
{
	char *text = letters(SMALL);

	use(memset(text, 0, opaque(SMALL + 500)));
	kfree(text);
	return 0;
}

static noinline int strlen_without_nul(void)
{
	char *text = letters(SMALL);

	use(strlen(text));
	kfree(text);
	return 0;
}

static noinline int strscpy_past_end(void)
{
	char *text = letters(4);

	use(strscpy(text, opaque("too long"), opaque(9)));
	kfree(text);
	return 0;
}

static noinline int sprintf_past_end(void)
{
	char *text = letters(4);

	use(sprintf(text, "%d", opaque(1234)));
	kfree(text);
	return 0;
}

static noinline int atomic_after_free(void)
{
	atomic_inc((atomic_t *)freed(SMALL));
	return 0;
}

static noinline int set_bit_past_end(void)
{
	char *text = letters(SMALL);

	set_bit(opaque(8 * SMALL), (unsigned long *)text);
	kfree(text);
	return 0;
}

static noinline int find_bit_past_end(void)
{
	unsigned long *map = kzalloc(16, GFP_KERNEL | __GFP_NOFAIL);

	use(find_next_bit(opaque(map), opaque(129), 3));
	kfree(map);
	return 0;
}

static noinline int kmemdup_past_end(void)
{
	char *text = letters(SMALL);

	kfree(opaque(kmemdup(text, SMALL + 1, GFP_KERNEL)));
	kfree(text);
	return 0;
}

static void __user *user_page(void)
{
	return (void __user *)vm_mmap(NULL, 0, PAGE_SIZE, PROT_READ | PROT_WRITE,
				      MAP_PRIVATE | MAP_ANONYMOUS, 0);
}

static noinline int copy_to_user_past_end(void)
{
	char *text = letters(SMALL);
	unsigned long left = copy_to_user(user_page(), text, opaque(SMALL + 1));

	kfree(text);
	return expect(left == SMALL + 1);
}

static noinline int copy_from_user_after_free(void)
{
	return expect(copy_from_user(freed(SMALL), user_page(), 8) == 8);
}

static noinline int devm_read_past_end(void)
{
	char *text = opaque(devm_kzalloc(bugs_device, SMALL + 1, GFP_KERNEL));

	return use(READ_ONCE(text[SMALL + 1]));
}

static noinline int devm_read_before_start(void)
{
	char *text = opaque(devm_kzalloc(bugs_device, SMALL, GFP_KERNEL));

	return use(READ_ONCE(text[-1]));
}

static noinline int devm_string_past_end(void)
{
	char *text = opaque(devm_kstrdup(bugs_device, "four", GFP_KERNEL));

	return use(READ_ONCE(text[5]));
}

static void construct(void *object)
{
	WRITE_ONCE(*(long *)object, 7);
}

static noinline int typesafe_and_constructed(void)
{
	struct kmem_cache *safe = kmem_cache_create("safe", SMALL, 0, SLAB_TYPESAFE_BY_RCU, construct);
	struct kmem_cache *made = kmem_cache_create("made", SMALL, 0, 0, construct);
	long *object = kmem_cache_alloc(safe, GFP_KERNEL), value;

	rcu_read_lock();
	kmem_cache_free(safe, opaque(object));
	value = READ_ONCE(*object);
	rcu_read_unlock();
	kmem_cache_free(made, kmem_cache_alloc(made, GFP_KERNEL));
	kmem_cache_destroy(safe);
	kmem_cache_destroy(made);
	return expect(value == 7);
}

static noinline int all_of_ksize(void)
{
	char *text = letters(SMALL + 1);

	use(memset(text, 0, ksize(text)));
	kfree(text);
	return 0;
}

static noinline int strings_up_to_the_end(void)
{
	char *text = letters(5);
	int err;

	err = expect(strnlen(text, 5) == 5 && memchr(text, 'a', opaque(100)) == text) ?:
	      expect(strncmp(text, opaque("ab"), opaque(100)) < 0) ?:
	      expect(snprintf(text, opaque(100), "%d", opaque(1234)) == 4) ?:
	      expect(strscpy(sink, text, sizeof(sink)) == 4 && !strcmp(sink, "1234")) ?:
	      expect(strscpy(text, opaque("too long"), 5) == -E2BIG && !strcmp(text, "too ")) ?:
	      expect(strscpy(text, "a", 5) == 1 && strlcat(text, opaque("bcdef"), 5) == 6) ?:
	      expect(!strcmp(text, "abcd") && strchr(text, 'd') == text + 3) ?:
	      expect(!strcmp(__builtin_strcpy(text, opaque(text + 1)), "bcd"));
	kfree(text);
	return err;
}

static noinline int bitmap_up_to_the_end(void)
{
	unsigned long *map = kzalloc(16, GFP_KERNEL | __GFP_NOFAIL), bits = opaque(128);
	int err;

	bitmap_set(map, 60, bits - 60);
	bitmap_clear(map, 70, bits - 71);
	err = expect(find_first_bit(map, bits + 1000) == 60 && find_first_zero_bit(map, bits) == 0) ?:
	      expect(find_next_bit(map, bits, 70) == 127 && bitmap_weight(map, bits) == 11) ?:
	      expect(find_next_zero_bit(map, bits, 127) == bits);
	kfree(map);
	return err;
}

static noinline int word_at_a_time(void)
{
	char *text = letters(3);

	use(read_word_at_a_time(text));
	kfree(text);
	return 0;
}

static noinline int read_during_kfree_rcu(void)
{
	struct { long value; struct rcu_head rcu; } *object = (void *)letters(SMALL);

	rcu_read_lock();
	kfree_rcu(opaque(object), rcu);
	use(READ_ONCE(object->value));
	rcu_read_unlock();
	return 0;
}

static noinline int memory_of_others(void)
{
	char *page = (char *)get_zeroed_page(GFP_KERNEL), stack[8] = {};

	use(READ_ONCE(page[PAGE_SIZE - 1]) + READ_ONCE(opaque(stack)[7]));
	use(READ_ONCE(current->pid));
	free_page((unsigned long)page);
	return 0;
}

static noinline int devm_grows(void)
{
	char *text = devm_kmalloc(bugs_device, 10, GFP_KERNEL);

	for (size_t size = 20; size < 1000; size += size / 2) {
		text = devm_krealloc(bugs_device, text, size, GFP_KERNEL);
		use(memset(text, 1, size));
	}
	devm_kfree(bugs_device, text);
	return 0;
}

const struct scene accesses[] = {
	SCENE(read_after_free, "read-after-free"),
	SCENE(write_after_free, "write-after-free"),
	SCENE(much_after_free, "read-after-free"),
	SCENE(read_past_end, "overread"),
	SCENE(read_across_end, "overread"),
	SCENE(write_past_end, "overflow"),
	SCENE(read_before_start, "underread"),
	SCENE(write_before_start, "underflow"),
	SCENE(large_read_past_end, "overread"),
	SCENE(large_read_after_free, "read-after-free"),
	SCENE(kvmalloc_write_past_end, "overflow"),
	SCENE(memcpy_from_past_end, "overread"),
	SCENE(memset_past_end, "overflow"),
	SCENE(strlen_without_nul, "overread"),
	SCENE(strscpy_past_end, "overflow"),
	SCENE(sprintf_past_end, "overflow"),
	SCENE(atomic_after_free, "write-after-free"),
	SCENE(set_bit_past_end, "overflow"),
	SCENE(find_bit_past_end, "overread"),
	SCENE(kmemdup_past_end, "overread"),
	SCENE(copy_to_user_past_end, "usercopy"),
	SCENE(copy_from_user_after_free, "usercopy"),
	SCENE(devm_read_past_end, "overread"),
	SCENE(devm_read_before_start, "underread"),
	SCENE(devm_string_past_end, "overread"),
	LEGAL(typesafe_and_constructed),
	LEGAL(all_of_ksize),
	LEGAL(strings_up_to_the_end),
	LEGAL(bitmap_up_to_the_end),
	LEGAL(word_at_a_time),
	LEGAL(read_during_kfree_rcu),
	LEGAL(memory_of_others),
	LEGAL(devm_grows),
	{}
};
