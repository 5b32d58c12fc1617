// SPDX-License-Identifier: GPL-2.0
/*
 * What the compiler calls before each load and store of a module that was built to
 * check its accesses. The names are those of KASAN, whose option the build uses.
 *
 * A call may come while the module has access to user space switched on. objtool
 * allows that for functions with these names, if they switch it off before they call
 * any other.
 */
#include <linux/export.h>
#include <linux/uaccess.h>

#include "heaps/accesses/checked.h"
#include "heaps/calls/calls.h"

/* The symbol has a name that objtool knows, for the reason above. */
static void check_slowly(const void *addr, size_t size, enum alt_access access,
			 unsigned long caller) __asm__("kasan_report");

static noinline __noclone notrace void
check_slowly(const void *addr, size_t size, enum alt_access access, unsigned long caller)
{
	unsigned long flags = user_access_save();

	alt_check_access(addr, size, access, caller);
	user_access_restore(flags);
}

#define DEFINE_CHECK(name, size, access, ...)					\
	notrace void __asan_##name##_noabort(void *addr, ##__VA_ARGS__)		\
	{									\
		if (unlikely(!alt_access_is_plainly_good(addr, size)))		\
			check_slowly(addr, size, access, _RET_IP_);		\
	}									\
	EXPORT_SYMBOL(__asan_##name##_noabort)

DEFINE_CHECK(load1, 1, ALT_READ);
DEFINE_CHECK(load2, 2, ALT_READ);
DEFINE_CHECK(load4, 4, ALT_READ);
DEFINE_CHECK(load8, 8, ALT_READ);
DEFINE_CHECK(load16, 16, ALT_READ);
DEFINE_CHECK(loadN, size, ALT_READ, ssize_t size);
DEFINE_CHECK(store1, 1, ALT_WRITE);
DEFINE_CHECK(store2, 2, ALT_WRITE);
DEFINE_CHECK(store4, 4, ALT_WRITE);
DEFINE_CHECK(store8, 8, ALT_WRITE);
DEFINE_CHECK(store16, 16, ALT_WRITE);
DEFINE_CHECK(storeN, size, ALT_WRITE, ssize_t size);

/* This one is for the checks of the stack, which the build leaves out. */
notrace void __asan_handle_no_return(void)
{
}
EXPORT_SYMBOL(__asan_handle_no_return);

/* Whether the module may copy @size bytes at @addr to user space, or from there. */
bool alt_checked_user_copy(const void *addr, size_t size, bool to_user)
{
	enum alt_access access = ALT_USER_COPY | (to_user ? ALT_READ : ALT_WRITE);

	return good_bytes(addr, size, access, _RET_IP_) == size;
}
EXPORT_SYMBOL(alt_checked_user_copy);
