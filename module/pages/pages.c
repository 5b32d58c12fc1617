// SPDX-License-Identifier: GPL-2.0
/* Takes pages from the page allocator, marks and accounts them, and gives them back. */
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/oom.h>
#include <linux/swap.h>
#include <linux/vmstat.h>

#include "base/report.h"
#include "pages/numa.h"
#include "pages/pages.h"

#define OVERLAYS(ours, theirs) \
	static_assert(offsetof(struct alt_slab, ours) == offsetof(struct page, theirs))

OVERLAYS(page_flags, flags);
OVERLAYS(list, lru);
OVERLAYS(mark, mapping);
OVERLAYS(owner, private);
static_assert(sizeof(struct alt_slab) <= offsetof(struct page, _mapcount));
static_assert(offsetof(struct alt_owner, gate) == 0);

/*
 * Up to Linux 6.12 at least, kfree() takes a pointer into a page that is not
 * PageSlab for a large allocation, and drops a reference. These spare ones
 * keep the slab alive, and show afterwards how often it happened.
 */
#define SPARE_REFS	(1 << 24)

/* What a caller may ask of the page allocator; the zone is the pool's choice. */
#define CALLER_GFP	(__GFP_RECLAIM | __GFP_HIGH | __GFP_IO | __GFP_FS | __GFP_NOWARN | \
			 __GFP_RETRY_MAYFAIL | __GFP_NOFAIL | __GFP_NORETRY | __GFP_MEMALLOC | \
			 __GFP_NOMEMALLOC | __GFP_HARDWALL | __GFP_THISNODE | __GFP_NOLOCKDEP | \
			 __GFP_ACCOUNT | (GFP_ATOMIC & ~__GFP_RECLAIM))
/* A pool without slots hands out the pages themselves. */
#define WHOLE_PAGE_GFP	(CALLER_GFP | __GFP_DMA | __GFP_RECLAIMABLE | __GFP_ZERO)

/* A real, empty address space, in case a walker of pages follows the pointer. */
struct address_space alt_page_mark;
EXPORT_SYMBOL(alt_page_mark);

/* A driver may map a large allocation into user space, and a write there asks for this. */
static bool never_dirty(struct address_space *mapping, struct folio *folio)
{
	return false;
}

static const struct address_space_operations mark_ops = { .dirty_folio = never_dirty };

unsigned long alt_page_origin __ro_after_init;
EXPORT_SYMBOL(alt_page_origin);

/* Shows @pages more, or fewer, in the slab lines of /proc/meminfo. */
static __always_inline void account(struct alt_slab *slab, long pages)
{
	bool reclaimable = slab->owner->pool->page_gfp & __GFP_RECLAIMABLE;

	mod_node_page_state(NODE_DATA(slab->owner->node->nid),
			    reclaimable ? NR_SLAB_RECLAIMABLE_B : NR_SLAB_UNRECLAIMABLE_B,
			    pages * (long)PAGE_SIZE);
	this_cpu_add(alt_totals.pages, pages);
}

/* The pages may be from another node than @nid, unless @gfp has __GFP_THISNODE. */
struct alt_slab *alt_pages_get(struct alt_pool *pool, gfp_t gfp, unsigned int order, int nid)
{
	struct alt_slab *slab;
	struct alt_node *node;
	struct page *page;

	if (unlikely(gfp & (__GFP_DMA32 | __GFP_HIGHMEM)))
		pr_warn_ratelimited("%s: ignoring the zone in %pGg\n", pool->name, &gfp);
	gfp &= pool->slots ? CALLER_GFP : WHOLE_PAGE_GFP;
	gfp |= pool->page_gfp | __GFP_COMP;
	/* Pairs with alt_kmem_cache_alloc_lru(). */
	if (READ_ONCE(pool->uncharged))
		gfp &= ~__GFP_ACCOUNT;
	if (nid == NUMA_NO_NODE || (!(gfp & __GFP_THISNODE) && alt_policy_binds(nid)))
		page = alloc_pages(gfp, order);
	else
		page = alloc_pages_node(nid, gfp, order);
	if (!page)
		return NULL;

	slab = (struct alt_slab *)page;
	node = pool->node[page_to_nid(page)];
	slab->owner = page_is_pfmemalloc(page) ? &node->emergency_owner : &node->owner;
	slab->state = 0;
	page_ref_add(page, SPARE_REFS);
	alt_count_atomic();
	/* Pairs with the peek in alt_page_is_marked(), for pointers that are not ours. */
	WRITE_ONCE(slab->mark, &alt_page_mark);
	account(slab, 1L << order);
	return slab;
}

/* Reports and repairs calls of the kernel's kfree() on @slab. */
void alt_pages_check_escapes(struct alt_slab *slab)
{
	struct page *page = alt_slab_page(slab);
	int missing = 1 + SPARE_REFS - page_ref_count(page);

	if (likely(missing <= 0))
		return;
	page_ref_add(page, missing);
	/* Each call also took the pages off the unreclaimable count. */
	mod_node_page_state(page_pgdat(page), NR_SLAB_UNRECLAIMABLE_B,
			    missing * (long)alt_slab_bytes(slab));
	alt_report("kernel-kfree", slab->owner->pool, alt_slab_base(slab),
		   "%d objects of this slab were passed to the kernel's kfree()", missing);
}

/* Cuts the page's ties to this module, and leaves it allocated for good. */
void alt_pages_abandon(struct alt_slab *slab)
{
	/* Pairs with the peek in alt_page_is_marked(). */
	WRITE_ONCE(slab->mark, NULL);
	slab->owner = NULL;
	slab->state = 0;
}

void alt_pages_put(struct alt_slab *slab)
{
	unsigned int order = alt_slab_order(slab);
	struct page *page = alt_slab_page(slab);

	alt_pages_check_escapes(slab);
	account(slab, -(1L << order));
	if (in_task())
		alt_credit_reclaim(1UL << order);
	alt_pages_abandon(slab);
	page_ref_sub(page, SPARE_REFS);
	alt_count_atomic();
	__free_pages(page, order);
}

/* Whether the page allocator would let this caller into the emergency reserves. */
bool alt_may_use_reserves(gfp_t gfp)
{
	if (gfp & (__GFP_MEMALLOC | __GFP_NOMEMALLOC))
		return !(gfp & __GFP_NOMEMALLOC);
	if (in_task())
		return (current->flags & PF_MEMALLOC) || tsk_is_oom_victim(current);
	return in_serving_softirq() && (current->flags & PF_MEMALLOC);
}

int __init alt_pages_init(void)
{
	struct page *page = alloc_pages(GFP_KERNEL | __GFP_COMP, 1);
	unsigned long addr;
	bool understood;

	if (!page)
		return -ENOMEM;
	address_space_init_once(&alt_page_mark);
	alt_page_mark.a_ops = &mark_ops;

	addr = (unsigned long)page_address(page);
	alt_page_origin = (unsigned long)page - (addr >> PAGE_SHIFT) * sizeof(*page);
	understood = alt_head_page((void *)addr) == page &&
		     alt_head_page((void *)addr + PAGE_SIZE) == page;
	__free_pages(page, 1);
	if (understood)
		return 0;
	pr_err("this kernel lays out compound pages in a way that compat.h does not know\n");
	return -EOPNOTSUPP;
}
