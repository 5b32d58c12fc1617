/* SPDX-License-Identifier: GPL-2.0 */
/* Tracepoints for slabs that come and go. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM slub_alt

#if !defined(_ALT_SLABS_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _ALT_SLABS_TRACE_H

#include <linux/tracepoint.h>

#include "alloc/pages/pages.h"

DECLARE_EVENT_CLASS(alt_slab_event,
	TP_PROTO(const struct alt_pool *pool, const struct alt_slab *slab),
	TP_ARGS(pool, slab),
	TP_STRUCT__entry(__string(cache, pool->name)
			 __field(const void *, slab)
			 __field(unsigned int, order)
			 __field(int, node)),
	TP_fast_assign(alt_assign_str(cache, pool->name);
		       __entry->slab = alt_slab_base(slab);
		       __entry->order = alt_slab_order(slab);
		       __entry->node = slab->owner->node->nid;),
	TP_printk("cache=%s slab=%p order=%u node=%d",
		  __get_str(cache), __entry->slab, __entry->order, __entry->node)
);

DEFINE_EVENT(alt_slab_event, alt_slab_alloc,
	TP_PROTO(const struct alt_pool *pool, const struct alt_slab *slab),
	TP_ARGS(pool, slab)
);

DEFINE_EVENT(alt_slab_event, alt_slab_free,
	TP_PROTO(const struct alt_pool *pool, const struct alt_slab *slab),
	TP_ARGS(pool, slab)
);

#endif /* _ALT_SLABS_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH alloc/slabs
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
