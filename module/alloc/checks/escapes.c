// SPDX-License-Identifier: GPL-2.0
/*
 * Reports an object of ours that reaches the kernel's kfree(), on kernels that
 * refuse such a free.
 *
 * Their kfree() warns once, calls dump_page() each time, and leaves the page as
 * it was. So the hook is on dump_page(), where it costs a working system nothing.
 * It serves the clients that have no heap, for which kfree() itself is not hooked.
 * For older kernels, see alt_pages_check_escapes().
 */
#include <linux/mmdebug.h>

#include "alloc/base/ftrace.h"
#include "alloc/checks/checks.h"

/* Runs in place of dump_page(). The kernel does not say which object of the page it was. */
static ALT_STAND_IN(dump_page, report_escape)
{
	void *addr = page_address(page);
	struct alt_subject subject = alt_subject_of(addr, _RET_IP_);

	if (!alt_pool_is_large(subject.pool))
		subject.tracks = NULL;
	alt_report_on(ALT_KIND_KERNEL_KFREE, &subject,
		      "an object of this slab was passed to the kernel's kfree()");
}

static bool is_escape(ALT_PARAMETERS(dump_page))
{
	return reason && !strcmp(reason, ALT_KFREE_REFUSAL) && alt_owns(page_address(page));
}

static __always_inline const void *
divert_escape(unsigned long ip, unsigned long parent, struct ftrace_regs *regs)
{
	return ALT_WITH_ARGUMENTS(dump_page, is_escape(page, reason)) ? report_escape : NULL;
}

static const struct alt_ftrace_target targets[] = { ALT_TARGET(dump_page) };

ALT_DEFINE_FTRACE_HOOK(static, hook, targets, divert_escape, ALT_FTRACE_DIVERTS,
		       "to report objects that the kernel refuses to free");

/* It is on while slub_alt has a client. The caller serialises the calls. */
void alt_escapes_watch(bool on)
{
	if (on && ALT_KFREE_REFUSES_PAGES)
		alt_ftrace_install_or_warn(&hook,
					   "objects that reach kfree() get only the kernel's warning");
	else
		alt_ftrace_remove(&hook);
}
