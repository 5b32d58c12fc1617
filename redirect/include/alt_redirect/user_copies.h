/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Checks the kernel's side of copy_to_user(), copy_to_iter() and their kin, which all
 * ask check_copy_size(). A bad copy is then refused, and does not kill its task.
 */
#if defined(ALT_REDIRECT) && defined(ALT_CHECK_ACCESSES) && !defined(check_copy_size)
#include <slub_alt/redirect.h>

static __always_inline __must_check bool
alt_check_copy_size(const void *addr, size_t bytes, bool is_source)
{
	return alt_checked_user_copy(addr, bytes, is_source) &&
	       check_copy_size(addr, bytes, is_source);
}

#define check_copy_size	alt_check_copy_size
#endif
