/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's header, which has check_copy_size() in older kernels. */
#ifndef _ALT_REDIRECT_THREAD_INFO_H
#define _ALT_REDIRECT_THREAD_INFO_H

#include_next <linux/thread_info.h>

#if defined(ALT_CHECK_ACCESSES) && !__has_include_next("linux/ucopysize.h")
#include <alt_redirect/user_copies.h>
#endif

#endif /* _ALT_REDIRECT_THREAD_INFO_H */
