/* SPDX-License-Identifier: GPL-2.0 */
/* A driver for the kernel's own allocator, with one function for each bug or legal pattern. */
#ifndef _BUGS_H
#define _BUGS_H

#include <linux/device.h>
#include <linux/module.h>
#include <linux/slab.h>

#define SMALL	40
#define LARGE	20000

/**
 * struct scene - one case
 * @name: that of its function
 * @kind: the report that it must earn, or "-" for none
 * @run: returns 0, or an error if the kernel's calls did not behave as they should
 */
struct scene {
	const char *name;
	const char *kind;
	int (*run)(void);
};

#define SCENE(function, kind)	{ #function, kind, function }
#define LEGAL(function)		SCENE(function, "-")

/* Each ends with an empty entry. */
extern const struct scene accesses[], beyond[], contexts[], frees[], leaks[], reach[];

/* It lives as long as the module. */
extern struct device *bugs_device;

/* Keeps the compiler from knowing anything about @value, or from dropping it. */
#define opaque(value)	({ typeof((value) + 0) __it = (value); OPTIMIZER_HIDE_VAR(__it); __it; })
#define use(value)	({ asm volatile("" : : "r" (value) : "memory"); 0; })

#define expect(condition) ({						\
	bool __holds = (condition);					\
									\
	if (!__holds)							\
		pr_err("bugs: %s: not %s\n", __func__, #condition);	\
	__holds ? 0 : -EINVAL;						\
})

/* @size bytes of 'a', with no NUL. */
static __always_inline char *letters(size_t size)
{
	char *text = kmalloc(size, GFP_KERNEL | (size <= PAGE_SIZE ? __GFP_NOFAIL : 0));

	return opaque((char *)memset(text, 'a', size));
}

static __always_inline char *freed(size_t size)
{
	char *text = letters(size);

	kfree(opaque(text));
	return text;
}

void reach_exit(void);

#endif /* _BUGS_H */
