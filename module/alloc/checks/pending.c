// SPDX-License-Identifier: GPL-2.0
/*
 * Finds a pending timer or work item in an object that is being freed.
 *
 * Nothing tells us the object's type, so each word is tried as the start of one. What
 * gives a pending one away is that the kernel's queue points back at it. A copy, or
 * the remains of an earlier life, fails that test. Pointers may lead anywhere and the
 * queues may be changing, so all is read with alt_ram_peek(). A race can only cause a miss.
 *
 * What is found is cancelled. Otherwise it would run on freed memory, or call into a
 * module that is gone by then.
 */
#include <linux/hrtimer.h>
#include <linux/timer.h>
#include <linux/workqueue.h>

#include "alloc/checks/checks.h"
#include "alloc/pages/ram.h"

#ifdef __has_include
#if __has_include("linux/hrtimer_bases.h")
#include <linux/hrtimer_bases.h>
#endif
#endif

/* The longest list of timers that is followed to its head. */
#define MAX_STEPS	4096
/* More than the size of all timer wheels of one CPU. */
#define WHEEL_BYTES	SZ_16K

/* The per-CPU offset of one list head in the timer wheels, which are private to the kernel. */
static unsigned long wheel_offset;

static bool may_be_pointer(unsigned long word)
{
	return (IS_ENABLED(CONFIG_UML) ? virt_addr_valid((void *)word) : word >= PAGE_OFFSET) &&
	       IS_ALIGNED(word, sizeof(long)) && !IS_ERR_VALUE(word);
}

/* The kernel keeps its own code and all modules within 4 GiB. */
static bool may_be_function(const void *addr)
{
	return (unsigned long)addr - (unsigned long)kfree + SZ_4G < 2UL * SZ_4G;
}

static unsigned long cpu_base_of(const struct timer_list *timer)
{
	unsigned int cpu = timer->flags & TIMER_CPUMASK;

	if (cpu >= nr_cpu_ids || !cpu_possible(cpu))
		return 0;
	return (unsigned long)per_cpu_ptr((char __percpu *)NULL, cpu);
}

static __no_kcsan bool is_pending_timer(struct timer_list *timer)
{
	struct hlist_node *node = &timer->entry, *before;
	unsigned long wheel;
	int steps;

	if (!may_be_function(timer->function) || !timer->entry.pprev)
		return false;
	wheel = cpu_base_of(timer) + wheel_offset;
	/* A node starts with its next pointer, so pprev is the node before, or the list's head. */
	for (steps = 0; steps < MAX_STEPS; steps++, node = before) {
		before = (struct hlist_node *)alt_ram_peek(&node->pprev);
		if (alt_ram_peek(before) != (unsigned long)node)
			return false;
		if ((unsigned long)before - wheel + WHEEL_BYTES < 2 * WHEEL_BYTES)
			return true;
	}
	return false;
}

static __no_kcsan bool is_queued_hrtimer(struct hrtimer *timer)
{
	struct rb_node *node = (struct rb_node *)timer, *parent = rb_parent(node);
	struct hrtimer_clock_base *base = timer->base;
	struct hrtimer_cpu_base *cpu_base;
	unsigned long index;

	if (!may_be_function(ACCESS_PRIVATE(timer, function)) || !hrtimer_is_queued(timer))
		return false;
	cpu_base = (struct hrtimer_cpu_base *)alt_ram_peek(&base->cpu_base);
	index = base - cpu_base->clock_base;
	if (!cpu_base || index >= HRTIMER_MAX_CLOCK_BASES || &cpu_base->clock_base[index] != base)
		return false;
	/* The queue starts with the root of its tree. */
	if (!parent)
		return alt_ram_peek(&base->active) == (unsigned long)node;
	return alt_ram_peek(&parent->rb_left) == (unsigned long)node ||
	       alt_ram_peek(&parent->rb_right) == (unsigned long)node;
}

static __no_kcsan bool is_queued_work(struct work_struct *work)
{
	const unsigned long queued = WORK_STRUCT_PENDING | WORK_STRUCT_PWQ;
	unsigned long data = *work_data_bits(work), entry = (unsigned long)&work->entry;
	/* The rest of the word is a pool_workqueue, which starts with two pointers. */
	void **queue = (void **)(data & ~0xffUL);

	return (data & queued) == queued && may_be_function(work->func) &&
	       work->entry.next != &work->entry && virt_addr_valid(queue) &&
	       may_be_pointer(alt_ram_peek(queue)) && may_be_pointer(alt_ram_peek(queue + 1)) &&
	       alt_ram_peek(&work->entry.next->prev) == entry &&
	       alt_ram_peek(&work->entry.prev->next) == entry;
}

/* Cancels what is pending at @at, and returns its name and its function; or NULL. */
static const char *cancel_at(void *at, size_t room, void **function)
{
	struct work_struct *work = at;
	struct timer_list *timer = at;
	struct hrtimer *hrtimer = at;

	if (room >= sizeof(*work) && is_queued_work(work)) {
		*function = work->func;
		cancel_work(work);
		return "work item";
	}
	if (room >= sizeof(*timer) && is_pending_timer(timer)) {
		*function = timer->function;
		alt_timer_delete(timer);
		if (timer->function != delayed_work_timer_fn)
			return "timer";
		work = &container_of(timer, struct delayed_work, timer)->work;
		*function = (void *)alt_ram_peek(&work->func);
		return "delayed work item";
	}
	if (room >= sizeof(*hrtimer) && is_queued_hrtimer(hrtimer)) {
		*function = ACCESS_PRIVATE(hrtimer, function);
		hrtimer_try_to_cancel(hrtimer);
		return "hrtimer";
	}
	return NULL;
}

/* Returns whether the @size bytes of @object held any. Only the first is reported. */
bool alt_check_pending(void *object, size_t size, unsigned long caller)
{
	const char *what, *first = NULL;
	size_t offset;
	void *function;

	for (offset = 0; offset + sizeof(struct work_struct) <= size; offset += sizeof(long)) {
		what = cancel_at(object + offset, size - offset, &function);
		if (likely(!what) || first)
			continue;
		first = what;
		alt_report_object(ALT_KIND_BUSY_FREE, object, caller,
				  "it holds a pending %s for %ps at offset %zu", what, function,
				  offset);
	}
	return first;
}

static void never_runs(struct timer_list *timer)
{
}

/* A new timer becomes the first of its list, so it shows where a list head lies. */
int __init alt_pending_init(void)
{
	static struct timer_list timer;
	unsigned long flags;

	timer_setup(&timer, never_runs, TIMER_PINNED);
	local_irq_save(flags);
	mod_timer(&timer, jiffies + 3600 * HZ);
	wheel_offset = (unsigned long)timer.entry.pprev - cpu_base_of(&timer);
	alt_timer_delete(&timer);
	local_irq_restore(flags);
	return 0;
}
