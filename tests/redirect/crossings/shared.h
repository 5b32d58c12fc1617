/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the modules that test each kind of crossing; also the test of a relative include. */
#include <linux/module.h>
#include <linux/slab.h>

struct parcel {
	int value;
};

/* giver.ko, of the same build as crossings.ko. */
struct parcel *giver_make(void);
void giver_take(void *object);

/* stranger.ko, which is not redirected. */
void stranger_take(void *object);
void *stranger_make(void);
void *stranger_grow(void *object, size_t size);
void *stranger_alloc(struct kmem_cache *cache);
void stranger_free(struct kmem_cache *cache, void *object);
/* The kernel's own kfree(). */
extern void (*stranger_hidden)(const void *object);

MODULE_DESCRIPTION("A test of redirection to slub_alt");
MODULE_LICENSE("GPL");
