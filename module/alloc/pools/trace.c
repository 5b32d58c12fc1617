// SPDX-License-Identifier: GPL-2.0
/* Closes all gates while a tracepoint for objects is on. */
#include "alloc/pools/pools.h"

#define CREATE_TRACE_POINTS
#include "alloc/pools/trace.h"

/* Enabled events; the tracepoint core serialises the two callbacks. */
static unsigned int tracers;

int alt_trace_enable(void)
{
	if (!tracers++)
		alt_global_duty_set(ALT_DUTY_TRACE, true);
	return 0;
}

void alt_trace_disable(void)
{
	if (!--tracers)
		alt_global_duty_set(ALT_DUTY_TRACE, false);
}
