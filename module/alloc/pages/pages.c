// SPDX-License-Identifier: GPL-2.0
/*
 * Takes pages from the page allocator, labels and accounts them, and gives them back.
 *
 * A module cannot make its pages PageSlab, because the kernel would then read their
 * struct page as its own allocator's. So our pages carry a type and a reference count
 * that make the kernel leave them alone, and that let us recognise them from any
 * address. "Pages" in docs/design.md goes through what the kernel does with them.
 */
#include <linux/memory_hotplug.h>
#include <linux/module.h>
#include <linux/oom.h>
#include <linux/swap.h>
#include <linux/vmstat.h>

#include "alloc/base/report.h"
#include "alloc/pages/numa.h"
#include "alloc/pages/pages.h"

#define OVERLAYS(ours, theirs) \
	static_assert(offsetof(struct alt_slab, ours) == offsetof(struct page, theirs))

OVERLAYS(page_flags, flags);
OVERLAYS(list, lru);
OVERLAYS(mapping, mapping);
OVERLAYS(owner, private);
static_assert(sizeof(struct alt_slab) <= offsetof(struct page, _mapcount));
static_assert(offsetof(struct alt_owner, gate) == 0);

/*
 * Up to Linux 6.12 at least, kfree() takes a pointer into a page that is not
 * PageSlab for a large allocation, and drops a reference. So the count of our
 * pages is moved this far from zero, which keeps them alive and shows afterwards
 * how often that happened.
 *
 * A slab's count is moved below zero. sendpage_ok() is then false for it, as for
 * the kernel's slabs, while a get_page() and its put_page() still do no harm.
 */
#define SPARE_REFS	(1 << 24)

/* What a caller may ask of the page allocator; the zone is the pool's choice. */
#define CALLER_GFP	(__GFP_RECLAIM | __GFP_HIGH | __GFP_IO | __GFP_FS | __GFP_NOWARN | \
			 __GFP_RETRY_MAYFAIL | __GFP_NOFAIL | __GFP_NORETRY | __GFP_MEMALLOC | \
			 __GFP_NOMEMALLOC | __GFP_HARDWALL | __GFP_THISNODE | __GFP_NOLOCKDEP | \
			 __GFP_ACCOUNT | (GFP_ATOMIC & ~__GFP_RECLAIM))
/* A pool without slots hands out the pages themselves. */
#define WHOLE_PAGE_GFP	(CALLER_GFP | __GFP_DMA | __GFP_RECLAIMABLE | __GFP_ZERO)

struct alt_memmap alt_memmap __read_mostly;
EXPORT_SYMBOL(alt_memmap);

static int ref_bias(const struct alt_pool *pool)
{
	return alt_pool_is_large(pool) ? SPARE_REFS : -SPARE_REFS;
}

/* Makes alt_in_direct_map() true up to @end. */
static void cover(const void *end)
{
	unsigned long bytes = (unsigned long)end - alt_memmap.start;
	/* Races with the cmpxchg() of another CPU; the span only grows. */
	unsigned long old = READ_ONCE(alt_memmap.bytes);

	while (unlikely(bytes > old) && !try_cmpxchg(&alt_memmap.bytes, &old, bytes))
		;
}

/*
 * Whether @head, a result of alt_head_page(), starts a large allocation of ours.
 * Its private word then points at an owner, which lies in one of our slabs and
 * points back at the node that holds it. The page may be anybody's, and may be
 * changing, so each word is only peeked at.
 */
static bool is_large(const struct page *head)
{
	struct alt_owner *owner = (struct alt_owner *)alt_peek(&head->private);
	struct alt_node *node;

	if (!alt_in_direct_map(owner) || !IS_ALIGNED((unsigned long)owner, sizeof(long)) ||
	    alt_peek(&head->mapping) || !alt_page_is_slab(alt_head_page(owner)))
		return false;
	node = (struct alt_node *)alt_peek(&owner->node);
	return (owner == &node->owner || owner == &node->emergency_owner) &&
	       page_ref_count(head) > SPARE_REFS / 2;
}

/* The rarer half of alt_page_is_ours(): a large allocation, or a slab that a driver has mapped. */
bool __alt_page_is_ours(const struct page *head)
{
	/* The type is the first half of this word in memory, and the reference count the second. */
	union { unsigned long word; u32 type; } peeked = { alt_peek(&head->page_type) };

	return peeked.type - ALT_PAGE_TYPE <= U16_MAX || is_large(head);
}

bool alt_owns(const void *addr)
{
	/* Memory that is absent or offline has no struct page that could be read. */
	return alt_in_direct_map(addr) && pfn_to_online_page(PHYS_PFN(__pa(addr))) &&
	       alt_slab_lookup(addr);
}
EXPORT_SYMBOL(alt_owns);

/* Shows @pages more, or fewer, in the slab lines of /proc/meminfo. */
static __always_inline void account(struct alt_slab *slab, long pages)
{
	bool reclaimable = slab->owner->pool->page_gfp & __GFP_RECLAIMABLE;

	mod_node_page_state(NODE_DATA(slab->owner->node->nid),
			    reclaimable ? NR_SLAB_RECLAIMABLE_B : NR_SLAB_UNRECLAIMABLE_B,
			    pages * (long)PAGE_SIZE);
	alt_percpu_add(alt_totals.pages, pages);
}

