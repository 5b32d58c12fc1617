// SPDX-License-Identifier: GPL-2.0
/*
 * Scans all memory that may hold the kernel's pointers: each page of RAM that is in use
 * and is not user memory, the stacks of all tasks, and the registers of all CPUs. That
 * covers the kernel's image, modules, slabs, vmalloc and per-CPU areas, and struct pages.
 * alloc/pages/ram.c says which pages are safe to read.
 *
 * The dead part of a stack is full of pointers that its task once held, and so is a stack
 * that the kernel keeps for reuse. So stacks are left out of the walk over the pages.
 * Pages change hands while they are judged and read, which the next pass makes up for.
 */
#include <linux/ioport.h>
#include <linux/magic.h>
#include <linux/memory_hotplug.h>
#include <linux/sched/signal.h>
#include <linux/sched/task_stack.h>
#include <linux/vmalloc.h>
#include <linux/xarray.h>
#include <asm/irq_regs.h>

#include "alloc/base/arch.h"
#include "alloc/pages/ram.h"
#include "heaps/scan/scan.h"

/* How far above the highest stack in use a stack may be kept for reuse, and in all. */
#define STACK_SEARCH_SLACK	SZ_256M
#define STACK_SEARCH_MAX	(64UL * SZ_1G)
#define PAGES_AT_ONCE		256

struct roots {
	struct alt_reach *reach;
	/* By page frame number: the pages of stacks. */
	struct xarray stacks;
	unsigned long highest_stack;
	raw_spinlock_t lock;	/* protects @reach while all CPUs scan their registers */
};

static void scan_stack(struct roots *roots, struct task_struct *task)
{
	/* The task may be exiting, but its stack is then freed only after a grace period. */
	const void *stack = data_race(task->stack), *end = stack + THREAD_SIZE, *sp;

	if (!stack)
		return;
	if (is_vmalloc_addr(stack))
		roots->highest_stack = max(roots->highest_stack, (unsigned long)stack);
	sp = task == current ? __builtin_frame_address(0) : (void *)alt_saved_stack_pointer(task);
	/* A task that is running has left that stack pointer behind; see scan_this_cpu(). */
	alt_reach_scan(roots->reach, sp >= stack && sp < end ? sp : stack, end);
}

/* In an interrupt, on each other CPU. */
static void scan_this_cpu(void *arg)
{
	const void *stack = current->stack, *end = stack + THREAD_SIZE, *sp = stack;
	struct pt_regs *regs = get_irq_regs();
	struct roots *roots = arg;

	if (regs && user_mode(regs))
		return;
	raw_spin_lock(&roots->lock);
	if (regs) {
		alt_reach_scan(roots->reach, regs, regs + 1);
		sp = (void *)alt_interrupted_stack_pointer(regs);
	}
	alt_reach_scan(roots->reach, sp >= stack && sp < end ? sp : stack, end);
	raw_spin_unlock(&roots->lock);
}

static void scan_tasks(struct roots *roots)
{
	struct task_struct *process, *task;

	rcu_read_lock();
	for_each_process_thread(process, task)
		scan_stack(roots, task);
	rcu_read_unlock();
	smp_call_function(scan_this_cpu, roots, true);
}

/* False if the page is not mapped. */
static bool read_first_word(struct page *page, unsigned long *word)
{
	return !copy_from_kernel_nofault(word, page_address(page), sizeof(*word));
}

static bool starts_stack(const void *addr)
{
	struct page *page = vmalloc_to_page(addr);
	unsigned long word;

	return page && alt_ram_page(page_to_pfn(page)) && !PageReserved(page) &&
	       read_first_word(page, &word) && word == STACK_END_MAGIC &&
	       !vmalloc_to_page(addr + THREAD_SIZE);
}

