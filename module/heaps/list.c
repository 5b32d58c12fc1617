// SPDX-License-Identifier: GPL-2.0
/* The list of all heaps, and the lock that protects it and them. */
#include "heaps/heaps.h"

DEFINE_MUTEX(alt_heaps_lock);
LIST_HEAD(alt_heaps);

/* @name is spelled as the kernel does. Returns NULL if there is no such heap. */
struct alt_heap *alt_heap_find(const char *name)
{
	struct alt_heap *heap;

	lockdep_assert_held(&alt_heaps_lock);
	alt_for_each_heap(heap)
		if (!strcmp(heap->name, name))
			return heap;
	return NULL;
}
