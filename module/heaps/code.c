// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps the table of the code that the hooks watch. A reader that finds a heap is
 * running on behalf of its module, so the module cannot be unloaded under it.
 */
#include <linux/seqlock.h>

#include "heaps/code.h"

struct alt_code alt_code __read_mostly;

/* A module has its init section, and the rest. */
static struct code_range {
	struct alt_span span;
	struct alt_heap *heap;
} ranges[2 * ALT_MAX_HEAPS];
static unsigned int nr_ranges;
static seqcount_t ranges_seq = SEQCNT_ZERO(ranges_seq);

struct alt_heap *__alt_heap_of_code(unsigned long ip)
{
	struct alt_heap *heap;
	unsigned int seq, i;

	do {
		seq = raw_read_seqcount_begin(&ranges_seq);
		heap = NULL;
		for (i = 0; !heap && i < nr_ranges; i++)
			if (alt_span_has(&ranges[i].span, ip))
				heap = ranges[i].heap;
	} while (read_seqcount_retry(&ranges_seq, seq));
	return heap;
}

static struct alt_span text_of(struct module *module, bool init)
{
	return (struct alt_span){
		(unsigned long)alt_module_text(module, init)->base,
		alt_module_text(module, init)->size,
	};
}

static void watch(struct alt_code *code, struct alt_heap *heap, struct alt_span span)
{
	unsigned long end = max(code->watched.start + code->watched.bytes, span.start + span.bytes);

	if (!span.bytes)
		return;
	ranges[nr_ranges++] = (struct code_range){ span, heap };
	code->watched.start = min(code->watched.start, span.start);
	code->watched.bytes = end - code->watched.start;
}

/* Makes the hooks act on the flags that the heaps have now. */
void alt_code_publish(void)
{
	struct alt_code code = { .own = text_of(THIS_MODULE, false) };
	struct alt_heap *heap;

	lockdep_assert_held(&alt_heaps_lock);
	code.watched = code.own;
	/* An interrupt that allocates would wait for the writer under it for ever. */
	local_irq_disable();
	raw_write_seqcount_begin(&ranges_seq);
	nr_ranges = 0;
	alt_for_each_heap(heap) {
		if (!heap->loaded || !(heap->adopted || alt_heap_is_followed(heap)))
			continue;
		if (!heap->module) {
			code.kernel = heap;
			continue;
		}
		code.following |= heap->following;
		watch(&code, heap, text_of(heap->module, false));
		/* The kernel frees the init section once the module is live. */
		if (heap->module->state == MODULE_STATE_COMING)
			watch(&code, heap, text_of(heap->module, true));
	}
	raw_write_seqcount_end(&ranges_seq);
	local_irq_enable();

	/* The hooks read each of these by itself. The first call comes before any hook. */
	if (!alt_code.own.bytes)
		alt_code.own = code.own;
	WRITE_ONCE(alt_code.watched.start, code.watched.start);
	WRITE_ONCE(alt_code.watched.bytes, code.watched.bytes);
	WRITE_ONCE(alt_code.following, code.following);
	WRITE_ONCE(alt_code.every_call, code.following || code.kernel);
	/* Publishes the heap's classes; readers depend on the pointer. */
	smp_store_release(&alt_code.kernel, code.kernel);
}