/* Stacks are aligned vmalloc areas that start with a magic number, and vmalloc fills from below. */
static int find_stacks(struct roots *roots)
{
	unsigned long addr, offset, end;
	struct page *page;
	int err = 0;

	if (!roots->highest_stack)
		return 0;
	end = min3(roots->highest_stack + STACK_SEARCH_SLACK, VMALLOC_START + STACK_SEARCH_MAX,
		   (unsigned long)VMALLOC_END - 2 * THREAD_SIZE);
	for (addr = ALIGN(VMALLOC_START, THREAD_ALIGN); !err && addr < end; addr += THREAD_ALIGN) {
		cond_resched();
		if (!starts_stack((void *)addr))
			continue;
		for (offset = 0; !err && offset < THREAD_SIZE; offset += PAGE_SIZE) {
			page = vmalloc_to_page((void *)addr + offset);
			if (page)
				err = xa_err(xa_store(&roots->stacks, page_to_pfn(page),
						      xa_mk_value(1), GFP_KERNEL));
		}
	}
	return err;
}

/* @link is the next on a list of pages, and so in a struct page or a head; or it is anything. */
static unsigned long previous_of(struct list_head *link)
{
	struct page *page = container_of(link, struct page, lru);

	if (IS_ENABLED(CONFIG_SPARSEMEM_VMEMMAP) && pfn_to_online_page(page_to_pfn(page)) == page)
		return alt_peek(&link->prev);
	return alt_ram_peek(&link->prev);
}

/* A page without references is free, unless it is a later part of a block that is in use. */
static bool is_free(struct page *page)
{
	struct list_head *next = (struct list_head *)alt_peek(&page->lru.next);

	if (page_ref_count(page))
		return false;
	/* On a list of the buddy allocator or of a CPU. */
	if (next != &page->lru && (unsigned long)next >= PAGE_OFFSET &&
	    previous_of(next) == (unsigned long)&page->lru)
		return true;
	return is_free_buddy_page(page);
}

static bool may_hold_pointers(struct roots *roots, unsigned long pfn)
{
	struct page *page = alt_ram_page(pfn), *head;
	unsigned long word;

	if (!page)
		return false;
	head = compound_head(page);
	/* scan.c walks our own pages. */
	if (alt_page_is_ours(head))
		return false;
	/* In newer kernels a slab has no references. */
	if (!PageSlab(head) && (PageLRU(head) || PageAnon(head) || PageHuge(head) || is_free(head)))
		return false;
	return !xa_load(&roots->stacks, pfn) && read_first_word(page, &word);
}

static void scan_pages(struct roots *roots, unsigned long pfn, unsigned long end)
{
	/* A driver takes this lock to give a page to the hypervisor, which may then unplug it. */
	page_offline_begin();
	for (; pfn < end; pfn++) {
		if (may_hold_pointers(roots, pfn))
			alt_reach_scan(roots->reach, __va(PFN_PHYS(pfn)), __va(PFN_PHYS(pfn + 1)));
		cond_resched();
	}
	page_offline_end();
}

static int scan_ram(struct resource *ram, void *arg)
{
	unsigned long pfn = PFN_UP(ram->start), end = PFN_DOWN(ram->end + 1);
	struct roots *roots = arg;

	for (; pfn < end && roots->reach->unreached; pfn += PAGES_AT_ONCE) {
		if (fatal_signal_pending(current))
			return -EINTR;
		scan_pages(roots, pfn, min(end, pfn + PAGES_AT_ONCE));
	}
	return 0;
}

/* One pass. Returns 0, -ENOMEM, -EINTR, or -EINVAL if the kernel lists no RAM. */
int alt_scan_roots(struct alt_reach *reach)
{
	struct roots roots = { .reach = reach };
	int err;

	xa_init(&roots.stacks);
	raw_spin_lock_init(&roots.lock);
	scan_tasks(&roots);
	err = find_stacks(&roots);
	if (!err)
		err = walk_iomem_res_desc(IORES_DESC_NONE, IORESOURCE_SYSTEM_RAM | IORESOURCE_BUSY, 0,
					  -1, &roots, scan_ram);
	xa_destroy(&roots.stacks);
	return err;
}
