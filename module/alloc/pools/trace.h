/* SPDX-License-Identifier: GPL-2.0 */
/* Tracepoints for objects. Enabling one closes all gates, so the inline paths hold none. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM slub_alt

#if !defined(_ALT_POOLS_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _ALT_POOLS_TRACE_H

#include <linux/tracepoint.h>

#include "alloc/base/pool.h"

int alt_trace_enable(void);
void alt_trace_disable(void);

TRACE_EVENT_FN(alt_alloc,
	TP_PROTO(const struct alt_pool *pool, const void *ptr, size_t size, gfp_t gfp, int node,
		 unsigned long call_site),
	TP_ARGS(pool, ptr, size, gfp, node, call_site),
	TP_STRUCT__entry(__string(cache, pool->name)
			 __field(const void *, ptr)
			 __field(size_t, size)
			 __field(unsigned int, gfp)
			 __field(int, node)
			 __field(unsigned long, call_site)),
	TP_fast_assign(alt_assign_str(cache, pool->name);
		       __entry->ptr = ptr;
		       __entry->size = size;
		       __entry->gfp = (__force unsigned int)gfp;
		       __entry->node = node;
		       __entry->call_site = call_site;),
	TP_printk("cache=%s ptr=%p size=%zu gfp=%#x node=%d call_site=%pS", __get_str(cache),
		  __entry->ptr, __entry->size, __entry->gfp, __entry->node,
		  (void *)__entry->call_site),
	alt_trace_enable, alt_trace_disable
);

TRACE_EVENT_FN(alt_free,
	TP_PROTO(const struct alt_pool *pool, const void *ptr, unsigned long call_site),
	TP_ARGS(pool, ptr, call_site),
	TP_STRUCT__entry(__string(cache, pool->name)
			 __field(const void *, ptr)
			 __field(unsigned long, call_site)),
	TP_fast_assign(alt_assign_str(cache, pool->name);
		       __entry->ptr = ptr;
		       __entry->call_site = call_site;),
	TP_printk("cache=%s ptr=%p call_site=%pS", __get_str(cache), __entry->ptr,
		  (void *)__entry->call_site),
	alt_trace_enable, alt_trace_disable
);

#endif /* _ALT_POOLS_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH alloc/pools
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
