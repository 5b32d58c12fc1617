// SPDX-License-Identifier: GPL-2.0
/*
 * Reports an object of ours that reaches the kernel's kfree(), on kernels that
 * refuse such a free.
 *
 * Their kfree() warns once, calls dump_page() each time, and leaves the page as
 * it was. So the hook is on dump_page(), where it costs a working system nothing.
 * For older kernels, see alt_pages_check_escapes().
 */
#include <linux/mmdebug.h>

#include "base/ftrace.h"
#include "checks/checks.h"

/* Runs in place of dump_page(). The kernel does not say which object of the page it was. */
static void report_escape(const struct page *page, const char *reason)
{
	void *addr = page_address(page);
	struct alt_subject subject = alt_subject_of(addr, _RET_IP_);

	if (!alt_pool_is_large(subject.pool))
		subject.tracks = NULL;
	alt_report_on("kernel-kfree", &subject,
		      "an object of this slab was passed to the kernel's kfree()");
}

static __always_inline void *divert_escape(unsigned long page, unsigned long reason)
{
	if (reason && !strcmp((const char *)reason, ALT_KFREE_REFUSAL) &&
	    alt_owns(page_address((struct page *)page)))
		return report_escape;
	return NULL;
}

ALT_DEFINE_FTRACE_HOOK(hook, dump_page, divert_escape, 0,
		       "objects that reach the kernel's kfree() get only the kernel's warning");

int __init alt_escapes_init(void)
{
	if (ALT_KFREE_REFUSES_PAGES)
		alt_ftrace_install(&hook);
	return 0;
}

void alt_escapes_exit(void)
{
	alt_ftrace_remove(&hook);
}