/* Gets pages from @nid if it can, and otherwise from where the task's memory policy allows. */
static struct page *alloc_near(gfp_t gfp, unsigned int order, int nid)
{
	if (nid == NUMA_NO_NODE)
		return alloc_pages(gfp, order);
	if ((gfp & __GFP_THISNODE) || !alt_policy_binds(nid))
		return alloc_pages_node(nid, gfp, order);
	/* The wanted node comes first. If it is full, the policy picks one of its others. */
	return alloc_pages_node(nid, alt_gfp_if_easy(gfp), order) ?: alloc_pages(gfp, order);
}

/*
 * The pages may be from another node than @nid, unless @gfp has __GFP_THISNODE.
 * The trampolines know them by their owner alone, so that stays until they are abandoned.
 */
struct alt_slab *alt_pages_get(struct alt_pool *pool, gfp_t gfp, unsigned int order, int nid)
{
	struct alt_slab *slab;
	struct alt_node *node;
	struct page *page;

	if (unlikely(gfp & (__GFP_DMA32 | __GFP_HIGHMEM)))
		pr_warn_ratelimited("%s: ignoring the zone in %pGg\n", pool->name, &gfp);
	gfp &= alt_pool_is_large(pool) ? WHOLE_PAGE_GFP : CALLER_GFP;
	/*
	 * Accounted requests have size classes of their own. The others are never
	 * charged, or a list_lru would take each object of the slab for that cgroup's.
	 */
	if (pool->size_class && !alt_pool_is_large(pool))
		gfp &= ~__GFP_ACCOUNT;
	page = alloc_near(gfp | pool->page_gfp | __GFP_COMP, order, nid);
	if (!page)
		return NULL;

	slab = (struct alt_slab *)page;
	node = pool->node[page_to_nid(page)];
	if (unlikely(page_is_pfmemalloc(page)))
		slab->owner = &node->emergency_owner;
	else if (unlikely(order != pool->order) && pool->tells_small_slabs)
		slab->owner = &node->small_owner;
	else
		slab->owner = &node->owner;
	slab->state = 0;
	page_ref_add(page, ref_bias(pool));
	alt_count_atomic();
	/* The lookup of a stray pointer may peek at it. */
	if (!alt_pool_is_large(pool))
		WRITE_ONCE(page->page_type, ALT_PAGE_TYPE);
	cover(alt_slab_base(slab) + (PAGE_SIZE << order));
	account(slab, 1L << order);
	return slab;
}
EXPORT_FOR_TESTS(alt_pages_get);

/* Reports and repairs calls of the kernel's kfree() on @slab. */
void alt_pages_check_escapes(struct alt_slab *slab)
{
	struct page *page = alt_slab_page(slab);
	int missing = 1 + ref_bias(slab->owner->pool) - page_ref_count(page);

	if (likely(missing <= 0))
		return;
	page_ref_add(page, missing);
	/* Each call also took the pages off the unreclaimable count. */
	mod_node_page_state(page_pgdat(page), NR_SLAB_UNRECLAIMABLE_B,
			    missing * (long)alt_slab_bytes(slab));
	alt_report(ALT_KIND_KERNEL_KFREE, slab->owner->pool, alt_slab_base(slab),
		   "%d objects of this slab were passed to the kernel's kfree()", missing);
}

/* Whether somebody else, such as the network stack, holds the pages of a large allocation. */
bool alt_pages_are_shared(const struct alt_slab *slab)
{
	return page_ref_count(alt_slab_page(slab)) > 1 + SPARE_REFS;
}

/* Cuts the page's ties to this module, and leaves it allocated for good. */
void alt_pages_abandon(struct alt_slab *slab)
{
	/* The lookup of a stray pointer may peek at these two. */
	if (!alt_pool_is_large(slab->owner->pool))
		WRITE_ONCE(alt_slab_page(slab)->page_type, UINT_MAX);
	WRITE_ONCE(slab->owner, NULL);
	slab->state = 0;
}

void alt_pages_put(struct alt_slab *slab)
{
	unsigned int order = alt_slab_order(slab);
	struct page *page = alt_slab_page(slab);
	int bias = ref_bias(slab->owner->pool);

	alt_pages_check_escapes(slab);
	account(slab, -(1L << order));
	if (in_task())
		alt_credit_reclaim(1UL << order);
	alt_pages_abandon(slab);
	page_ref_sub(page, bias);
	alt_count_atomic();
	__free_pages(page, order);
}
EXPORT_FOR_TESTS(alt_pages_put);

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
	addr = (unsigned long)page_address(page);
	alt_memmap.start = PAGE_OFFSET;
	alt_memmap.origin = (unsigned long)page - (addr >> PAGE_SHIFT) * sizeof(*page);
	alt_memmap.first = alt_virt_to_page((void *)PAGE_OFFSET);
	understood = alt_head_page((void *)addr) == page &&
		     alt_head_page((void *)addr + PAGE_SIZE) == page &&
		     (!ALT_LINEAR_MEMMAP ||
		      IS_ALIGNED(PHYS_PFN(__pa(PAGE_OFFSET)), MAX_ORDER_NR_PAGES));
	__free_pages(page, 1);
	if (understood)
		return 0;
	pr_err("this kernel lays out compound pages in a way that compat.h does not know\n");
	return -EOPNOTSUPP;
}
